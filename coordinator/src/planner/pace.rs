//! Running a long computation in slices.
//!
//! The planner is written as `async` functions that report their work to a [`Meter`]. Nothing
//! waits for I/O: suspending is only how a slice ends. Effort is counted, never timed, so a seed
//! gives the same plan on every CPU.

use core::future::{Future, poll_fn};
use core::pin::{Pin, pin};
use core::task::{Context, Poll, Waker};

/// The work in one slice: about 20 ms on the reference router.
const SLICE: u32 = 8_000_000;

/// Counts work, in rough MIPS instructions.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    in_slice: u32,
    slices: u32,
}

impl Meter {
    /// About how much work has been counted.
    pub fn spent(&self) -> u64 {
        u64::from(self.slices) * u64::from(SLICE) + u64::from(self.in_slice)
    }

    /// Counts `work`, and ends the slice if that fills it.
    pub fn spend(&mut self, work: usize) -> impl Future<Output = ()> {
        self.in_slice = self.in_slice.saturating_add(u32::try_from(work).unwrap_or(u32::MAX));
        let mut full = self.in_slice >= SLICE;
        if full {
            (self.in_slice, self.slices) = (0, self.slices + 1);
        }
        poll_fn(move |_| if core::mem::take(&mut full) { Poll::Pending } else { Poll::Ready(()) })
    }
}

/// Runs one slice of `job`, and gives its result if that was the last.
pub(crate) fn slice<T>(job: Pin<&mut (impl Future<Output = T> + ?Sized)>) -> Option<T> {
    match job.poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => Some(result),
        Poll::Pending => None,
    }
}

/// Runs `job` to its end.
pub(super) fn complete<T>(job: impl Future<Output = T>) -> T {
    let mut job = pin!(job);
    loop {
        if let Some(result) = slice(job.as_mut()) {
            return result;
        }
    }
}
