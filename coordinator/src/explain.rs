//! A plan's reasons in plain words. Every sentence is ASCII and ends with a full stop.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::cmp::Ordering;
use core::fmt::{self, Write};

use crate::id::Mac;
use crate::plan::{Forecast, Reason, Rival, Verdict};
use crate::site::Setting;
use crate::spectrum::{Band, Channel};

/// Why a radio goes from `from` to `to`, which are equal if it stays: the decision, then what is
/// expected of it and the neighbours that shaped it, if there is anything to say.
pub fn sentences(
    reason: &Reason,
    from: Setting,
    to: Setting,
    name: &dyn Fn(Mac) -> String,
) -> Vec<String> {
    let mut sentences = vec![decision(reason.verdict, from, to)];
    sentences.extend(outlook(reason.before, reason.after));
    sentences.extend(neighbours(&reason.rivals, to, name));
    sentences
}

/// What happens to the radio, and why.
pub fn decision(verdict: Verdict, from: Setting, to: Setting) -> String {
    let why = match verdict {
        Verdict::Best => "nothing better was found",
        Verdict::Held => "it may not change just now",
        Verdict::NotWorthIt(better) => {
            return format!(
                "Stays on {from}: {better} is better, but not by the cost of a change."
            );
        }
        Verdict::Gains => gain(from.channel, to.channel),
        Verdict::MakesRoom => "that makes room for its neighbours",
        Verdict::Complies => "its old setting is outside its limits",
        Verdict::SparesNeighbours => "its clients need no more, and its neighbours hear less",
        Verdict::ReachesClient => "a client hears it too faintly",
        Verdict::Agreed => "so it was agreed with the linked sites",
        Verdict::Retracted => "an agreement with the linked sites fell through",
    };
    if from == to {
        format!("Stays on {from}: {why}.")
    } else if from.channel == to.channel {
        format!("Goes from {} to {} on {}: {why}.", from.tx, to.tx, to.channel)
    } else {
        format!("Moves from {from} to {to}: {why}.")
    }
}

/// What a radio gains by going from one channel to another, or by more power on the same.
fn gain(from: Channel, to: Channel) -> &'static str {
    match to.width().cmp(&from.width()) {
        Ordering::Greater => "there is room for a wider, faster channel",
        Ordering::Less => "a narrower channel has fewer neighbours to wait for",
        Ordering::Equal if from == to => "its clients are better served",
        Ordering::Equal if from.centre() == to.centre() => "that primary channel is less disturbed",
        Ordering::Equal => "that channel is less crowded",
    }
}

/// What the model expects, of a radio or of a whole site, if it expects anything.
pub fn outlook(before: Forecast, after: Forecast) -> Option<String> {
    let mut text = String::new();
    let mut add = |what: &str, was: &dyn fmt::Display, now: &dyn fmt::Display, unit: &str| {
        let (was, now) = (format!("{was}"), format!("{now}"));
        let lead = if text.is_empty() { "Expected:" } else { ";" };
        let _ = write!(text, "{lead} {what} {now}{unit}");
        if was != now {
            let _ = write!(text, " (was {was})");
        }
    };
    if let (Some(was), Some(now)) = (before.served, after.served) {
        add("demand served", &was.percent(), &now.percent(), " %");
    }
    if let (Some(was), Some(now)) = (before.reserve_mbps, after.reserve_mbps) {
        add("speed with every radio busy", &was, &now, " Mbit/s");
    }
    let (was, now) = (before.interference_centi_dbm, after.interference_centi_dbm);
    if was.is_some() || now.is_some() {
        add("interference", &Level(was), &Level(now), "");
    }
    (!text.is_empty()).then(|| text + ".")
}

/// The neighbours that weighed most with a radio that ends up on `setting`.
fn neighbours(rivals: &[Rival], setting: Setting, name: &dyn Fn(Mac) -> String) -> Option<String> {
    let mut text = String::new();
    for rival in rivals {
        let lead = if text.is_empty() { "Neighbours that count most:" } else { ";" };
        let (ours, theirs) = (setting.channel.span_mhz(), rival.channel.span_mhz());
        let touching = ours.start == theirs.end || ours.end == theirs.start;
        let relation = match setting.channel.overlap_mhz(rival.channel) {
            0 if touching && setting.channel.band() == Band::Ghz2 => "right beside it",
            0 => "clear of it",
            _ => "shares airtime",
        };
        let (name, Rival { channel, signal, .. }) = (name(rival.bssid), rival);
        let _ = write!(text, "{lead} {name} on {channel}, heard at {signal}, {relation}");
    }
    (!text.is_empty()).then(|| text + ".")
}

/// A level in hundredths of a dBm, shown to a tenth.
struct Level(Option<i16>);

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(centi) = self.0 else { return f.write_str("none") };
        let tenths = (u32::from(centi.unsigned_abs()) + 5) / 10;
        write!(f, "{}{}.{} dBm", if centi < 0 { "-" } else { "" }, tenths / 10, tenths % 10)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spectrum::Width;
    use crate::units::{Dbm, Permille};

    fn setting(primary: u8, tx: i8) -> Setting {
        Setting { channel: Channel::new(Band::Ghz2, primary, Width::Mhz20).unwrap(), tx: Dbm(tx) }
    }

    #[test]
    fn a_move_names_its_gain_and_its_neighbours() {
        let forecast = |served, reserve, interference_centi_dbm| Forecast {
            served: Some(Permille::new(served)),
            reserve_mbps: Some(reserve),
            interference_centi_dbm,
        };
        let rival =
            Rival { bssid: Mac::default(), channel: setting(1, 0).channel, signal: Dbm(-48) };
        let reason = Reason {
            verdict: Verdict::Gains,
            before: forecast(1000, 40, Some(-4796)),
            after: forecast(1000, 110, None),
            rivals: [rival].into_iter().collect(),
        };
        assert_eq!(
            sentences(&reason, setting(1, 20), setting(11, 20), &|_| "attic".into()),
            [
                "Moves from 1/20 at 20 dBm to 11/20 at 20 dBm: that channel is less crowded.",
                "Expected: demand served 100 %; speed with every radio busy 110 Mbit/s (was 40); \
                 interference none (was -48.0 dBm).",
                "Neighbours that count most: attic on 1/20, heard at -48 dBm, clear of it.",
            ]
        );
    }

    #[test]
    fn a_change_held_back_names_the_better_setting() {
        assert_eq!(
            decision(Verdict::NotWorthIt(setting(6, 20)), setting(1, 20), setting(1, 20)),
            "Stays on 1/20 at 20 dBm: 6/20 at 20 dBm is better, but not by the cost of a change."
        );
    }

    #[test]
    fn an_empty_forecast_says_nothing() {
        assert_eq!(outlook(Forecast::default(), Forecast::default()), None);
    }
}
