//! A radio's setting, what it may be set to, and what it measured.

use std::ops::RangeInclusive;

use airpact::wifi::SurveyCounters;
use airpact_coordinator::site::{ChannelCap, Freedom, Limits, Radio, Setting, Survey};
use airpact_coordinator::spectrum::{Band, Channel, ChannelSet, Width, WidthSet};
use airpact_coordinator::units::{Dbm, Permille};

use super::Notes;
use super::capture::{Capture, Domain, Interface, Permit, RadarRules, Role, Rule};
use super::parse::StandIns;
use super::radios::{Draft, first_channel};
use crate::site_file::USUAL_DFS;

/// 100 mW: the limit on 2.4 GHz in most countries, and what most routers send.
pub const USUAL_TX: Dbm = Dbm(20);

/// What the mt7921 driver reports at any power.
const FALSE_TX: Dbm = Dbm(3);

/// In less time than this, a single beacon looks like a busy channel.
const MIN_SURVEY_MS: u64 = 50;

/// ETSI asks for a ten-minute CAC on these, the channels of weather radars.
const WEATHER_RADAR: RangeInclusive<u8> = 120..=128;

/// Whether a radio's power may be far from the truth, so that nothing should be built on it.
pub fn is_tx_doubtful(radio: &Radio) -> bool {
    radio.setting.tx == FALSE_TX
}

/// The radio of a draft, as yet without neighbours. Its power is fixed.
pub fn complete(
    capture: &Capture,
    draft: &Draft,
    stand_ins: &mut StandIns,
    notes: &mut Notes,
) -> Radio {
    let channel = draft.channel.unwrap_or_else(|| {
        notes.about(&draft.id, "its present channel is unknown, so OpenWrt's default is assumed");
        default_channel(capture, draft)
    });
    let mut permits = permits(capture, draft, channel, notes);
    if radar_rules(capture, draft) == Some(RadarRules::Unset) {
        close_dfs(&mut permits, draft, channel, notes);
    }
    let legal =
        permits.iter().filter(|permit| channel.parts().any(|number| number == permit.number));
    let legal_tx = legal.filter_map(|permit| permit.max_tx).min();
    let stated_tx = draft.stated(|ap| ap.tx).or(draft.device.and_then(|device| device.tx));
    if stated_tx.is_none() && (draft.device.is_some() || !draft.interfaces.is_empty()) {
        notes.about(&draft.id, "its power is unknown, so at most 20 dBm is assumed");
    }
    if stated_tx == Some(FALSE_TX) && draft.device.and_then(|device| device.tx) != stated_tx {
        notes.about(&draft.id, "some drivers show 3 dBm whatever they send, so check its power");
    }
    // Drivers read back what was asked for, but send no more than the channel allows.
    let tx = stated_tx.unwrap_or(USUAL_TX).min(legal_tx.unwrap_or(Dbm(i8::MAX)));
    let limits = limits(capture, draft, Setting { channel, tx }, &permits);

    let bssid = draft.bssids.first().copied().unwrap_or_else(|| stand_ins.fresh());
    let mut radio = Radio::new(draft.id.clone(), bssid, Setting { channel, tx }, limits);
    let hardware = draft.hardware(capture);
    let configured = draft.device.and_then(|device| device.mode).map(|mode| mode.standard);
    let standard =
        draft.stated(|ap| ap.standard).or(configured).or(hardware.map(|phy| phy.standard));
    radio.other_bssids = draft.bssids.iter().skip(1).copied().collect();
    radio.standard = standard.unwrap_or(radio.standard);
    radio.streams = hardware.and_then(|phy| phy.streams).unwrap_or(radio.streams);
    let dfs = permits.iter().filter(|permit| permit.dfs).map(|permit| permit.number);
    radio.dfs = dfs.filter(|&number| radio.limits.channels.contains(number)).collect();
    radio.noise = draft.stated(|ap| ap.noise);
    radio.freedom = freedom(capture, draft, &radio, notes);
    radio
}

