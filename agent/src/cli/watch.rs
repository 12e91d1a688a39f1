//! `airpact watch`: a command's answer, kept up to date.
//!
//! A whole screen takes a sixth of a second at 115200 baud, so only changed lines are sent.

use std::fmt::Write;
use std::io::IsTerminal;
use std::time::Duration;

use super::args::Args;
use super::client::Client;
use super::{Failure, Outcome, print};
use crate::console::Command;
use crate::console::document::Page;
use crate::sys::{self, Stream};

const INTERVAL: Duration = Duration::from_secs(2);
/// A serial line does not tell its height.
const USUAL_ROWS: usize = 24;
/// The kernel writes its messages across a serial console, so all is redrawn every so many frames.
const REDRAW_FRAMES: u32 = 15;

pub fn run(args: &Args) -> Outcome {
    let command = args.operands.as_deref().map_or("status", str::trim_ascii);
    let acts = matches!(command, "pause" | "resume" | "revert");
    if acts || (command != "log" && Command::parse(command).is_none()) {
        return Err(Failure::Usage(
            "'watch' takes a command that only looks, such as 'channels'".into(),
        ));
    }
    let client = Client::new(args);
    let dumb = std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    let in_place = !args.json && !dumb && Stream::Output.file().is_terminal();
    let (mut shown, mut answer) = (String::new(), client.ask(command, args.json)?);
    let mut frames = 0;
    loop {
        if in_place {
            answer = fit(&answer, sys::terminal_rows().unwrap_or(USUAL_ROWS), command == "log");
            print(&redraw(if frames == 0 { "" } else { &shown }, &answer))?;
            frames = (frames + 1) % REDRAW_FRAMES;
        } else if answer != shown {
            print(&[answer.as_str(), if args.json { "" } else { "\n" }].concat())?;
        }
        std::thread::sleep(INTERVAL);
        shown = answer;
        answer = match client.ask(command, args.json) {
            // A person watches through a restart of the daemon. A program is told of it.
            Err(why) if in_place => {
                let mut page = Page::default();
                why.lines().for_each(|line| page.paragraph(0, line));
                page.0
            }
            outcome => outcome?,
        };
    }
}

/// The start or the end of `text`, and a footer, leaving one of `rows` for the cursor.
fn fit(text: &str, rows: usize, keep_end: bool) -> String {
    let room = rows.saturating_sub(2);
    let hidden = text.lines().count().saturating_sub(room);
    let mut frame = String::new();
    for line in text.lines().skip(if keep_end { hidden } else { 0 }).take(room) {
        let _ = writeln!(frame, "{line}");
    }
    if hidden > 0 {
        let _ = write!(frame, "({hidden} more lines) ");
    }
    frame + "Ctrl-C ends this view.\n"
}

/// The VT100 codes that turn the screen `old` into `new`. If `old` is empty, it is cleared first.
fn redraw(old: &str, new: &str) -> String {
    let mut codes = String::from(if old.is_empty() { "\x1b[2J" } else { "" });
    let (mut old_lines, mut row) = (old.lines(), 1);
    for line in new.lines() {
        // Erasing first spares the last column of a full line.
        if old_lines.next() != Some(line) {
            let _ = write!(codes, "\x1b[{row};1H\x1b[K{line}");
        }
        row += 1;
    }
    let _ = write!(codes, "\x1b[{row};1H\x1b[J");
    codes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_changed_lines_are_sent() {
        assert_eq!(redraw("a\nb\nc\nd\n", "a\nB\nc\n"), "\x1b[2;1H\x1b[KB\x1b[4;1H\x1b[J");
        assert_eq!(redraw("", "a\n"), "\x1b[2J\x1b[1;1H\x1b[Ka\x1b[2;1H\x1b[J");
    }

    #[test]
    fn a_long_answer_never_scrolls() {
        assert_eq!(fit("a\nb\nc\n", 4, false), "a\nb\n(1 more lines) Ctrl-C ends this view.\n");
        assert!(fit("a\nb\nc\n", 4, true).starts_with("b\nc\n("));
    }
}
