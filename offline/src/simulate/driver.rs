//! The kernel and hostapd: what becomes of a radio when it is asked to do something.

use airpact::node::{Event, Refusal};
use airpact::wifi::Access;
use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Channel, ChannelSet, Width};
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::Dbm;

use super::world::{Activity, Quirk, Region};
use super::{Happening, Simulation};

/// Ten beacons announce a switch.
const COUNTDOWN: Duration = Duration::from_millis(1024);
/// How long hostapd takes to stop a radio and start it again.
const RESTART: Duration = Duration::from_secs(2);
/// How long the shell waits for hostapd's answer.
const HOSTAPD_TIMEOUT: Duration = Duration::from_secs(3);
/// The non-occupancy period after radar.
const RADAR_BAN: Duration = Duration::from_mins(30);
/// A passive scan of one channel, with retuning.
const DWELL: Duration = Duration::from_millis(120);
/// Clients give up on an AP that is away for longer than this.
const CLIENT_PATIENCE: Duration = Duration::from_secs(1);
/// How often overheard beacons are passed up. Real ones come five times as often, and say no more.
const OVERHEARING_ROUND: Duration = Duration::from_millis(500);

/// What the driver of one radio is in the middle of.
#[derive(Clone, Debug, Default)]
pub struct Driver {
    /// Goes up when the radio changes its activity, which voids the steps that were under way.
    epoch: u32,
    scanning: bool,
    switching: bool,
    /// The spell of overhearing that is under way, and how many there have been.
    overhearing: Option<u32>,
    spells: u32,
    /// The DFS channels whose CAC is still valid.
    checked: ChannelSet,
}

/// Something that a radio finishes later.
#[derive(Clone, Debug)]
pub enum Step {
    /// The countdown of a switch ends.
    Switch(Channel),
    /// hostapd brings the radio up.
    Start(Channel),
    /// A CAC ends.
    Checked(Channel),
    /// A scan ends.
    Scan(ChannelSet),
}

impl Simulation {
    /// Tells the node of `radio` something now.
    fn tell_of(&mut self, radio: usize, event: Event) {
        self.tell(self.world.radios[radio].router, Duration::ZERO, event);
    }

    fn later(&mut self, radio: usize, delay: Duration, step: Step) {
        self.agenda.after(delay, Happening::Step(radio, self.drivers[radio].epoch, step));
    }

    pub(super) fn finish_step(&mut self, radio: usize, epoch: u32, step: Step) {
        match step {
            _ if epoch != self.drivers[radio].epoch => {}
            Step::Switch(channel) => self.enter(radio, Activity::Serving(channel)),
            Step::Start(channel) => self.start_radio(radio, channel),
            Step::Checked(channel) => {
                channel.parts().for_each(|number| self.drivers[radio].checked.insert(number));
                self.enter(radio, Activity::Serving(channel));
            }
            Step::Scan(channels) => self.finish_scan(radio, channels),
        }
    }

    /// Changes what `radio` is doing, and lets its clients and its node find out.
    pub(super) fn enter(&mut self, radio: usize, activity: Activity) {
        let now = self.now();
        self.world.count_traffic(now, radio, &mut self.dice);
        let driver = &mut self.drivers[radio];
        (driver.epoch, driver.switching) = (driver.epoch + 1, false);
        if std::mem::take(&mut driver.scanning) {
            self.tell_of(radio, Event::ScanFailed(self.world.radios[radio].id, Refusal::Failed));
        }
        if activity == Activity::Gone {
            self.drivers[radio].overhearing = None;
        }
        let before = std::mem::replace(&mut self.world.radios[radio].activity, activity);
        self.world.radios[radio].counters.restart(now);
        if let Activity::Serving(channel) = activity {
            self.checker.saw_channel(radio, channel);
        }
        if before != activity {
            self.note_activity(radio, before);
            self.review_clients(radio);
            self.report_radios(self.world.radios[radio].router);
        }
    }

    /// Takes `radio` down as far as `activity`, to bring it up on `channel` after `delay`.
    pub(super) fn cycle(&mut self, radio: usize, down: Activity, delay: Duration, to: Channel) {
        self.enter(radio, down);
        self.later(radio, delay, Step::Start(to));
    }

    fn start_radio(&mut self, radio: usize, channel: Channel) {
        let truth = &self.world.radios[radio];
        let channel = truth.starts_on(channel);
        let checked = truth.region == Region::Etsi && {
            let mut dfs = truth.rules_on(channel).filter(|rule| rule.access != Access::Open);
            dfs.all(|rule| self.drivers[radio].checked.contains(rule.number))
        };
        match truth.cac(channel) {
            _ if !truth.may_use(channel) => self.enter(radio, Activity::Off),
            Some(length) if !checked => {
                self.enter(radio, Activity::Checking(channel));
                self.later(radio, length, Step::Checked(channel));
            }
            _ => self.enter(radio, Activity::Serving(channel)),
        }
    }

