//! One of our radios as it truly is, whatever its driver says.

use std::fmt;

use airpact::wifi::{Access, OwnBss, OwnerSettings, RadioState, RegulatoryChannel, Ssid};
use airpact_coordinator::id::{Mac, RadioId};
use airpact_coordinator::spectrum::{Band, Channel, ChannelSet, Standard, Width, WidthSet};
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::Dbm;

use super::survey::Counters;
use super::{Path, Region};

/// A way in which a driver or hostapd misbehaves. Each was reported from the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quirk {
    /// The survey lists channels with no values.
    EmptySurvey,
    /// Reading the survey clears it.
    SurveyClearsOnRead,
    /// Busy time underflows now and then.
    SurveyUnderflows,
    /// Busy time flips between nothing and everything.
    SurveyFlips,
    /// Every counter is a random number.
    GarbageSurvey,
    /// Time spent sending is not counted, so our own traffic looks like a stranger's.
    NoTxTime,
    /// Every scan is refused as busy.
    RefusesScans,
    /// A scan visits only the radio's own channel.
    ScansOwnChannelOnly,
    /// Any scan of another channel drops the radio's clients.
    ScanDropsClients,
    /// A scan drops the clients of the AP's other radios.
    ScanDropsSiblings,
    /// Beacons on the radio's own channel are not passed up.
    NoOverhearing,
    /// A new power reads back, but the signal stays as it was.
    IgnoresPower,
    /// Setting the power succeeds and does nothing.
    PowerStuck,
    /// A switch to a DFS channel is refused as unsupported.
    RefusesDfsSwitch,
    /// Every switch is refused.
    RefusesSwitches,
    /// One network fails to follow a switch, so the kernel stops them all.
    SwitchStopsRadio,
    /// As it starts on a wide 5 GHz channel, hostapd swaps the primary with the secondary.
    SwapsPrimary,
    /// hostapd does not answer.
    HostapdHangs,
    /// hostapd says yes and does nothing.
    HostapdLies,
    /// hostapd has no channel to go to after radar, and leaves the radio off.
    NoRadarFallback,
    /// After radar hostapd picks another DFS channel, and is silent for its CAC.
    RadarFallbackNeedsCac,
    /// The radio also carries a mesh or client link.
    Backhaul,
}

/// The name in plain words: `survey clears on read`.
impl fmt::Display for Quirk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, letter) in format!("{self:?}").char_indices() {
            let gap = if i > 0 && letter.is_uppercase() { " " } else { "" };
            write!(f, "{gap}{}", letter.to_ascii_lowercase())?;
        }
        Ok(())
    }
}

/// What a radio is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// Its interfaces do not exist.
    Gone,
    /// Its interfaces exist, but it is off the air.
    Off,
    /// It listens for radar before it may beacon here.
    Checking(Channel),
    /// It beacons here.
    Serving(Channel),
}

/// One of our radios.
#[derive(Clone, Debug)]
pub struct Radio {
    /// The index of its router.
    pub router: usize,
    /// Its handle on that router.
    pub id: RadioId,
    /// Its section in the wireless configuration.
    pub name: String,
    /// The BSSID of each of its networks.
    pub bssids: Vec<Mac>,
    /// The channel in the wireless configuration, where it starts.
    pub home: Channel,
    /// Whether that channel is `auto`, so that hostapd picks a new `home` at each start.
    pub automatic: bool,
    /// The power in the wireless configuration.
    pub home_tx: Option<Dbm>,
    /// The channel list in the wireless configuration.
    pub home_channels: Option<ChannelSet>,
    /// The most power that the hardware gives.
    pub max_tx: Dbm,
    /// The widths that the hardware allows.
    pub widths: WidthSet,
    /// Its generation.
    pub standard: Standard,
    /// Its spatial streams.
    pub streams: u8,
    /// Whether its driver can set the power for each station.
    pub per_station_power: bool,
    /// The noise where it stands.
    pub noise: Dbm,
    /// Whose rules it obeys.
    pub region: Region,
    /// Those rules, with any radar ban.
    pub rules: Vec<RegulatoryChannel>,
    /// How it misbehaves.
    pub quirks: Vec<Quirk>,
    /// Whom it can hear.
    pub hears: Vec<Path>,
    /// What it is doing.
    pub activity: Activity,
    /// The power limit that was last set, if any.
    pub power_limit: Option<Dbm>,
    /// The indices of its clients.
    pub clients: Vec<usize>,
    /// The airtime that its clients ask for, in thousandths. It may exceed the whole.
    pub wanted_airtime: u32,
    /// Its driver's survey.
    pub counters: Counters,
    /// What its hostapd does for steering.
    pub hostapd: super::Hostapd,
}

impl Radio {
    /// A well-behaved radio, not yet started, that hears nothing.
    pub fn new(router: usize, id: RadioId, bssid: Mac, home: Channel, region: Region) -> Self {
        let (standard, widest) = match home.band() {
            Band::Ghz2 => (Standard::N, Width::Mhz40),
            Band::Ghz5 => (Standard::Ac, Width::Mhz80),
            Band::Ghz6 => (Standard::Ax, Width::Mhz160),
        };
        Self {
            router,
            id,
            name: format!("radio{}", id.0),
            bssids: vec![bssid],
            home,
            automatic: false,
            home_tx: None,
            home_channels: None,
            max_tx: Dbm(20),
            widths: WidthSet::up_to(widest.max(home.width())),
            standard,
            streams: 2,
            per_station_power: false,
            noise: Dbm(-94),
            region,
            rules: region.channels(home.band()),
            quirks: Vec::new(),
            hears: Vec::new(),
            activity: Activity::Gone,
            power_limit: None,
            clients: Vec::new(),
            wanted_airtime: 0,
            counters: Counters::default(),
            hostapd: super::Hostapd::default(),
        }
    }

