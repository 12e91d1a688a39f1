//! Replaces the addresses, SSIDs and host names in JSON with stand-ins.
//!
//! Each gets the same stand-in throughout, so the result still shows who hears whom.

use std::net::{IpAddr, SocketAddr};

use airpact_coordinator::id::Mac;
use airpact_coordinator::text::Printable;

use crate::console::document::COLUMNS;

/// The host name and SSID of a fresh router. It gives nobody away, and also names the system.
const STOCK_NAME: &str = "OpenWrt";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Mac,
    Ip,
    Ssid,
    Host,
    /// The hash of an SSID, from which a guess could be confirmed.
    Network,
}

/// What the values of a JSON field are.
fn kind_of(field: &str) -> Option<Kind> {
    match field {
        "ssid" | "ssids" => Some(Kind::Ssid),
        "name" | "peer" | "coordinator" | "ap" => Some(Kind::Host),
        "network" | "networks" => Some(Kind::Network),
        _ => None,
    }
}

/// `json` with stand-ins, and broken into lines between its values.
pub fn anonymise(json: &str) -> String {
    let mut known = Known(Vec::new());
    // Names also stand in sentences, which may come before the fields that show them to be names.
    each_token(json, &mut |field, token| {
        if let Some((kind, text)) = kind_of(field).zip(string_contents(token)) {
            known.stand_in(kind, &text);
        }
    });
    let (mut output, mut line_start) = (String::new(), 0);
    each_token(json, &mut |field, token| {
        let token = known.token(field, token);
        let can_break = output.ends_with([',', '[', '{', ':']);
        if can_break && output.len() - line_start + token.len() + 4 > COLUMNS {
            output.push('\n');
            line_start = output.len();
        }
        output.push_str(&token);
    });
    output + "\n"
}

/// Passes on each token. A value comes with the name of its field, anything else with none.
fn each_token(json: &str, each: &mut dyn FnMut(&str, &str)) {
    let (mut rest, mut field) = (json.trim_ascii_start(), "");
    while !rest.is_empty() {
        let (token, after) = rest.split_at(token_length(rest));
        rest = after.trim_ascii_start();
        let is_name = rest.starts_with(':');
        let is_value = !is_name && !token.starts_with(is_punctuation);
        each(if is_value { field } else { "" }, token);
        if is_name {
            field = token.trim_matches('"');
        }
    }
}

fn is_punctuation(c: char) -> bool {
    "{}[]:,".contains(c)
}

fn token_length(text: &str) -> usize {
    let Some(contents) = text.strip_prefix('"') else {
        return text
            .find(|c| is_punctuation(c) || c == ' ' || c == '\n')
            .unwrap_or(text.len())
            .max(1);
    };
    let mut escaped = false;
    let close = contents.bytes().position(|byte| {
        let closes = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        closes
    });
    close.map_or(text.len(), |at| at + 2)
}

/// The text of a string as the console prints it, which is how a name reads in the log and in a
/// radio's id, however JSON has escaped it.
fn string_contents(token: &str) -> Option<String> {
    let mut characters = token.strip_prefix('"')?.strip_suffix('"')?.encode_utf16();
    let mut units = Vec::new();
    while let Some(unit) = characters.next() {
        let escaped = if unit == u16::from(b'\\') { characters.next() } else { None };
        let digit = |unit: u16| char::from(unit as u8).to_digit(16).unwrap_or(0) as u16;
        units.push(match escaped {
            Some(kind) if kind == u16::from(b'u') => {
                characters.by_ref().take(4).fold(0, |code, unit| code << 4 | digit(unit))
            }
            _ => escaped.unwrap_or(unit),
        });
    }
    Some(Printable(String::from_utf16_lossy(&units).as_bytes()).to_string())
}

/// Each original with its stand-in.
struct Known(Vec<(Kind, String, String)>);

impl Known {
    fn token(&mut self, field: &str, token: &str) -> String {
        let text = match (kind_of(field), string_contents(token)) {
            (Some(Kind::Network), None) if token != "null" => {
                return self.stand_in(Kind::Network, token);
            }
            (Some(kind), Some(text)) => self.stand_in(kind, &text),
            (None, Some(text)) if !field.is_empty() => {
                let text = self.without_hosts(&self.without_ssids(&text));
                self.without_addresses(&text)
            }
            _ => return token.into(),
        };
        // Every quote went with the name that it enclosed.
        ["\"", &text.replace('\\', "\\\\"), "\""].concat()
    }

    fn stand_in(&mut self, kind: Kind, original: &str) -> String {
        if original.is_empty() || original == STOCK_NAME {
            return original.into();
        }
        if let Some(known) = self.0.iter().find(|known| known.0 == kind && known.1 == original) {
            return known.2.clone();
        }
        let number = self.0.iter().filter(|known| known.0 == kind).count() + 1;
        let [high, low] = (number as u16).to_be_bytes();
        let stand_in = match kind {
            // They differ in two places, so that no two pass for BSSIDs of one radio.
            Kind::Mac => Mac([2, high, low, low, high, 0]).to_string(),
            Kind::Ip => format!("ip-{number}"),
            Kind::Ssid => format!("ssid-{number}"),
            Kind::Host => format!("host-{number}"),
            Kind::Network => number.to_string(),
        };
        self.0.push((kind, original.into(), stand_in.clone()));
        stand_in
    }

