//! `airpact federate`, and what `status` says of other sites.

use std::fmt::Write;
use std::net::{IpAddr, SocketAddr};

use airpact_coordinator::federation::{Message, Offered, Trust};
use airpact_coordinator::spectrum::Width;
use airpact_coordinator::text::{Printable, joined};
use airpact_coordinator::time::Instant;
use airpact_coordinator::units::{Dbm, Permille};

use super::document::{COLUMNS, Page, Record};
use super::{Format, show_message};
use crate::advert::site_tag;
use crate::config::{Quoted, value};
use crate::node::Node;
use crate::node::federation::{MAX_ADDRESSES, Token, is_callable};

const CANNOT_SAVE: &str = "The links file cannot be written, so links may not outlive a reboot.";

/// Carries out `airpact federate` with these `words`. `own` has this AP's addresses, best first.
pub fn answer(
    node: &mut Node,
    now: Instant,
    words: &str,
    own: &[IpAddr],
    format: Format,
) -> Result<String, String> {
    node.set_clock(now);
    let (verb, operands) = words.split_once(' ').unwrap_or((words, ""));
    let (facts, show): (Record, fn(&Record, &mut Page)) = match verb {
        "invite" => (invite(node, operands, own)?, show_invitation),
        "accept" => {
            let token = Token::from_pasted(operands)?;
            node.accept(&token)?;
            let news = "Linked. 'airpact federate list' shows when the other site answers.";
            (about(&token.secret.id(), news), show_message)
        }
        "revoke" => (revoke(node, operands)?, show_message),
        "show" => (sent(node), show_sent),
        _ => (list(node), show_list),
    };
    Ok(super::render(&facts, show, format))
}

fn about(link: &dyn std::fmt::Display, message: &str) -> Record {
    let mut facts = Record::default();
    facts.text("link", link).text("message", &message);
    facts
}

fn invite(node: &mut Node, operands: &str, own: &[IpAddr]) -> Result<Record, String> {
    let (port, mut addresses) = (node.cx.config.federation.port, Vec::new());
    for text in operands.split_ascii_whitespace() {
        let with_port = |it: SocketAddr| if it.port() == 0 { (it.ip(), port).into() } else { it };
        let address = value::peer(text).ok().map(with_port).filter(|&it| is_callable(it));
        addresses.push(address.ok_or_else(|| {
            let text = Quoted { text, secret: false };
            format!("{text} is no IP address that a neighbour could call, such as 192.0.2.1")
        })?);
    }
    if addresses.len() > MAX_ADDRESSES {
        return Err(format!("a token holds at most {MAX_ADDRESSES} addresses"));
    }
    if addresses.is_empty() {
        let members = node.peers.members(node.cx.now);
        let ips = own.iter().copied().chain(members.iter().map(|member| member.address.ip()));
        let callable = ips.map(|ip| SocketAddr::new(ip, port)).filter(|&it| is_callable(it));
        addresses = callable.take(MAX_ADDRESSES).collect();
    }
    if addresses.is_empty() {
        return Err("this AP has no address to be called at; name one after 'invite'".into());
    }
    let token = node.invite(addresses)?;
    let mut facts = about(&token.secret.id(), "Give your neighbour this, privately:");
    let addresses = token.addresses.iter().map(|address| address.to_string()).collect();
    facts.text("token", &token.reveal()).lines("addresses", addresses).number("port", port);
    Ok(facts)
}

fn show_invitation(facts: &Record, page: &mut Page) {
    let addresses = joined(facts.sentences("addresses"), " or ");
    let rule = facts.fill("so let UDP port {port} in through your firewall. {message}");
    page.paragraph(
        0,
        &facts.fill(&format!("Link {{link}} waits for a call at {addresses}, {rule}")),
    );
    page.0.push_str("\nairpact federate accept ");
    // A shell joins the lines again.
    for line in facts.fill("{token}").as_bytes().chunks(COLUMNS - 1) {
        let _ = write!(page.0, "\\\n{}", Printable(line));
    }
    page.0.push('\n');
}

fn revoke(node: &mut Node, text: &str) -> Result<Record, String> {
    let mut ids = node.federation.book.links.iter().map(|entry| entry.id);
    let id = ids.find(|id| id.to_string().eq_ignore_ascii_case(text)).ok_or_else(|| {
        format!("there is no link {}; see 'airpact federate list'", Quoted { text, secret: false })
    })?;
    node.revoke(id);
    Ok(about(&id, "The link is revoked, and its token is worthless."))
}

