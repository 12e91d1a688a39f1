//! `init`, `join` and `rekey`: the commands that edit the configuration.

use std::fs;
use std::path::{Path, PathBuf};

use super::args::Args;
use super::client::Client;
use super::{Failure, Outcome, present};
use crate::config::{self, Config, Problem, Reading, SiteKey};
use crate::console::document::{Page, Record};
use crate::sys::Stream;
use crate::{encoding, files, sys, uci};

/// A screenful of pasted text.
const MAX_PASTE_BYTES: u32 = 4096;

pub fn init(args: &Args) -> Outcome {
    let mut file = File::open(args)?;
    let existing = if args.force { None } else { file.config()?.key };
    let news = if existing.is_some() {
        "This AP has a key already and keeps it ('airpact init --force' would replace it). \
         It manages its radios."
    } else {
        file.set("old_key", "")?;
        "This AP has a new site key and manages its radios."
    };
    let key = existing.map_or_else(new_key, Ok)?;
    file.set("key", &key.reveal())?;
    file.set("mode", "manage")?;
    file.save(args, news, Some(("join", &key)))
}

pub fn join(args: &Args) -> Outcome {
    let key = pasted_key(args)?;
    let mut file = File::open(args)?;
    let former = Reading::of_text(&file.text).config.key;
    if former.as_ref() != Some(&key) {
        file.set("old_key", "")?;
    }
    let news = if former.is_some_and(|former| former != key) {
        "This AP has replaced its key, and so left its former site. It manages its radios."
    } else {
        "This AP has the site's key and manages its radios."
    };
    file.set("key", &key.reveal())?;
    file.set("mode", "manage")?;
    file.save(args, &[news, " 'airpact peers' shows the others within seconds."].concat(), None)
}

/// The new key is carried by hand: sent over the LAN, it would reach whoever has the old one.
pub fn rekey(args: &Args) -> Outcome {
    let given = args.operands.as_ref().map(|_| pasted_key(args)).transpose()?;
    let mut file = File::open(args)?;
    let Config { key, old_key, .. } = file.config()?;
    let key =
        key.ok_or_else(|| failed("this AP has no key; use 'airpact init' or 'airpact join KEY'"))?;
    if args.finish {
        file.set("old_key", "")?;
        return file.save(args, "This AP honours only its present key.", None);
    }
    let next = match (&given, old_key) {
        (Some(given), Some(_)) if *given != key => {
            return Err(failed(
                "a change of key is under way; end it with 'airpact rekey --finish'",
            ));
        }
        (Some(given), _) => given.clone(),
        (None, Some(_)) => key.clone(),
        (None, None) => new_key()?,
    };
    if next != key {
        file.set("old_key", &key.reveal())?;
        file.set("key", &next.reveal())?;
    }
    let news = "This AP has the new key. It also honours the old one until 'airpact rekey --finish', \
                which you run on each AP once all have the new key.";
    file.save(args, news, given.is_none().then_some(("rekey", &next)))
}

fn failed(message: &str) -> Failure {
    Failure::Failed(message.into())
}

fn new_key() -> Result<SiteKey, String> {
    sys::random().map(SiteKey).map_err(|error| format!("no random numbers: {error}"))
}

/// `operands`, or standard input if they are `-`.
pub fn pasted(operands: &str) -> Result<String, String> {
    if operands.trim_ascii() != "-" {
        return Ok(operands.into());
    }
    let bytes = files::read_from(&Stream::Input.file(), MAX_PASTE_BYTES);
    Ok(encoding::decode(&bytes.map_err(|error| format!("cannot read standard input: {error}"))?))
}

fn pasted_key(args: &Args) -> Result<SiteKey, String> {
    let text = pasted(args.operands.as_deref().unwrap_or_default())?;
    SiteKey::from_pasted(&text).map_err(|digits| {
        format!("a key is 64 hex digits, and this has {digits} in a row; nothing was changed")
    })
}

/// The configuration while it is being edited.
struct File {
    path: PathBuf,
    text: String,
    /// The daemon, if one runs on this file.
    daemon: Option<Client>,
}

impl File {
    fn open(args: &Args) -> Result<Self, String> {
        let client = Client::new(args);
        let in_use = client.config_in_use().ok();
        let named = args.config_path_or(in_use.as_deref());
        let real =
            |path: &Path| fs::canonicalize(path).unwrap_or_else(|_| path.into()).into_os_string();
        let daemon =
            in_use.as_ref().is_some_and(|used| real(used) == real(named)).then_some(client);
        let path = uci::effective_path(named);
        let text = config::read_text(&path).map_err(|problem| problem.in_file(&path))?;
        Ok(Self { text: text.unwrap_or_default(), path, daemon })
    }

    fn refusal(&self, problem: &Problem) -> String {
        problem.in_file(&self.path) + "\nNothing was changed."
    }

    fn config(&self) -> Result<Config, String> {
        let Reading { config, error, .. } = Reading::of_text(&self.text);
        error.map_or(Ok(config), |problem| Err(self.refusal(&problem)))
    }

    fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let edited = config::with_option(&self.text, name, value);
        self.text = edited.map_err(|error| self.refusal(&error.into()))?;
        Ok(())
    }

    /// Writes the file, tells the daemon, and prints the news with the line for the other APs.
    fn save(&self, args: &Args, news: &str, line: Option<(&str, &SiteKey)>) -> Outcome {
        self.config()?;
        files::replace(&self.path, self.text.as_bytes())
            .map_err(|error| format!("cannot write {}: {error}", self.path.display()))?;
        let ask = |request| self.daemon.as_ref()?.ask(request, false).ok();
        let mut facts = Record::default();
        facts
            .text("message", &news)
            .text("config", &self.path.display())
            .flag("reloaded", ask("reload").is_some())
            .flag("paused", ask("paused").as_deref() == Some("yes"));
        if let Some((verb, key)) = line {
            let key = key.reveal();
            facts.text("key", &key).text("command", &format!("airpact {verb} {key}"));
        }
        present(args, &facts, show)
    }
}

fn show(facts: &Record, page: &mut Page) {
    page.paragraph(0, &facts.fill("{message}"));
    if !facts.is("reloaded") {
        page.paragraph(0, "No daemon has taken this up yet: run 'service airpact restart'.");
    }
    if facts.is("paused") {
        page.paragraph(0, "It is paused, though, until 'airpact resume'.");
    }
    let command = facts.fill("{command}");
    if command.starts_with("airpact") {
        page.paragraph(0, "Paste this line on each other AP, and keep it secret:");
        page.gap();
        page.paragraph(0, &command);
    }
}
