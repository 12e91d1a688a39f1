//! When the links file is written, and whose links it holds.

use airpact_coordinator::federation::{LinkId, Trust};
use airpact_coordinator::time::{Duration, Instant};

use super::book::{Book, Minutes};
use crate::advert::site_tag;
use crate::config::Config;
use crate::node::StateError;
use crate::node::allowance::Allowance;
use crate::node::context::Context;

const GATHER_FOR: Duration = Duration::from_secs(30);
const RETRY_AFTER: Duration = Duration::from_mins(10);

pub(super) struct Keeper {
    /// Whether the last write failed.
    pub failing: bool,
    /// The tag of the site whose links these are.
    site: [u8; 4],
    /// What the file is believed to hold; `None` if it must not be touched.
    on_flash: Option<Vec<u8>>,
    due: Instant,
    /// Whether the owner made the change, which puts it outside the allowance.
    commanded: bool,
    writes: Allowance,
}

impl Keeper {
    pub fn new(config: &Config) -> Self {
        Self {
            failing: false,
            site: site_tag(config.key.as_ref()),
            on_flash: Some(Vec::new()),
            due: Instant::NEVER,
            commanded: false,
            writes: Allowance::new(4, Duration::from_hours(8)),
        }
    }

    /// The book in `file`, if it is this site's. Otherwise a blank one, which the peers will fill.
    pub fn read(&mut self, file: &[u8], config: &Config) -> Book {
        self.on_flash = Some(file.into());
        let problem = match Book::parse(file) {
            Ok((site, book)) if is_of(site, config) => return book,
            Ok(_) => "is from another site",
            Err(StateError::Damaged) => "is damaged",
            Err(StateError::Newer) => {
                self.on_flash = None;
                "is from a later release"
            }
        };
        log::warn!("the links file {problem}; starting without it");
        Book::default()
    }

    /// Takes up the key of `config`. Says whether that is another site's, and not a rotation.
    pub fn follow_key(&mut self, config: &Config) -> bool {
        !is_of(std::mem::replace(&mut self.site, site_tag(config.key.as_ref())), config)
    }

    pub fn save_now(&mut self, now: Instant) {
        (self.due, self.commanded) = (now, true);
    }

    /// Has the file written soon if the minutes have changed in what a reboot must not lose.
    pub fn note(&mut self, now: Instant, old: &Minutes, new: &Minutes) {
        let distrusted = |minutes: &Minutes| -> Vec<LinkId> {
            let links = minutes.memory.links.iter();
            links.filter(|it| matches!(it.trust, Trust::Demoted(_))).map(|it| it.link).collect()
        };
        if old.memory.bound != new.memory.bound
            || old.contacts != new.contacts
            || distrusted(old) != distrusted(new)
        {
            self.due = self.due.min(now + GATHER_FOR);
        }
    }

    /// The bytes to write now, if any.
    pub fn advance(&mut self, cx: &mut Context, book: &Book) -> Option<Vec<u8>> {
        let on_flash = self.on_flash.as_mut().filter(|_| cx.due(self.due))?;
        let (file, commanded) = (book.emit(self.site), std::mem::take(&mut self.commanded));
        let differs = file != *on_flash && !(book.is_blank() && on_flash.is_empty());
        let allowed = differs && (commanded || self.writes.take(cx.now));
        self.due = if differs && !allowed { cx.now + RETRY_AFTER } else { Instant::NEVER };
        allowed.then(|| {
            on_flash.clone_from(&file);
            file
        })
    }

    pub fn written(&mut self, now: Instant, succeeded: bool) {
        self.failing = !succeeded;
        if let Some(on_flash) = self.on_flash.as_mut().filter(|_| !succeeded) {
            on_flash.truncate(1);
            self.due = now + RETRY_AFTER;
        }
    }
}

fn is_of(site: [u8; 4], config: &Config) -> bool {
    [&config.key, &config.old_key].into_iter().flatten().any(|key| site_tag(Some(key)) == site)
}