/// One record for each link.
pub(super) fn links(node: &Node) -> Vec<Record> {
    let (book, mut records) = (&node.federation.book, Vec::new());
    for entry in book.links.iter() {
        let standing = book.minutes.memory.links.iter().find(|it| it.link == entry.id);
        let contact = book.contact(entry.id);
        let (state, why) = match standing.map(|it| (it.trust, it.connected)) {
            Some((Trust::Demoted(why), _)) => ("demoted", Some(why)),
            Some((Trust::Doubted(why), true)) => ("doubted", Some(why)),
            Some((_, true)) => ("up", None),
            _ if contact.is_some() => ("down", None),
            _ => (if entry.invited { "waiting" } else { "calling" }, None),
        };
        let address = contact.map(|it| it.address).or(entry.addresses.first().copied());
        let bssids = contact.map_or(&[][..], |it| &it.bssids);
        let mut record = Record::default();
        record
            .text("link", &entry.id)
            .text("role", &if entry.invited { "invited" } else { "accepted" })
            .text("state", &state)
            .maybe_text("address", address.map(SocketAddr::from))
            .number("radios", bssids.len())
            .lines("bssids", bssids.iter().map(|bssid| bssid.to_string()).collect())
            .maybe_text("reason", why);
        records.push(record);
    }
    records
}

fn list(node: &Node) -> Record {
    let (federation, mut facts) = (&node.federation, Record::default());
    let agreed = federation.book.minutes.memory.bound;
    facts
        .list("links", links(node))
        .flag("agreed", agreed)
        .maybe_number("margin_permille", agreed.then_some(federation.outlook.margin / 10))
        .number("port", node.cx.config.federation.port)
        .lines("notes", notes(node));
    facts
}

fn show_list(facts: &Record, page: &mut Page) {
    if facts.records("links").is_empty() {
        page.paragraph(
            0,
            "No links, so this site plans alone. 'airpact federate invite' makes one.",
        );
    } else {
        let columns = [
            ("LINK", "{link}"),
            ("WE", "{role}"),
            ("STATE", "{state}"),
            ("RADIOS", "{radios}"),
            ("ADDRESS", "{address}"),
        ];
        page.table(&columns, facts.records("links"));
    }
    page.paragraphs(0, facts.sentences("notes"));
}

/// The sites whose beacons say that they run airpact, but for ours and those that are linked.
pub(super) fn nearby_sites(node: &Node) -> Vec<Record> {
    let config = &node.cx.config;
    let mut seen = vec![site_tag(config.key.as_ref()), site_tag(config.old_key.as_ref())];
    let contacts = &node.federation.book.minutes.contacts;
    let mut records = Vec::new();
    // Linked sites are noted first, since only their first BSSIDs are known.
    for linked in [true, false] {
        for heard in node.radios.all.iter().flat_map(|radio| radio.neighbours.confirmed()) {
            let is_linked = contacts.iter().any(|it| it.bssids.contains(&heard.bssid));
            let advert = heard.advert.filter(|it| is_linked == linked && !seen.contains(&it.site));
            let Some(advert) = advert else { continue };
            seen.push(advert.site);
            if !linked {
                let mut record = Record::default();
                record.text("ssid", &Printable(&heard.ssid)).text("bssid", &heard.bssid);
                record.number("signal_dbm", heard.signal().get());
                records.push(record);
            }
        }
    }
    records
}

/// What the owner should know.
pub(super) fn notes(node: &Node) -> Vec<String> {
    let (federation, mut notes) = (&node.federation, Vec::new());
    let memory = &federation.book.minutes.memory;
    if memory.bound {
        let margin = federation.outlook.margin / 100;
        notes.push(format!("Keeping to a plan agreed with linked sites: {margin} points of demand served more than alone."));
    }
    for it in memory.links.iter() {
        let (treated, why) = match it.trust {
            Trust::Good => continue,
            Trust::Doubted(why) => ("left out of plans for now", why),
            Trust::Demoted(why) => ("demoted to a foreign AP for a week", why),
        };
        notes.push(format!("Link {} is {treated}: {why}.", it.link));
    }
    if federation.cannot_save() {
        notes.push(CANNOT_SAVE.into());
    }
    let nearby = nearby_sites(node);
    if let Some(first) = nearby.first() {
        let (count, first) = (nearby.len(), first.fill("{bssid} at {signal_dbm} dBm"));
        notes.push(format!("Other airpact sites nearby: {count}, such as {first}. 'airpact federate invite' lets a neighbour plan with you."));
    }
    notes
}

/// Every field of the profile that linked sites are sent, and its very bytes.
fn sent(node: &Node) -> Record {
    let (profile, mut facts) = (&node.federation.outlook.profile, Record::default());
    let mut hex = String::new();
    for byte in postcard::to_allocvec(&Message::Profile(profile.clone())).unwrap_or_default() {
        let _ = write!(hex, "{byte:02x}");
    }
    facts
        .flag("sending", !node.federation.book.links.is_empty())
        .flag("agreed", profile.bound)
        .number("slack_basis_points", profile.slack)
        .list("radios", profile.radios.iter().map(offered).collect())
        .text("bytes", &hex);
    facts
}

