//! The commands that apply a plan by hand.
//!
//! They are pasted into a root shell, so a radio's id appears only in a comment, or after it has
//! been checked to be a bare UCI name.

use std::collections::BTreeMap;
use std::fmt;

use airpact_coordinator::site::{Freedom, Radio, Setting};
use airpact_coordinator::spectrum::{Band, Channel, Standard, Width};

use super::Planned;
use crate::import::has_guessed_tx;
use crate::text::printable;

/// A plan as a block of shell commands for each AP.
#[derive(Clone, Copy, Debug)]
pub struct UciCommands<'a>(pub &'a Planned);

impl fmt::Display for UciCommands<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut by_ap: BTreeMap<&str, Vec<_>> = BTreeMap::new();
        for (radio, new) in self.0.radios() {
            by_ap.entry(split_id(&radio.id).0).or_default().push((radio, new.setting));
        }
        self.0.summary().iter().try_for_each(|sentence| writeln!(f, "# {sentence}"))?;
        // Radios that stay are set too: what they have now may be a guess, or not what is saved.
        let is_set = |(radio, _): &&(&Radio, Setting)| radio.freedom != Freedom::Held;
        for (ap, radios) in by_ap.iter().filter(|(_, radios)| radios.iter().any(|it| is_set(&it))) {
            writeln!(f, "\n# On {}:", printable(ap))?;
            for &(radio, new) in radios.iter().filter(is_set) {
                let in_band = radios.iter().filter(|(other, _)| other.band() == radio.band());
                write_radio(f, radio, new, in_band.count() == 1)?;
            }
            writeln!(f, "uci commit wireless\nwifi reload")?;
        }
        Ok(())
    }
}

/// What the part of an id after the AP's name says of a radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Label<'a> {
    /// `radio0`: its configuration was read.
    Section(&'a str),
    /// `5GHz`: not even its interfaces were listed, so its power is a guess.
    Band,
    /// `phy0`, or any other text.
    Other,
}

fn split_id(id: &str) -> (&str, Label<'_>) {
    let Some((ap, label)) = id.rsplit_once('/') else { return (id, Label::Other) };
    let is_section = label.starts_with(|c: char| c.is_ascii_alphabetic())
        && label.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !["phy", "wl"].iter().any(|wiphy| label.starts_with(wiphy));
    match label {
        _ if is_section => (ap, Label::Section(label)),
        "2.4GHz" | "5GHz" | "6GHz" => (ap, Label::Band),
        _ => (ap, Label::Other),
    }
}

fn write_radio(
    f: &mut fmt::Formatter<'_>,
    radio: &Radio,
    new: Setting,
    is_alone_in_band: bool,
) -> fmt::Result {
    let (old, label) = (radio.setting, split_id(&radio.id).1);
    let was = if new == old { "as now, or as assumed".into() } else { format!("was {old}") };
    writeln!(f, "# {}: {new}, {was}", printable(&radio.id))?;
    if radio.dfs.touches(new.channel) && !radio.dfs.touches(old.channel) {
        writeln!(
            f,
            "# It needs a country, and is silent for a minute while it listens for radar."
        )?;
    }
    let (mark, section) = match label {
        Label::Section(section) => ("", section),
        _ if is_alone_in_band => {
            writeln!(f, "radio=$({})", section_lookup(radio.band()))?;
            ("", "\"$radio\"")
        }
        _ => {
            writeln!(f, "# This AP has more radios in this band. Put in this one's section:")?;
            ("# ", "SECTION")
        }
    };
    let option = |name| format!("wireless.{section}.{name}");
    writeln!(f, "{mark}uci set {}='{}'", option("channel"), new.channel.primary())?;
    let mode = match label {
        Label::Section(_) => format!("'{}'", htmode(radio.standard, new.channel)),
        _ => htmode_keeping_standard(&option("htmode"), radio.standard, new.channel),
    };
    writeln!(f, "{mark}uci set {}={mode}", option("htmode"))?;
    // Without a txpower, OpenWrt sends the most that a channel allows, which varies above 2.4 GHz.
    let may_drift = radio.band() != Band::Ghz2 && new.channel.centre() != old.channel.centre();
    let is_known = label != Label::Band && !has_guessed_tx(radio);
    if new.tx != old.tx || may_drift && is_known {
        writeln!(f, "{mark}uci set {}='{}'", option("txpower"), new.tx.get())?;
    }
    Ok(())
}

