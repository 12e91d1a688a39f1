//! `airpact --help`.

use std::fmt::Write;

use crate::console::COMMANDS;

const HEAD: &str = "\
airpact plans channel, width and power among a site's access points.

Usage: airpact [OPTIONS] COMMAND

Setting up:
  init        make a site key and start managing; prints the line for other APs
  join KEY    join the site that has this key ('-' reads it from standard input)
  rekey [KEY] change the key of a running site; then rekey --finish on each AP
  run         the daemon, in the foreground
  reload      make the daemon read its configuration again

Looking and acting:
";

const OWN_COMMANDS: &[(&str, &str)] = &[
    ("log", "what the daemon has logged lately"),
    #[cfg(feature = "extras")]
    ("watch", "status, or the command that follows, kept up to date"),
    #[cfg(feature = "extras")]
    ("doctor", "look for what is wrong, and say what to do about it"),
    #[cfg(feature = "extras")]
    ("bugreport", "everything, with addresses and names replaced, to publish"),
];

const FEDERATION: &str = "
Planning with other owners' sites:
  federate invite [ADDRESS...]  make a link; prints a token for your neighbour
  federate accept TOKEN         take up a neighbour's token ('-' reads it in)
  federate list                 the links, and how each stands
  federate show                 exactly what linked sites are sent
  federate revoke LINK          end a link
";

const TAIL: &str = "
Options:
  -j, --json           answer in JSON
  -c, --config FILE    the configuration (/etc/config/airpact)
  -s, --socket PATH    the daemon's socket (/var/run/airpact.sock)
  -v, --verbose        with run: log hostapd's events too
      --force          with init: replace the key, and so leave the site
      --wait           with revert: return only when the radios are back
  -h, --help           this text
  -V, --version        the version

Exit status: 0 done, 1 failed or bad input, 2 wrong usage.
";

pub fn text() -> String {
    let mut text = String::from(HEAD);
    for (name, purpose) in COMMANDS.iter().chain(OWN_COMMANDS) {
        let _ = writeln!(text, "  {name:11} {purpose}");
    }
    text + if cfg!(feature = "federation") { FEDERATION } else { "" } + TAIL
}

#[cfg(test)]
mod tests {
    #[test]
    fn help_fits_a_serial_line() {
        for line in super::text().lines() {
            assert!(line.is_ascii() && line.len() <= 80, "{line}");
        }
    }
}