fn offered(radio: &Offered) -> Record {
    let Offered { bssids, setting, limits, dfs, standard, streams, noise, unscanned, .. } = radio;
    let row = |numbers: &[(&'static str, Option<i32>)]| {
        let mut record = Record::default();
        numbers.iter().for_each(|&(key, number)| _ = record.maybe_number(key, number));
        record
    };
    let share = |share: Option<Permille>| share.map(|it| it.get() as i32);
    let [mut caps, mut demand, mut surveys, mut hears] = [const { Vec::new() }; 4];
    for cap in limits.iter().flat_map(|limits| limits.caps.iter()) {
        let mut record =
            row(&[("channel", Some(cap.number.into())), ("max_tx_dbm", Some(cap.max_tx.get()))]);
        record.text("widths", &joined(cap.widths.iter().map(Width::mhz), " "));
        caps.push(record);
    }
    for it in radio.demand.iter() {
        demand
            .push(row(&[("signal_dbm", Some(it.signal.get())), ("kbps", it.kbps.try_into().ok())]));
    }
    for it in radio.surveys.iter() {
        let (number, noise) = (Some(it.number.into()), it.noise.map(Dbm::get));
        surveys.push(row(&[
            ("channel", number),
            ("busy_permille", share(it.busy)),
            ("noise_dbm", noise),
        ]));
    }
    for it in radio.hears.iter() {
        let mut record = row(&[
            ("signal_dbm", Some(it.signal.get())),
            ("load_permille", share(it.load)),
            ("correction_db", Some(it.correction_db.into())),
        ]);
        record.text("bssid", &it.bssid).text("channel", &it.channel);
        hears.push(record);
    }
    let limits = limits.as_ref();
    let mut record = row(&[
        ("streams", Some((*streams).into())),
        ("noise_dbm", noise.map(Dbm::get)),
        ("min_tx_dbm", limits.map(|it| it.min_tx.get())),
        ("max_tx_dbm", limits.map(|it| it.max_tx.get())),
        ("busy_hour_kbps", radio.busy_hour_kbps.try_into().ok()),
    ]);
    record
        .text("bssids", &joined(bssids.iter(), " "))
        .text("band", &setting.channel.band().name())
        .text("setting", setting)
        .text("standard", &["a/b/g", "n", "ac", "ax", "be"][*standard as usize])
        .maybe_text("channels", limits.map(|it| joined(it.channels.iter(), " ")))
        .maybe_text("widths", limits.map(|it| joined(it.widths.iter().map(Width::mhz), " ")))
        .text("dfs", &joined(dfs.iter(), " "))
        .text("unscanned", &joined(unscanned.iter(), " "));
    record.list("caps", caps).list("demand", demand).list("surveys", surveys).list("hears", hears);
    record
}

fn show_sent(facts: &Record, page: &mut Page) {
    const RADIO: [&str; 4] = [
        "Radio {bssids}: {band} GHz, {setting}, 802.11{standard}, {streams} streams, noise {noise_dbm} dBm",
        "May take channels {channels}; widths {widths}; {min_tx_dbm} to {max_tx_dbm} dBm",
        "DFS: {dfs}; not scanned: {unscanned}",
        "Needs {busy_hour_kbps} kbit/s in its busiest hour",
    ];
    const ROWS: [(&str, &str); 4] = [
        ("caps", "On channel {channel}: at most {max_tx_dbm} dBm, widths {widths}"),
        ("demand", "Needs {kbps} kbit/s at {signal_dbm} dBm"),
        ("surveys", "Channel {channel}: busy {busy_permille}/1000, noise {noise_dbm} dBm"),
        (
            "hears",
            "Hears {bssid} on {channel} at {signal_dbm} dBm, load {load_permille}/1000, correction {correction_db} dB",
        ),
    ];
    let lead = if facts.is("sending") {
        "Linked sites are sent"
    } else {
        "With a link, this site would send"
    };
    let rest = facts.fill("this, and proposals and votes. Agreed: {agreed}. Can spare: {slack_basis_points}/10000 of its demand.");
    page.paragraph(0, &format!("{lead} {rest}"));
    for radio in facts.records("radios") {
        page.gap();
        for (place, line) in RADIO.iter().enumerate() {
            page.paragraph(2 * place.min(1), &radio.fill(line));
        }
        for (key, line) in ROWS {
            radio.records(key).iter().for_each(|row| page.paragraph(2, &row.fill(line)));
        }
    }
}
