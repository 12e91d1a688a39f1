//! The daemon's clocks.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::OnceLock;
use std::task::{Context, Poll};
use std::time;

use airpact_coordinator::time::Instant;
use smol::Timer;

use crate::{files, sys};

/// The monotonic time since this was first called.
pub fn now() -> Instant {
    static ORIGIN: OnceLock<time::Instant> = OnceLock::new();
    let elapsed = ORIGIN.get_or_init(time::Instant::now).elapsed();
    Instant::from_millis(elapsed.as_secs() * 1000 + u64::from(elapsed.subsec_millis()))
}

/// Sleeps until `deadline`, or until `is_ready` says that a socket may have something.
pub fn wait(deadline: Instant, is_ready: &dyn Fn(&mut Context) -> bool) {
    let left = (deadline - now()).millis();
    if left == 0 {
        return;
    }
    let mut timer = pin!(Timer::after(time::Duration::from_millis(left)));
    smol::block_on(poll_fn(|cx| {
        if is_ready(cx) { Poll::Ready(()) } else { timer.as_mut().poll(cx).map(|_| ()) }
    }));
}

/// The local time of day.
pub struct WallClock {
    /// `TZ` as the daemon was started with it, which outranks the system's zone.
    chosen_zone: Option<String>,
}

impl WallClock {
    /// Notes the environment's time zone.
    pub fn from_environment() -> Self {
        Self { chosen_zone: std::env::var("TZ").ok() }
    }

    /// Minutes since local midnight.
    pub fn minute_of_day(&self) -> Option<u16> {
        // OpenWrt keeps its zone in a file that only its own build of musl knows about.
        sys::minute_of_day(
            self.chosen_zone.clone().or_else(|| files::setting("/etc/TZ")).as_deref(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use airpact_coordinator::time::Duration;
    use std::sync::mpsc;

    /// On 32-bit musl, a mismatch in the size of `time_t` makes smol's timers sleep for ever.
    #[test]
    fn a_timer_fires_and_not_early() {
        let (fired, waiting) = mpsc::channel();
        let deadline = now() + Duration::from_millis(50);
        std::thread::spawn(move || {
            wait(deadline, &|_| false);
            fired.send(now())
        });
        assert!(waiting.recv_timeout(time::Duration::from_secs(60)).unwrap() >= deadline);
    }
}
