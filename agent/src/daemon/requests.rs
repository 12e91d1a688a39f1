//! What the console may ask: a command's name, then `json` if that form is wanted.

use airpact_coordinator::time::Instant;

use super::control::Answer;
use super::{Daemon, clock};
use crate::console::document::{Page, Record};
use crate::console::{self, Command, Format};
use crate::logger;
use crate::node::radio::Radio;

impl Daemon {
    pub(super) fn answer(&mut self, request: &str) -> Answer {
        let now = clock::now();
        let (name, format) = match request.strip_suffix(" json") {
            Some(name) => (name, Format::Json),
            None => (request, Format::Text),
        };
        let answer = match (name, Command::parse(name)) {
            (_, Some(command)) => Ok(console::answer(&mut self.node, now, command, format)),
            ("log", _) => Ok(log(now, format)),
            ("reload", _) => self.reload(now).map(|()| match format {
                Format::Text => "The configuration was read again.\n".into(),
                Format::Json => "{\"reloaded\":true}\n".into(),
            }),
            #[cfg(feature = "extras")]
            ("checkup", _) => Ok(crate::doctor::checkup(&self.node, now)),
            ("paused", _) => Ok(if self.node.cx.paused { "yes" } else { "no" }.into()),
            ("unreverted", _) => self.unreverted(),
            #[cfg(feature = "federation")]
            _ if name.starts_with("federate ") => {
                self.federate(now, &name["federate ".len()..], format)
            }
            ("config-path", _) => Ok(self.config_path.display().to_string()),
            _ => Err("the running daemon is another version, which lacks that command\n\
                      Restart it with 'service airpact restart'."
                .into()),
        };
        self.perform_actions();
        answer
    }

    /// A radio that is on its way back to its owner's channel, if any is; an error if one gave up.
    fn unreverted(&self) -> Answer {
        let radios = &self.node.radios.all;
        if let Some(moving) = radios.iter().find(|radio| radio.has_goal()) {
            return Ok(moving.name().to_string());
        }
        let is_away = |radio: &&Radio| {
            radio.on_air().is_some_and(|channel| channel != radio.owner.setting.channel)
        };
        radios.iter().find(is_away).map_or(Ok(String::new()), |radio| {
            let (name, own) = (radio.name(), radio.owner.setting.channel);
            Err(format!("{name} could not go back to {own}\nRestart it there with 'wifi'."))
        })
    }
}

/// Lines carry their age, since a router's date is wrong until it finds a time server.
fn log(now: Instant, format: Format) -> String {
    let (mut page, mut records) = (Page::default(), Vec::new());
    logger::each_line(&mut |line| {
        let age = now - line.at;
        if format == Format::Text {
            page.paragraph(0, &format!("{age} ago: {}{}", logger::label(line.level), line.text));
        } else {
            let mut record = Record::default();
            let level = line.level.as_str().to_ascii_lowercase();
            record.number("age_s", age.secs()).text("level", &level).text("message", &line.text);
            records.push(record);
        }
    });
    match format {
        Format::Text => page.0,
        Format::Json => format!("{}\n", Record::default().list("log", records)),
    }
}
