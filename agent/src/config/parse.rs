//! From the file to a [`Config`].

use std::fmt;
use std::io;
use std::path::Path;

use airpact_coordinator::plan::Objective;
use airpact_coordinator::text::Printable;
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::Dbm;

use super::value::{self, Parsed, number};
use super::{Config, Mode, RadioConfig};
use crate::uci::{self, Entry, Section};
use crate::{encoding, files};

/// Where OpenWrt keeps our configuration.
pub const DEFAULT_PATH: &str = "/etc/config/airpact";

/// The type of the section that holds the main options.
pub(super) const MAIN_SECTION: &str = "airpact";

/// Fifty times what a large site needs.
const MAX_BYTES: u32 = 64 * 1024;
/// Each has two sockets.
const MAX_INTERFACES: usize = 8;
/// As many as a site can have APs.
const MAX_PEERS: usize = 128;
/// Longer text is not quoted in a message, since it may be a key in the wrong place.
const MAX_QUOTED: usize = 24;

/// Something wrong with the file. It never holds a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The line, from 1; 0 if it concerns the whole file.
    pub line: u32,
    /// What is wrong, naming the option.
    pub message: String,
}

impl Problem {
    /// The problem as `FILE:LINE: MESSAGE`.
    pub fn in_file(&self, path: &Path) -> String {
        match self.line {
            0 => format!("{}: {}", path.display(), self.message),
            line => format!("{}:{line}: {}", path.display(), self.message),
        }
    }
}

impl From<uci::SyntaxError> for Problem {
    fn from(error: uci::SyntaxError) -> Self {
        Self { line: error.line, message: error.fault.describe().into() }
    }
}

/// What a file says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reading {
    /// The configuration, with defaults in place of whatever was in error.
    pub config: Config,
    /// The first error. The daemon does not run on such a file.
    pub error: Option<Problem>,
    /// What was not understood and is ignored, as a newer or fuller build's options must be.
    pub warnings: Vec<Problem>,
}