    /// Its band.
    pub fn band(&self) -> Band {
        self.home.band()
    }

    /// Whether it has `quirk`.
    pub fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    /// Where it beacons.
    pub fn serving(&self) -> Option<Channel> {
        if let Activity::Serving(channel) = self.activity { Some(channel) } else { None }
    }

    /// Where it beacons or runs a CAC.
    pub fn channel(&self) -> Option<Channel> {
        match self.activity {
            Activity::Checking(channel) | Activity::Serving(channel) => Some(channel),
            Activity::Gone | Activity::Off => None,
        }
    }

    /// The rules of those parts of `channel` that are not disabled.
    pub fn rules_on(&self, channel: Channel) -> impl Iterator<Item = &RegulatoryChannel> {
        let reach = 2 * (channel.width().parts() - 1);
        self.rules.iter().filter(move |rule| {
            rule.number.abs_diff(channel.centre()) <= reach
                && channel.parts().any(|number| number == rule.number)
        })
    }

    /// Whether the law and the hardware let it start on `channel` now, if need be after a CAC.
    pub fn may_use(&self, channel: Channel) -> bool {
        let open = self.rules_on(channel).filter(|rule| {
            matches!(rule.access, Access::Open | Access::Dfs(_))
                && rule.widths.contains(channel.width())
        });
        channel.band() == self.band()
            && self.widths.contains(channel.width())
            && open.count() == usize::from(channel.width().parts())
    }

    /// The channels of `width` that hostapd could pick for it by itself.
    pub fn choices(&self, width: Width) -> Vec<Channel> {
        (self.rules.iter())
            .filter_map(|rule| Channel::new(self.band(), rule.number, width))
            .filter(|&it| self.may_use(it) && self.home_channels.is_none_or(|list| list.covers(it)))
            .collect()
    }

    /// Where it comes up when hostapd is told to start on `channel`.
    pub fn starts_on(&self, channel: Channel) -> Channel {
        let swaps = self.has(Quirk::SwapsPrimary) && self.band() == Band::Ghz5;
        let secondary = channel.primary().saturating_add_signed(4 * channel.secondary_offset());
        let swapped = Channel::centred(self.band(), secondary, channel.width(), channel.centre());
        // The neighbour that it gives way to is on the upper of the two.
        swapped.filter(|_| swaps && secondary > channel.primary()).unwrap_or(channel)
    }

    /// How long the CAC for `channel` lasts, if it is a DFS channel.
    pub fn cac(&self, channel: Channel) -> Option<Duration> {
        let check = |rule: &RegulatoryChannel| match rule.access {
            Access::Dfs(length) => Some(length),
            _ => None,
        };
        self.rules_on(channel).filter_map(check).max()
    }

    /// The most power that the law and the hardware allow on `channel`.
    pub fn ceiling(&self, channel: Channel) -> Dbm {
        self.rules_on(channel).map(|rule| rule.max_tx).fold(self.max_tx, Dbm::min)
    }

    /// The power at which it truly sends.
    pub fn tx(&self) -> Dbm {
        self.limited(if self.has(Quirk::IgnoresPower) { self.home_tx } else { self.power_limit })
    }

    fn limited(&self, limit: Option<Dbm>) -> Dbm {
        let ceiling = self.channel().map_or(self.max_tx, |channel| self.ceiling(channel));
        limit.map_or(ceiling, |limit| limit.min(ceiling))
    }

    /// The name of its `index`th network.
    pub fn ssid(index: usize) -> Ssid {
        let name = if index == 0 { "site".into() } else { format!("guests{index}") };
        name.bytes().collect()
    }

    /// What the kernel, hostapd and the wireless configuration say of it.
    pub fn state(&self) -> RadioState {
        let bss = |(index, &bssid)| OwnBss {
            interface: format!("phy{}-ap{index}", self.id.0),
            bssid,
            ssid: Self::ssid(index),
            controlled: !self.has(Quirk::HostapdHangs),
        };
        let capped = |rule: &RegulatoryChannel| RegulatoryChannel {
            max_tx: rule.max_tx.min(self.max_tx),
            ..*rule
        };
        RadioState {
            id: self.id,
            name: self.name.clone(),
            band: self.band(),
            channel: self.channel(),
            in_cac: matches!(self.activity, Activity::Checking(_)),
            tx: self.channel().map(|_| self.limited(self.power_limit)),
            channels: self.rules.iter().map(capped).collect(),
            widths: self.widths,
            standard: self.standard,
            streams: self.streams,
            country: Some(self.region.country()),
            etsi: self.region == Region::Etsi,
            bsses: self.bssids.iter().enumerate().map(bss).collect(),
            has_backhaul: self.has(Quirk::Backhaul),
            can_switch: true,
            per_station_power: self.per_station_power,
            owner: Some(OwnerSettings {
                channel: (!self.automatic).then_some(self.home.primary()),
                channels: self.home_channels,
                width: Some(self.home.width()),
                tx: self.home_tx,
            }),
        }
    }
}
