//! The daemon's part in federation: the links file, the link port and `airpact federate`.

use std::io::ErrorKind;
use std::path::PathBuf;

use airpact_coordinator::time::Instant;
use log::warn;

use super::control::Answer;
use super::{Daemon, MAX_STATE_BYTES, clock, link_port};
use crate::console::{Format, federate};
use crate::files;
use crate::node::Event;
use crate::node::federation::{Input, Request};

/// The links file's name, beside the state file.
const LINKS_FILE: &str = "links";

impl Daemon {
    pub(super) fn read_links(&mut self) {
        match files::read(&self.links_path(), MAX_STATE_BYTES) {
            Ok(file) => self.tell_links(Input::File(file)),
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => warn!("cannot read {}: {error}", self.links_path().display()),
        }
    }

    pub(super) fn poll_links(&mut self, now: Instant) {
        self.follow_links(now);
        self.link_port.poll(&mut |from, bytes| {
            self.node.handle(now, Event::Federation(Input::Datagram(from, bytes.into())));
        });
    }

    pub(super) fn serve_links(&mut self, request: Request) {
        match request {
            Request::Send(to, datagram) => self.link_port.send(to, &datagram),
            Request::Save(file) => {
                let outcome = files::replace(&self.links_path(), &file);
                if let Err(error) = &outcome {
                    warn!("cannot write {}: {error}", self.links_path().display());
                }
                self.tell_links(Input::Saved(outcome.is_ok()));
            }
        }
    }

    pub(super) fn federate(&mut self, now: Instant, words: &str, format: Format) -> Answer {
        let own = link_port::own_addresses(&self.node.cx.config.interfaces);
        let answer =
            federate::answer(&mut self.node, now, words.trim_end_matches(';'), &own, format);
        self.follow_links(now);
        answer
    }

    fn follow_links(&mut self, now: Instant) {
        let wanted = self.node.wants_link_port().then_some(&self.node.cx.config.federation);
        self.link_port.follow(now, wanted);
    }

    fn tell_links(&mut self, input: Input) {
        self.node.handle(clock::now(), Event::Federation(input));
    }

    fn links_path(&self) -> PathBuf {
        self.state_path.with_file_name(LINKS_FILE)
    }
}
