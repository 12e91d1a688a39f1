//! A file that is written only when it is due and has changed. Flash wears out.

use airpact_coordinator::time::{Duration, Instant};

use super::allowance::Allowance;

/// A write that failed, or was not allowed, is tried again after this.
const RETRY_AFTER: Duration = Duration::from_mins(10);

pub(super) struct FlashFile {
    /// Whether the last write failed.
    pub failing: bool,
    /// What it is believed to hold; `None` if it must not be touched.
    pub contents: Option<Vec<u8>>,
    pub due: Instant,
    /// Whether the owner asked for the change, which puts it outside the allowance.
    commanded: bool,
}

impl FlashFile {
    pub fn new(contents: Option<Vec<u8>>, due: Instant) -> Self {
        Self { failing: contents.is_none(), contents, due, commanded: false }
    }

    pub fn save_now(&mut self, now: Instant) {
        (self.due, self.commanded) = (now, true);
    }

    /// Gives `file` back if it is to be written now. Unless it has to wait for `writes`, the next
    /// is due at `next`.
    pub fn offer(
        &mut self,
        now: Instant,
        file: Vec<u8>,
        writes: &mut Allowance,
        next: Instant,
    ) -> Option<Vec<u8>> {
        let contents = self.contents.as_mut()?;
        let (differs, commanded) = (file != *contents, std::mem::take(&mut self.commanded));
        let allowed = differs && (commanded || writes.take(now));
        self.due = if differs && !allowed { now + RETRY_AFTER } else { next };
        allowed.then(|| {
            contents.clone_from(&file);
            file
        })
    }

    pub fn written(&mut self, now: Instant, succeeded: bool) {
        self.failing = !succeeded;
        if let Some(contents) = self.contents.as_mut().filter(|_| !succeeded) {
            // It is now neither any whole file nor none at all.
            contents.truncate(1);
            self.due = now + RETRY_AFTER;
        }
    }
}
