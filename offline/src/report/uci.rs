//! The commands that apply a plan by hand.
//!
//! They are pasted into a root shell, so a radio's id appears only in a comment, or after it has
//! been checked to be a bare UCI name.

use std::collections::BTreeMap;
use std::fmt;

use airpact_coordinator::site::{Freedom, Radio, Setting};
use airpact_coordinator::spectrum::{Band, Channel, Standard, Width};

use super::Planned;
use crate::text::printable;

/// A plan as a block of shell commands for each AP.
#[derive(Clone, Copy, Debug)]
pub struct UciCommands<'a>(pub &'a Planned);

impl fmt::Display for UciCommands<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut by_ap: BTreeMap<&str, Vec<_>> = BTreeMap::new();
        // Radios that stay are set too: what they have now may be a guess, or not what is saved.
        for (radio, new) in self.0.radios().filter(|(radio, _)| radio.freedom != Freedom::Held) {
            by_ap.entry(split_id(&radio.id).0).or_default().push((radio, new.setting));
        }
        self.0.summary().iter().try_for_each(|sentence| writeln!(f, "# {sentence}"))?;
        for (ap, changes) in by_ap {
            writeln!(f, "\n# On {}:", printable(ap))?;
            changes.into_iter().try_for_each(|(radio, setting)| write_radio(f, radio, setting))?;
            writeln!(f, "uci commit wireless\nwifi reload")?;
        }
        Ok(())
    }
}

fn write_radio(f: &mut fmt::Formatter<'_>, radio: &Radio, new: Setting) -> fmt::Result {
    let old = radio.setting;
    let was = if new == old { "as now, or as assumed".into() } else { format!("was {old}") };
    writeln!(f, "# {}: {new}, {was}", printable(&radio.id))?;
    let section = match split_id(&radio.id).1 {
        Some(section) => section,
        None => {
            // Older configurations have `hwmode` in place of `band`.
            let band = match radio.band() {
                Band::Ghz2 => "band='2g'|hwmode='11g'",
                Band::Ghz5 => "band='5g'|hwmode='11a'",
                Band::Ghz6 => "band='6g'",
            };
            let lines = format!("uci show wireless | grep -E \"\\.({band})$\"");
            writeln!(f, "radio=$({lines} | cut -d. -f2 | uniq)")?;
            "\"$radio\""
        }
    };
    writeln!(f, "uci set wireless.{section}.channel='{}'", new.channel.primary())?;
    writeln!(f, "uci set wireless.{section}.htmode='{}'", htmode(radio.standard, new.channel))?;
    if new.tx != old.tx {
        writeln!(f, "uci set wireless.{section}.txpower='{}'", new.tx.get())?;
    }
    Ok(())
}

/// The AP and the UCI section in an id such as `hall/radio0`. `hall/phy0` and `hall/5GHz` name none.
fn split_id(id: &str) -> (&str, Option<&str>) {
    let Some((ap, label)) = id.rsplit_once('/') else { return (id, None) };
    let is_section = label.starts_with(|c: char| c.is_ascii_alphabetic())
        && label.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !["phy", "wl"].iter().any(|wiphy| label.starts_with(wiphy));
    (ap, is_section.then_some(label))
}

fn htmode(standard: Standard, channel: Channel) -> String {
    let (band, width) = (channel.band(), channel.width());
    let prefix = match standard {
        Standard::Legacy if width == Width::Mhz20 => return "NOHT".into(),
        Standard::Be => "EHT",
        Standard::Ax => "HE",
        _ if band == Band::Ghz5 && (standard == Standard::Ac || width > Width::Mhz40) => "VHT",
        _ => "HT",
    };
    // Only on 2.4 GHz is there a choice of side, and only HT's modes can state it.
    let side = match channel.secondary_offset() {
        1 if band == Band::Ghz2 && prefix == "HT" => "+",
        -1 if band == Band::Ghz2 && prefix == "HT" => "-",
        _ => "",
    };
    format!("{prefix}{}{side}", width.mhz())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_bare_name_is_taken_for_a_section() {
        assert_eq!(split_id("site/hall/radio0"), ("site/hall", Some("radio0")));
        for id in ["hall/phy0", "hall/5GHz", "hall/a;b", "hall/$(a)", "hall"] {
            assert_eq!(split_id(id), ("hall", None));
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
