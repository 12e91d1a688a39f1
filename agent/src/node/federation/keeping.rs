//! When the links file is written, and whose links it holds.

use airpact_coordinator::federation::Trust;
use airpact_coordinator::time::{Duration, Instant};

use super::book::{Book, Minutes};
use crate::advert::site_tag;
use crate::config::Config;
use crate::node::allowance::Allowance;
use crate::node::context::Context;
use crate::node::flash::FlashFile;
use crate::node::{StateError, encode};

const GATHER_FOR: Duration = Duration::from_secs(30);

pub(super) struct Keeper {
    pub file: FlashFile,
    /// The tag of the site whose links these are.
    site: [u8; 4],
    writes: Allowance,
}

impl Keeper {
    pub fn new(config: &Config) -> Self {
        Self {
            file: FlashFile::new(Some(Vec::new()), Instant::NEVER),
            site: site_tag(config.key.as_ref()),
            writes: Allowance::new(4, Duration::from_hours(8)),
        }
    }

    /// The book in `file`, if it is this site's. Otherwise a blank one, which the peers will fill.
    pub fn read(&mut self, file: &[u8], config: &Config) -> Book {
        self.file.contents = Some(file.into());
        let problem = match Book::parse(file) {
            Ok((site, book)) if is_of(site, config) => return book,
            Ok(_) => "is from another site",
            Err(StateError::Damaged) => "is damaged",
            Err(StateError::Newer) => {
                self.file.contents = None;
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

    /// Has the file written soon if the minutes have changed in what a reboot must not lose.
    pub fn note(&mut self, now: Instant, old: &Minutes, new: &Minutes) {
        let lasting = |minutes: &Minutes| {
            let (mut bytes, memory) = (encode(&minutes.contacts), &minutes.memory);
            bytes.extend([memory.bound, memory.hurt, memory.rest_hours > 0].map(u8::from));
            for standing in memory.links.iter() {
                if matches!(standing.trust, Trust::Demoted(_)) {
                    bytes.extend_from_slice(&standing.link.0);
                }
            }
            bytes
        };
        if lasting(old) != lasting(new) {
            self.file.due = self.file.due.min(now + GATHER_FOR);
        }
    }

    /// The bytes to write now, if any.
    pub fn advance(&mut self, cx: &mut Context, book: &Book) -> Option<Vec<u8>> {
        let on_flash = self.file.contents.as_ref().filter(|_| cx.due(self.file.due))?;
        // A site that never had a link gets no file.
        let is_needless = book.is_blank() && on_flash.is_empty();
        let file = if is_needless { Vec::new() } else { book.emit(self.site) };
        self.file.offer(cx.now, file, &mut self.writes, Instant::NEVER)
    }
}

fn is_of(site: [u8; 4], config: &Config) -> bool {
    [&config.key, &config.old_key].into_iter().flatten().any(|key| site_tag(Some(key)) == site)
}