    /// Sentences have SSIDs in quotes. Whatever is still in quotes afterwards is dropped whole.
    fn without_ssids(&self, sentence: &str) -> String {
        const QUOTE: char = '"';
        let Some((before, mut rest)) = sentence.split_once(QUOTE) else { return sentence.into() };
        let mut clean = String::from(before);
        loop {
            let ssids = self.0.iter().filter(|known| known.0 == Kind::Ssid);
            let fitting = ssids.filter_map(|ssid| {
                Some((&ssid.2, rest.strip_prefix(&ssid.1)?.strip_prefix(QUOTE)?))
            });
            let Some((stand_in, after)) = fitting.min_by_key(|(_, after)| after.len()) else {
                return clean + "(a name)" + rest.rsplit_once(QUOTE).map_or("", |(_, after)| after);
            };
            clean.push_str(stand_in);
            let Some((between, next)) = after.split_once(QUOTE) else { return clean + after };
            clean.push_str(between);
            rest = next;
        }
    }

    fn without_addresses(&mut self, text: &str) -> String {
        let in_address = |c: char| c.is_ascii_alphanumeric() || c == ':' || c == '.';
        let mut clean = String::new();
        for piece in text.split_inclusive(|c| !in_address(c)) {
            let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
            let ip =
                word.parse::<IpAddr>().or(word.parse().map(|with_port: SocketAddr| with_port.ip()));
            clean += &match (word.parse::<Mac>(), ip) {
                (Ok(mac), _) => self.stand_in(Kind::Mac, &mac.to_string()),
                (_, Ok(ip)) => self.stand_in(Kind::Ip, &ip.to_string()),
                _ => word.into(),
            };
            clean.push_str(&piece[word.len()..]);
        }
        clean
    }

    /// A host name counts only as a whole word, since it may be as short as `a`.
    fn without_hosts(&self, text: &str) -> String {
        let in_word = |c: char| c.is_ascii_alphanumeric() || c == '\\' || c == ':';
        let (mut clean, mut rest) = (String::new(), text);
        while let Some(first) = rest.chars().next() {
            let hosts =
                self.0.iter().filter(|known| known.0 == Kind::Host && !clean.ends_with(in_word));
            let fitting = hosts.filter_map(|host| Some((&host.2, rest.strip_prefix(&host.1)?)));
            let whole = fitting
                .filter(|(_, after)| !after.starts_with(|c: char| c.is_ascii_alphanumeric()));
            match whole.min_by_key(|(_, after)| after.len()) {
                Some((stand_in, after)) => (clean, rest) = (clean + stand_in, after),
                None => {
                    clean.push(first);
                    rest = &rest[first.len_utf8()..];
                }
            }
        }
        clean
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::{Value, json};

    fn anonymised(value: &Value) -> Value {
        serde_json::from_str(&anonymise(&value.to_string())).unwrap()
    }

    #[test]
    fn each_original_has_one_stand_in_wherever_it_appears() {
        let report = json!({
            "a": ["It hears \"Smith\" and \"x\\\": \"y\" at attic.", "attic/radio0 attics 0.1.0"],
            "b": [{"ssid": "Smith", "bssid": "AA:bb:cc:00:11:22"}, {"ssid": "x\\\": \"y"}, {"ssid": ""}],
            "c": {"name": "attic", "peer": null, "networks": [77, 99], "tx": 77, "z": {"network": 99}},
            "d": "aa:bb:cc:00:11:22: via 10.0.0.7:16820, [fe80::1%5]:9 and 10.0.0.7.",
        });
        let expected = json!({
            "a": ["It hears ssid-1 and ssid-2 at host-1.", "host-1/radio0 attics 0.1.0"],
            "b": [{"ssid": "ssid-1", "bssid": "02:00:01:01:00:00"}, {"ssid": "ssid-2"}, {"ssid": ""}],
            "c": {"name": "host-1", "peer": null, "networks": [1, 2], "tx": 77, "z": {"network": 2}},
            "d": "02:00:01:01:00:00: via ip-1, [ip-2%5]:9 and ip-1.",
        });
        assert_eq!(anonymised(&report), expected);
    }

    #[test]
    fn a_quoted_name_that_no_field_shows_is_dropped() {
        let report = json!({"why": "It left \"Jones \"5G\" net\" alone."});
        assert_eq!(anonymised(&report), json!({"why": "It left (a name) alone."}));
    }

    #[test]
    fn a_name_is_known_however_it_is_escaped() {
        let report = r#"{"name":"b\u00fcro","id":"b\u005cxc3\u005cxbcro/r","a":"büro \\"}"#;
        let expected = r#"{"name":"host-1","id":"host-1/r","a":"host-1 \\"}"#;
        assert_eq!(anonymise(report).trim_end(), expected);
    }

    #[test]
    fn lines_fit_a_serial_console() {
        let report =
            json!({"rows": vec![json!({"signal_dbm": -61, "bssid": "02:00:00:00:00:01"}); 40]});
        assert!(anonymise(&report.to_string()).lines().all(|line| line.len() <= COLUMNS));
    }
}