fn default_channel(capture: &Capture, draft: &Draft) -> Channel {
    let band = draft.band;
    let configured = draft.device.and_then(|device| device.mode).map(|mode| mode.width);
    let widest = draft.hardware(capture).map_or(Width::Mhz320, |phy| phy.widest);
    let width = configured.unwrap_or(usual_width(band)).min(widest);
    super::capture::nearest_channel(band, first_channel(band), width, None)
        .expect("every band has its first channel")
}

/// What a fresh OpenWrt sets.
const fn usual_width(band: Band) -> Width {
    match band {
        Band::Ghz2 => Width::Mhz20,
        Band::Ghz5 | Band::Ghz6 => Width::Mhz80,
    }
}

/// The channels that are legal for a radio: by `iw phy`, else by `iw reg get`, else assumed.
fn permits(capture: &Capture, draft: &Draft, present: Channel, notes: &mut Notes) -> Vec<Permit> {
    let band = draft.band;
    if let Some(phy) = draft.hardware(capture) {
        return phy.channels.clone();
    }
    let numbers = (1..=u8::MAX).filter(|&number| band.has_channel(number));
    if let Some(domain) = domain(capture, draft) {
        let permit = |number| {
            let rule = rule_for(domain, band, number).filter(|rule| !rule.listen_only)?;
            Some(Permit { number, max_tx: rule.max_tx, dfs: rule.dfs })
        };
        return numbers.filter_map(permit).collect();
    }
    let mut assumed: ChannelSet = match band {
        Band::Ghz2 => (1..=11).collect(),
        Band::Ghz5 => (36..=48).collect(),
        Band::Ghz6 => (1..=93).collect(),
    };
    let nearby =
        capture.sightings.iter().map(|seen| seen.channel).filter(|seen| seen.band() == band);
    let owners = draft.device.and_then(|device| device.channels).unwrap_or_default();
    nearby
        .chain([present])
        .flat_map(Channel::parts)
        .chain(owners.iter())
        .for_each(|n| assumed.insert(n));
    notes.about(
        &draft.id,
        "without `iw phy`, its channels are those legal nearly everywhere and those in use nearby",
    );
    let dfs = |number| band == Band::Ghz5 && USUAL_DFS.contains(&number);
    let numbers = numbers.filter(|&number| assumed.contains(number));
    numbers.map(|number| Permit { number, max_tx: None, dfs: dfs(number) }).collect()
}

/// Takes away the channels that need a CAC, unless the radio shows that it can run one.
fn close_dfs(permits: &mut Vec<Permit>, draft: &Draft, present: Channel, notes: &mut Notes) {
    let is_in_use = |permit: &Permit| present.parts().any(|number| number == permit.number);
    let mut dfs = permits.iter().filter(|permit| permit.dfs).peekable();
    if dfs.peek().is_some() && !dfs.any(is_in_use) {
        notes.about(&draft.id, "no country is set, so the DFS channels are closed to it");
        permits.retain(|permit| !permit.dfs);
    }
}

fn domain<'a>(capture: &'a Capture, draft: &Draft) -> Option<&'a Domain> {
    let of = |phy| capture.domains.iter().find(|domain| domain.phy.as_deref() == phy);
    of(draft.phy).or(of(None))
}

fn radar_rules(capture: &Capture, draft: &Draft) -> Option<RadarRules> {
    domain(capture, draft).map(|domain| domain.radar)
}

/// The rule that a channel's middle lies in, if rules cover its edges too.
fn rule_for(domain: &Domain, band: Band, number: u8) -> Option<&Rule> {
    let covering =
        |mhz| domain.rules.iter().find(|rule| (rule.from_mhz..=rule.to_mhz).contains(&mhz));
    let mhz = band.mhz(number);
    covering(mhz - 10).and(covering(mhz + 10)).and(covering(mhz))
}