/// A command that prints the section of the one radio in `band`.
fn section_lookup(band: Band) -> String {
    // Older configurations have `hwmode` in place of `band`.
    let options = match band {
        Band::Ghz2 => "band='2g'|hwmode='11g'",
        Band::Ghz5 => "band='5g'|hwmode='11a'",
        Band::Ghz6 => "band='6g'",
    };
    format!("uci show wireless | grep -E \"\\.({options})$\" | cut -d. -f2 | uniq")
}

fn htmode(standard: Standard, channel: Channel) -> String {
    let (prefix, width) = (prefix(standard, channel), channel.width());
    if standard == Standard::Legacy && width == Width::Mhz20 {
        return "NOHT".into();
    }
    // Only on 2.4 GHz is there a choice of side, and only HT's modes can state it.
    let side = match channel.secondary_offset() {
        1 if channel.band() == Band::Ghz2 && prefix == "HT" => "+",
        -1 if channel.band() == Band::Ghz2 && prefix == "HT" => "-",
        _ => "",
    };
    format!("{prefix}{}{side}", width.mhz())
}

fn prefix(standard: Standard, channel: Channel) -> &'static str {
    let needs_vht = standard == Standard::Ac || channel.width() > Width::Mhz40;
    match standard {
        Standard::Be => "EHT",
        Standard::Ax => "HE",
        _ if channel.band() == Band::Ghz5 && needs_vht => "VHT",
        _ => "HT",
    }
}

/// Without the configuration, a radio's `standard` may be a guess, and writing it could turn
/// Wi-Fi 6 off. This shell word keeps the one in `option` if that has the channel's width.
fn htmode_keeping_standard(option: &str, standard: Standard, channel: Channel) -> String {
    let able = match channel.width() {
        Width::Mhz20 | Width::Mhz40 => "HT|VHT|HE|EHT",
        Width::Mhz80 | Width::Mhz160 => "VHT|HE|EHT",
        Width::Mhz320 => return "'EHT320'".into(),
    };
    let usual = Channel::new(channel.band(), channel.primary(), channel.width());
    if standard == Standard::Legacy || usual != Some(channel) {
        return format!("'{}'", htmode(standard, channel));
    }
    let (guess, mhz) = (prefix(standard, channel), channel.width().mhz());
    format!("$(uci -q get {option} | grep -oE '^({able})' || echo {guess}){mhz}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_bare_name_is_taken_for_a_section() {
        assert_eq!(split_id("site/hall/radio0"), ("site/hall", Label::Section("radio0")));
        assert_eq!(split_id("hall/5GHz"), ("hall", Label::Band));
        for id in ["hall/phy0", "hall/a;b", "hall/$(a)", "hall"] {
            assert_eq!(split_id(id), ("hall", Label::Other));
        }
    }

    #[test]
    fn htmode_keeps_the_radios_standard() {
        let mode = |standard, band, primary, width| {
            htmode(standard, Channel::new(band, primary, width).unwrap())
        };
        assert_eq!(mode(Standard::N, Band::Ghz2, 11, Width::Mhz40), "HT40-");
        assert_eq!(mode(Standard::Ac, Band::Ghz5, 40, Width::Mhz40), "VHT40");
        assert_eq!(mode(Standard::Ax, Band::Ghz2, 1, Width::Mhz20), "HE20");
    }
}