/// The text of a configuration file; `None` if there is no such file.
pub fn read_text(path: &Path) -> Result<Option<String>, Problem> {
    let message = match files::read(path, MAX_BYTES) {
        Ok(bytes) => return Ok(Some(encoding::decode(&bytes))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(error) if error.kind() == io::ErrorKind::FileTooLarge => "larger than 64 KiB".into(),
        Err(error) => error.to_string(),
    };
    Err(Problem { line: 0, message })
}

impl Reading {
    /// Reads a file. Only the one at the default path may be absent.
    pub fn of_file(path: &Path) -> Self {
        let problem = match read_text(&uci::effective_path(path)) {
            Ok(Some(text)) => return Self::of_text(&text),
            Ok(None) if path.as_os_str() == DEFAULT_PATH => return Self::default(),
            Ok(None) => Problem { line: 0, message: "no such file".into() },
            Err(problem) => problem,
        };
        Self { error: Some(problem), ..Self::default() }
    }

    /// Reads decoded text.
    pub fn of_text(text: &str) -> Self {
        let (sections, error) = uci::parse_leniently(text);
        let mut reading = Self { error: error.map(Problem::from), ..Self::default() };
        for section in &sections {
            match section.kind.as_str() {
                MAIN_SECTION => reading.main_section(section),
                "radio" => reading.radio_section(section),
                #[cfg(feature = "steering")]
                "steering" => reading.steering_section(section),
                #[cfg(feature = "steering")]
                "client" => reading.client_section(section),
                #[cfg(feature = "federation")]
                "federation" => reading.federation_section(section),
                kind => reading.ignore(section.line, "section type", kind),
            }
        }
        let port = reading.config.port;
        for peer in reading.config.peers.iter_mut().filter(|peer| peer.port() == 0) {
            peer.set_port(port);
        }
        reading
    }

    fn main_section(&mut self, section: &Section) {
        let mut config = std::mem::take(&mut self.config);
        if section.words("interface").next().is_some() {
            config.interfaces.clear();
        }
        self.each_value(section, &mut |name, text| main_option(&mut config, name, text));
        self.config = config;
    }

    fn radio_section(&mut self, section: &Section) {
        let mut radio = RadioConfig { name: section.name.clone(), ..RadioConfig::default() };
        self.each_value(section, &mut |name, text| radio_option(&mut radio, name, text));
        let repeated = self.config.radios.iter().any(|other| other.name == radio.name);
        match contradiction(&radio).or(repeated.then_some("this radio has a section already")) {
            Some(message) => self.fail(section.line, message.into()),
            None => self.config.radios.push(radio),
        }
    }

    /// Gives `set` each value, or each word of a list. It answers whether it knows the option.
    pub(super) fn each_value(
        &mut self,
        section: &Section,
        set: &mut dyn FnMut(&str, &str) -> Parsed<bool>,
    ) {
        for Entry { name, values } in &section.entries {
            let is_list = LISTS.contains(&name.as_str());
            for (position, value) in values.iter().enumerate() {
                let words = value.text.split(|c| is_list && matches!(c, ' ' | '\t' | '\n' | ','));
                for word in words.map(str::trim_ascii).filter(|word| !word.is_empty()) {
                    match set(name, word) {
                        Ok(true) if position > 0 && !is_list && name != LIST_OF_NAMES => {
                            self.fail(value.line, format!("option {name}: takes only one value"));
                        }
                        Ok(false) if position == 0 => self.ignore(value.line, "option", name),
                        Ok(_) => {}
                        Err(expected) => self.refuse(value.line, name, word, expected),
                    }
                }
            }
        }
    }

    fn refuse(&mut self, line: u32, name: &str, text: &str, expected: &str) {
        let found = Quoted { text, secret: name.ends_with("key") };
        self.fail(line, format!("option {name}: expected {expected}, not {found}"));
    }

    pub(super) fn fail(&mut self, line: u32, message: String) {
        if self.error.as_ref().is_none_or(|first| line < first.line) {
            self.error = Some(Problem { line, message });
        }
    }

    fn ignore(&mut self, line: u32, what: &str, name: &str) {
        let message = format!("unknown {what} ignored: {}", Quoted { text: name, secret: false });
        self.warnings.push(Problem { line, message });
    }
}

/// The options that take several values, as a list or with spaces between them.
const LISTS: &[&str] = &["interface", "peer", "channels", "widths", "exempt_mac"];
/// The list whose values may hold spaces and commas.
const LIST_OF_NAMES: &str = "exempt_ssid";

fn main_option(config: &mut Config, name: &str, text: &str) -> Parsed<bool> {
    match (name, text) {
        ("mode", "observe") => config.mode = Mode::Observe,
        ("mode", "manage") => config.mode = Mode::Manage,
        ("mode", _) => return Err("'observe' or 'manage'"),
        ("key", _) => config.key = Some(value::key(text)?),
        ("old_key", _) => config.old_key = Some(value::key(text)?),
        ("name", _) => config.name = text.into(),
        ("interface", _) if config.interfaces.iter().any(|known| known == text) => {}
        ("interface", _) if config.interfaces.len() == MAX_INTERFACES => {
            return Err("at most 8 interfaces");
        }
        ("interface", _) => config.interfaces.push(value::interface(text)?),
        ("port", _) => config.port = number(text, 1..=65535, "a port from 1 to 65535")? as u16,
        ("peer", _) if config.peers.len() == MAX_PEERS => return Err("at most 128 peers"),
        ("peer", _) => config.peers.push(value::peer(text)?),
        ("hostapd_dir", _) => config.hostapd_dir = value::path(text)?,
        ("wireless", _) => config.wireless = value::path(text)?,
        ("socket", _) => config.socket = value::path(text)?,
        ("state_dir", _) => config.state_dir = value::path(text)?,
        _ => return planning_option(config, name, text),
    }
    Ok(true)
}

fn planning_option(config: &mut Config, name: &str, text: &str) -> Parsed<bool> {
    match (name, text) {
        ("objective", "capacity") => config.policy.objective = Objective::Capacity,
        ("objective", "interference") => config.policy.objective = Objective::Interference,
        ("objective", _) => return Err("'capacity' or 'interference'"),
        ("signal_floor", _) => {
            let level = number(text, -90..=-40, "a level in dBm from -90 to -40")?;
            config.policy.signal_floor = Dbm::saturating(level);
        }
        ("dfs", _) => config.dfs = value::switch(text)?,
        ("power_control", _) => config.power_control = value::switch(text)?,
        ("change_interval", _) => {
            let minutes = number(text, 0..=43_200, "minutes from 0 to 43200")?;
            config.change_interval = Duration::from_mins(minutes as u32);
        }
        ("quiet_window", _) => config.quiet_window = Some(value::window(text)?),
        ("drift", _) => config.drift_db = number(text, 1..=30, "dB from 1 to 30")? as u8,
        _ => return Ok(false),
    }
    Ok(true)
}

fn radio_option(radio: &mut RadioConfig, name: &str, text: &str) -> Parsed<bool> {
    match name {
        "name" => radio.name = text.into(),
        "exclude" => radio.exclude = value::switch(text)?,
        "private" => radio.private = value::switch(text)?,
        "channel" if text == "auto" => {}
        "channel" => radio.channel = Some(value::channel(text)?),
        "channels" => value::add_channels(radio.channels.get_or_insert_default(), text)?,
        "widths" => {
            let so_far = radio.widths.unwrap_or_default().iter();
            radio.widths = Some(so_far.chain([value::width(text)?]).collect());
        }
        "txpower" => {
            radio.min_tx = Some(value::power(text)?);
            radio.max_tx = radio.min_tx;
        }
        "min_txpower" => radio.min_tx = Some(value::power(text)?),
        "max_txpower" => radio.max_tx = Some(value::power(text)?),
        _ => return Ok(false),
    }
    Ok(true)
}

fn contradiction(radio: &RadioConfig) -> Option<&'static str> {
    if radio.name.is_empty() {
        Some("a radio section needs the radio's name, as in: config radio 'radio0'")
    } else if radio.min_tx.zip(radio.max_tx).is_some_and(|(least, most)| least > most) {
        Some("option min_txpower is above option max_txpower")
    } else if radio.channel.zip(radio.channels).is_some_and(|(pin, list)| !list.contains(pin)) {
        Some("option channel is not in list channels")
    } else {
        None
    }
}

/// What someone typed, in quotes if it is safe to show.
pub struct Quoted<'a> {
    /// The text.
    pub text: &'a str,
    /// Whether it is meant to be a key, and so is never shown.
    pub secret: bool,
}

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.secret || self.text.len() > MAX_QUOTED {
            write!(f, "a text of {} characters", self.text.len())
        } else {
            write!(f, "'{}'", Printable(self.text.as_bytes()))
        }
    }
}