fn limits(capture: &Capture, draft: &Draft, present: Setting, permits: &[Permit]) -> Limits {
    let band = draft.band;
    let owners = draft.device.and_then(|device| device.channels);
    let is_etsi = band == Band::Ghz5 && radar_rules(capture, draft) == Some(RadarRules::Etsi);
    let is_usual = |number| {
        band.suits_ordinary_clients(number) && !(is_etsi && WEATHER_RADAR.contains(&number))
    };
    let is_wanted = |number: u8| match owners {
        Some(listed) => listed.contains(number),
        None => is_usual(number) || present.channel.parts().any(|n| n == number),
    };
    let permits: Vec<_> = permits.iter().filter(|permit| is_wanted(permit.number)).collect();
    let widths = WidthSet::up_to(widest(capture, draft, present.channel));
    let cap = |permit: &&Permit| {
        let rule = domain(capture, draft).and_then(|domain| rule_for(domain, band, permit.number));
        let legal = |width: &Width| {
            rule.and_then(|rule| rule.widest_mhz).is_none_or(|mhz| width.mhz() <= mhz)
        };
        let cap = ChannelCap {
            number: permit.number,
            max_tx: permit.max_tx.map_or(present.tx, |most| most.min(present.tx)),
            widths: widths.iter().filter(legal).collect(),
        };
        (cap.max_tx < present.tx || cap.widths != widths).then_some(cap)
    };
    Limits {
        channels: permits.iter().map(|permit| permit.number).collect(),
        widths,
        min_tx: present.tx,
        max_tx: present.tx,
        caps: permits.iter().filter_map(cap).collect(),
    }
}

/// The owner's `htmode` is the limit. Without it, a radio widens only as far as its hardware is
/// known to go, and no further than a fresh OpenWrt would.
fn widest(capture: &Capture, draft: &Draft, present: Channel) -> Width {
    let configured = draft.device.and_then(|device| device.mode).map(|mode| mode.width);
    let built = draft.hardware(capture).map(|phy| phy.widest);
    let wanted = configured.or(built.and(Some(usual_width(draft.band)))).unwrap_or(Width::Mhz20);
    wanted.min(built.unwrap_or(wanted)).max(present.width())
}

fn freedom(capture: &Capture, draft: &Draft, radio: &Radio, notes: &mut Notes) -> Freedom {
    let is_linked = |other: &Interface| {
        let on_air = other.channel.is_some_and(|channel| channel.band() == draft.band);
        other.role == Role::Backhaul && on_air && other.phy.as_deref() == draft.phy
    };
    let has_backhaul = !draft.interfaces.is_empty() && capture.interfaces.iter().any(is_linked);
    if has_backhaul || draft.device.is_some_and(|device| device.has_backhaul) {
        notes.about(&draft.id, "a mesh or client interface fixes this radio, so it is held");
        Freedom::Held
    } else if radio.limits.allows(radio.setting) {
        Freedom::Free
    } else if radio.limits.allowed_channels(draft.band).is_empty() {
        notes.about(&draft.id, "no other channel is open to it, so it is held; is a country set?");
        Freedom::Held
    } else {
        Freedom::MustComply
    }
}

/// Adds what is believable of one channel's counters. They run from boot, so this is a long mean.
pub fn add_survey(radio: &mut Radio, counters: &SurveyCounters) {
    let busy = || {
        let active = counters.active_ms.filter(|&ms| ms >= MIN_SURVEY_MS)?;
        let busy = counters.busy_ms.filter(|&ms| ms <= active)?;
        let own = [counters.tx_ms, counters.own_rx_ms].map(Option::unwrap_or_default);
        own.iter()
            .all(|&ms| ms <= active)
            .then(|| Permille::of(busy.saturating_sub(own[0]).saturating_sub(own[1]), active))
    };
    let survey = Survey { number: counters.number, busy: busy(), noise: counters.noise };
    if survey.number == radio.setting.channel.primary() {
        radio.noise = survey.noise.or(radio.noise);
    }
    if survey.busy.is_some() || survey.noise.is_some() {
        radio.surveys.retain(|older| older.number != survey.number);
        radio.surveys.push(survey);
    }
}