    /// Whether hostapd takes up a command. If it hangs, the shell gives up after a while.
    fn hostapd_listens(&mut self, radio: usize) -> bool {
        let truth = &self.world.radios[radio];
        if truth.has(Quirk::HostapdHangs) || truth.activity == Activity::Gone {
            let failure = Event::SwitchFailed(truth.id, Refusal::Unreachable);
            self.tell(truth.router, HOSTAPD_TIMEOUT, failure);
            return false;
        }
        !truth.has(Quirk::HostapdLies)
    }

    /// `CHAN_SWITCH`. Returns whether the radio is on its way.
    pub(super) fn switch(&mut self, radio: usize, to: Channel) -> bool {
        if !self.hostapd_listens(radio) {
            return false;
        }
        let (truth, driver) = (&self.world.radios[radio], &self.drivers[radio]);
        let dfs = truth.cac(to).is_some();
        let refusal = match truth.serving() {
            _ if driver.scanning || driver.switching => Refusal::Busy,
            _ if dfs && truth.has(Quirk::RefusesDfsSwitch) => Refusal::Unsupported,
            Some(from) if from != to && truth.may_use(to) && !truth.has(Quirk::RefusesSwitches) => {
                // Neither a DFS target nor a new width on the same primary can be announced.
                if truth.has(Quirk::SwitchStopsRadio) {
                    self.enter(radio, Activity::Off);
                } else if dfs || from.primary() == to.primary() {
                    self.cycle(radio, Activity::Off, RESTART, to);
                } else {
                    self.drivers[radio].switching = true;
                    self.later(radio, COUNTDOWN, Step::Switch(to));
                }
                return true;
            }
            _ => Refusal::Failed,
        };
        self.tell_of(radio, Event::SwitchFailed(truth.id, refusal));
        false
    }

    /// Stops the radio and starts it on `channel`. Returns whether it is on its way.
    pub(super) fn restart(&mut self, radio: usize, channel: Channel) -> bool {
        let listens = self.hostapd_listens(radio);
        if listens {
            self.cycle(radio, Activity::Off, RESTART, channel);
        }
        listens
    }

    pub(super) fn set_power(&mut self, radio: usize, limit: Option<Dbm>) {
        if !self.world.radios[radio].has(Quirk::PowerStuck) {
            let before = self.world.radios[radio].tx();
            self.world.radios[radio].power_limit = limit;
            self.note_power(radio, before);
            self.review_clients(radio);
        }
        self.report_radios(self.world.radios[radio].router);
    }

    pub(super) fn set_station_power(&mut self, radio: usize, mac: Mac, limit: Option<Dbm>) {
        let clients = &self.world.radios[radio].clients;
        if let Some(&client) = clients.iter().find(|&&it| self.world.clients[it].mac == mac) {
            self.world.clients[client].tx_limit = limit;
            self.review_clients(radio);
        }
    }

    pub(super) fn read_counters(&mut self, radio: usize) {
        if self.world.radios[radio].activity != Activity::Gone {
            self.world.count_traffic(self.now(), radio, &mut self.dice);
            let stations = self.world.stations(radio, &mut self.dice);
            self.tell_of(radio, Event::Stations(self.world.radios[radio].id, stations));
            self.report_survey(radio);
        }
    }

    fn report_survey(&mut self, radio: usize) {
        let truth = &mut self.world.radios[radio];
        if let Some(channel) = truth.channel() {
            let (own, dice) = (channel.primary(), &mut self.dice);
            let dump = truth.counters.dump(own, truth.noise, &truth.quirks, dice);
            let survey = Event::Survey(truth.id, dump);
            self.tell_of(radio, survey);
        }
    }

    pub(super) fn scan(&mut self, radio: usize, mut channels: ChannelSet) {
        let (truth, driver) = (&self.world.radios[radio], &self.drivers[radio]);
        let free = !(driver.scanning || driver.switching || truth.has(Quirk::RefusesScans));
        let may_leave = |&own: &Channel| truth.region == Region::Etsi || truth.cac(own).is_none();
        let Some(own) = truth.serving().filter(may_leave).filter(|_| free) else {
            return self.tell_of(radio, Event::ScanFailed(truth.id, Refusal::Busy));
        };
        if truth.has(Quirk::ScansOwnChannelOnly) {
            channels = ChannelSet::from_iter([own.primary()]);
        }
        let elsewhere = channels.iter().filter(|&number| number != own.primary()).count() as u32;
        let away = DWELL * elsewhere;
        let fragile = truth.has(Quirk::ScanDropsClients) && elsewhere > 0;
        let siblings = self.world.routers[truth.router].radios.iter().copied();
        let harmed = |&other: &usize| match other == radio {
            true => fragile || away > CLIENT_PATIENCE,
            false => truth.has(Quirk::ScanDropsSiblings) && elsewhere > 0,
        };
        for other in siblings.filter(harmed).collect::<Vec<_>>() {
            self.drop_clients(other);
        }
        self.record.radios[radio].away = self.record.radios[radio].away + away;
        self.drivers[radio].scanning = true;
        self.later(radio, away.max(DWELL), Step::Scan(channels));
    }

    fn finish_scan(&mut self, radio: usize, covered: ChannelSet) {
        self.drivers[radio].scanning = false;
        let (band, noise) = (self.world.radios[radio].band(), self.world.radios[radio].noise);
        let mut beacons = Vec::new();
        for tuned in covered.iter().filter_map(|number| Channel::new(band, number, Width::Mhz20)) {
            beacons.extend(self.world.beacons(radio, tuned, &mut self.dice));
            // A tenth of a second is a poor sample of bursty traffic.
            let busy = self.world.busy(radio, tuned);
            let busy = busy.saturating_add_signed(self.dice.error(busy.min(1000 - busy) + 20));
            let noise = noise.offset(self.dice.error(1));
            self.world.radios[radio].counters.visit(tuned.primary(), DWELL, busy.min(1000), noise);
        }
        self.tell_of(
            radio,
            Event::Scanned { radio: self.world.radios[radio].id, covered, beacons },
        );
        self.world.count_traffic(self.now(), radio, &mut self.dice);
        self.report_survey(radio);
    }

    pub(super) fn overhear(&mut self, radio: usize, on: bool) {
        let driver = &mut self.drivers[radio];
        driver.spells += 1;
        let passed_up = on && !self.world.radios[radio].has(Quirk::NoOverhearing);
        driver.overhearing = passed_up.then_some(driver.spells);
        if passed_up {
            self.agenda.after(DWELL, Happening::Overhear(radio, driver.spells));
        }
    }

    pub(super) fn pass_up_beacons(&mut self, radio: usize, spell: u32) {
        if self.drivers[radio].overhearing != Some(spell) {
            return;
        }
        let (id, own) = (self.world.radios[radio].id, self.world.radios[radio].serving());
        if let Some(tuned) =
            own.and_then(|own| Channel::new(own.band(), own.primary(), Width::Mhz20))
        {
            for beacon in self.world.beacons(radio, tuned, &mut self.dice) {
                self.tell_of(radio, Event::Overheard(id, beacon));
            }
        }
        self.agenda.after(OVERHEARING_ROUND, Happening::Overhear(radio, spell));
    }

    /// Radar on the radio's channel, if that is a DFS channel. hostapd leaves it by itself.
    pub(super) fn detect_radar(&mut self, radio: usize) {
        let truth = &mut self.world.radios[radio];
        let Some(channel) = truth.channel().filter(|&it| truth.cac(it).is_some()) else { return };
        let struck: ChannelSet = channel.parts().collect();
        for rule in truth.rules.iter_mut().filter(|rule| struck.contains(rule.number)) {
            if let Access::Dfs(_) = rule.access {
                self.agenda.after(RADAR_BAN, Happening::BanEnds(radio, rule.number, rule.access));
                rule.access = Access::RadarBan;
                self.drivers[radio].checked.remove(rule.number);
            }
        }
        let needs_cac = truth.has(Quirk::RadarFallbackNeedsCac);
        let mut refuges = truth.choices(channel.width());
        refuges.retain(|&it| truth.cac(it).is_some() == needs_cac);
        let (id, stranded) = (truth.id, refuges.is_empty() || truth.has(Quirk::NoRadarFallback));
        self.tell_of(radio, Event::Radar(id, channel));
        if stranded {
            return self.enter(radio, Activity::Off);
        }
        let refuge = self.dice.pick(&refuges);
        if needs_cac {
            self.cycle(radio, Activity::Off, RESTART, refuge);
        } else {
            self.enter(radio, Activity::Serving(refuge));
        }
    }

    pub(super) fn end_ban(&mut self, radio: usize, number: u8, access: Access) {
        let truth = &mut self.world.radios[radio];
        truth.rules.iter_mut().filter(|it| it.number == number).for_each(|it| it.access = access);
        let (router, home) = (truth.router, truth.home);
        // hostapd has been waiting for a channel.
        if truth.activity == Activity::Off && truth.may_use(home) {
            self.later(radio, RESTART, Step::Start(home));
        }
        self.report_radios(router);
    }

    /// Sets `radio` up from its wireless configuration, as a boot or `wifi` does.
    pub(super) fn set_up(&mut self, radio: usize, delay: Duration) {
        let truth = &mut self.world.radios[radio];
        truth.power_limit = truth.home_tx;
        if truth.automatic {
            let choices = truth.choices(truth.home.width());
            truth.home = choices.get(self.dice.index(choices.len())).map_or(truth.home, |&it| it);
        }
        let home = truth.home;
        self.drivers[radio].checked = ChannelSet::default();
        self.checker.saw_reset(radio, self.drivers[radio].switching);
        self.cycle(radio, Activity::Gone, delay, home);
    }
}
