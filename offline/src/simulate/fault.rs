//! What can go wrong, and what an owner can do.

use airpact::config::Config;
use airpact::console::Format;
use airpact::node::Event;
use airpact::wifi::Access;
use airpact_coordinator::site::Setting;
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::Dbm;

use super::lan::Weather;
use super::world::{Activity, Neighbour, Quirk};
use super::{Happening, Mishap, Simulation};

/// Something that befalls a site. Routers, radios, neighbours and clients are named by index.
#[derive(Clone, Debug)]
pub enum Fault {
    /// The network loses, duplicates and delays datagrams.
    Weather(Weather),
    /// These routers are cut off from the rest.
    Partition(Vec<usize>),
    /// What the first router sends does not reach the second.
    OneWay(usize, usize),
    /// The switch swallows multicast.
    BlockMulticast,
    /// The switch swallows broadcast.
    BlockBroadcast,
    /// The network is whole again.
    Heal,
    /// A router gets new addresses.
    NewAddress(usize),

    /// A daemon dies, and procd starts it again.
    Crash(usize),
    /// The same, after so many more actions.
    CrashAfter(usize, u32),
    /// The next coordinator to hand out a plan has a mishap after so many of its datagrams.
    MidPlan(Mishap, u32),
    /// A daemon is stopped for good.
    Stop(usize),
    /// A stopped daemon is started.
    Start(usize),
    /// A daemon gets no CPU for this long.
    Stall(usize, Duration),
    /// A router is unplugged.
    PowerOff(usize),
    /// A router is plugged in.
    PowerOn(usize),
    /// Every router that has power loses it for a moment.
    PowerCut,
    /// A router's time of day jumps by so many minutes.
    ClockJump(usize, i32),
    /// The second router is restored from a backup of the first, state file included.
    Clone(usize, usize),
    /// The second router takes the first one's BSSIDs.
    DuplicateMac(usize, usize),
    /// A router's flash fills up or turns read-only, or is writable again.
    FlashWritable(usize, bool),
    /// A router's state file is cut short.
    TruncateState(usize),

    /// A radio starts to misbehave.
    Quirk(usize, Quirk),
    /// It stops.
    Cure(usize, Quirk),
    /// A radio detects radar, if it is on a DFS channel.
    Radar(usize),
    /// A router's interfaces vanish and return as configured, as after `wifi`.
    Reload(usize),
    /// A neighbour appears, and these radios hear it this loud.
    Neighbour(Box<Neighbour>, Vec<usize>, Dbm),
    /// A neighbour is switched off.
    NeighbourLeaves(usize),
    /// A client's signal is this many dB weaker than its spot's.
    Shadow(usize, i32),

    /// A stranger starts to record the LAN.
    Record,
    /// It stops, and sends all that again.
    Replay,
    /// It sends a router so many junk datagrams.
    Junk(usize, usize),
    /// A peer of a later release greets everyone.
    NewerPeer,
    /// The coordinator orders this for each member's first radio, whatever it planned, or stops.
    ForgeOrders(Option<Setting>),

    /// The owner sets a radio's channel and power in the wireless configuration, and reloads.
    OwnerEdit(usize, Channel, Option<Dbm>),
    /// The owner changes airpact's configuration.
    Reconfigure(usize, Box<Config>),
    /// The owner types a command.
    Command(usize, &'static str),

    /// The owner of the first router invites, and the owner of the second accepts.
    Link(usize, usize),
    /// A router's owner revokes its links.
    Unlink(usize),
    /// The uplink of a router's LAN comes up or goes down.
    Uplink(usize, bool),
}

impl Simulation {
    /// Lets `fault` happen after `delay`.
    pub fn schedule(&mut self, delay: Duration, fault: Fault) {
        self.agenda.after(delay, Happening::Fault(Box::new(fault)));
    }

    /// Lets `fault` happen now.
    pub fn inject(&mut self, fault: Fault) {
        self.note(format!("* {}", self.describe(&fault)));
        if fault.upsets_the_network() {
            self.disturb();
        }
        match fault {
            Fault::Weather(weather) => self.lan.weather = weather,
            Fault::Partition(island) => self.lan.island = island,
            Fault::OneWay(sender, receiver) => self.lan.one_way.push((sender, receiver)),
            Fault::BlockMulticast => self.lan.blocks_multicast = true,
            Fault::BlockBroadcast => self.lan.blocks_broadcast = true,
            Fault::Heal => self.lan.heal(),
            Fault::NewAddress(router) => self.lan.renumber(router),
            Fault::Crash(router) => self.crash(router),
            Fault::CrashAfter(router, actions) => self.light_fuse(router, actions),
            Fault::MidPlan(mishap, datagrams) => self.ambush.mishap = Some((mishap, datagrams)),
            Fault::ForgeOrders(setting) => self.ambush.forgery = setting,
            Fault::Stop(router) => self.kill_daemon(router),
            Fault::Start(router) => self.start_daemon(router),
            Fault::Stall(router, length) => self.stall(router, length),
            Fault::PowerOff(router) => self.power_off(router),
            Fault::PowerOn(router) => self.power_on(router),
            Fault::PowerCut => (0..self.world.routers.len()).for_each(|it| self.reboot(it)),
            Fault::ClockJump(router, minutes) => {
                self.clock_errors[router] += minutes;
                self.tell_time(router);
            }
            Fault::Clone(original, copy) => self.restore_backup(original, copy),
            Fault::DuplicateMac(original, copy) => self.copy_bssids(original, copy),
            Fault::FlashWritable(router, can) => self.world.routers[router].flash.writable = can,
            Fault::TruncateState(router) => {
                if let Some(state) = &mut self.world.routers[router].flash.state {
                    state.truncate(self.dice.index(state.len()));
                }
            }
            Fault::Quirk(radio, quirk) => self.set_quirk(radio, quirk, true),
            Fault::Cure(radio, quirk) => self.set_quirk(radio, quirk, false),
            Fault::Radar(radio) => self.detect_radar(radio),
            Fault::Reload(router) => self.reload(router),
            Fault::Neighbour(neighbour, listeners, signal) => {
                self.world.add_neighbour(*neighbour, &listeners, signal);
            }
            Fault::NeighbourLeaves(neighbour) => self.world.neighbours[neighbour].channel = None,
            Fault::Shadow(client, db) => {
                self.world.clients[client].shadow = db;
                self.world.clients[client].walked_at = self.now();
                self.roam(client);
            }
            Fault::Link(host, guest) => self.link(host, guest),
            Fault::Unlink(router) => self.unlink(router),
            Fault::Uplink(router, up) => {
                let lan = self.world.routers[router].lan;
                self.internet.down.retain(|&other| other != lan);
                self.internet.down.extend((!up).then_some(lan));
            }
            Fault::Record => self.lan.recording = true,
            Fault::Replay => {
                self.lan.recording = false;
                self.replay();
                self.replay_links();
            }
            Fault::Junk(router, count) => self.flood(router, count),
            Fault::NewerPeer => self.greet_from_the_future(),
            Fault::OwnerEdit(radio, channel, tx) => self.edit(radio, channel, tx),
            Fault::Reconfigure(router, config) => {
                self.world.routers[router].config = (*config).clone();
                self.deliver(router, Event::Reconfigured(config));
            }
            Fault::Command(router, command) => drop(self.console(router, command, Format::Text)),
        }
    }

    fn light_fuse(&mut self, router: usize, actions: u32) {
        if let Some(daemon) = &mut self.daemons[router] {
            daemon.fuse = Some(actions);
        }
    }

    fn stall(&mut self, router: usize, length: Duration) {
        if let Some(daemon) = &mut self.daemons[router] {
            daemon.backlog.get_or_insert_default();
            self.agenda.after(length, Happening::Thaw(router));
        }
    }

    fn set_quirk(&mut self, radio: usize, quirk: Quirk, present: bool) {
        let truth = &mut self.world.radios[radio];
        truth.quirks.retain(|&other| other != quirk);
        truth.quirks.extend(present.then_some(quirk));
        let router = truth.router;
        if matches!(quirk, Quirk::Backhaul | Quirk::HostapdHangs) {
            self.report_radios(router);
        }
    }

    fn power_off(&mut self, router: usize) {
        self.kill_daemon(router);
        self.world.routers[router].powered = false;
        for radio in self.world.routers[router].radios.clone() {
            self.enter(radio, Activity::Gone);
        }
    }

    /// Boots `router`. Its radios and its daemon come up in no certain order.
    fn power_on(&mut self, router: usize) {
        if self.daemons[router].is_some() {
            return;
        }
        self.world.routers[router].powered = true;
        for radio in self.world.routers[router].radios.clone() {
            // The kernel's memory of radar went with the power.
            let truth = &mut self.world.radios[radio];
            let (region, band) = (truth.region, truth.band());
            for rule in truth.rules.iter_mut().filter(|rule| rule.access == Access::RadarBan) {
                rule.access = region.channel(band, rule.number).map_or(rule.access, |it| it.access);
            }
            let delay = self.dice.secs(1..=4);
            self.set_up(radio, delay);
        }
        self.agenda.after(self.dice.secs(0..=5), Happening::Start(router));
    }

    fn reboot(&mut self, router: usize) {
        if self.world.routers[router].powered {
            self.power_off(router);
            self.power_on(router);
        }
    }

    fn reload(&mut self, router: usize) {
        if self.world.routers[router].powered {
            for radio in self.world.routers[router].radios.clone() {
                let delay = self.dice.secs(2..=6);
                self.set_up(radio, delay);
            }
        }
    }

    fn edit(&mut self, radio: usize, channel: Channel, tx: Option<Dbm>) {
        let truth = &self.world.radios[radio];
        let changes = truth.automatic || (truth.home, truth.home_tx) != (channel, tx);
        let router = truth.router;
        if changes {
            self.saw_edit(radio);
        }
        let truth = &mut self.world.radios[radio];
        (truth.home, truth.home_tx, truth.automatic) = (channel, tx, false);
        self.reload(router);
    }

    fn restore_backup(&mut self, original: usize, copy: usize) {
        self.world.routers[copy].flash.state = self.world.routers[original].flash.state.clone();
        self.world.routers[copy].config = self.world.routers[original].config.clone();
        self.checker.saw_clone(&self.world, original, copy);
        self.reboot(copy);
    }

    fn copy_bssids(&mut self, original: usize, copy: usize) {
        let routers = &self.world.routers;
        for (&from, &to) in routers[original].radios.iter().zip(&routers[copy].radios) {
            self.world.radios[to].bssids = self.world.radios[from].bssids.clone();
        }
        self.reload(copy);
    }

    fn describe(&self, fault: &Fault) -> String {
        let ap = |router: &usize| self.world.router_name(*router);
        let radio = |radio: &usize| self.world.radio_name(*radio);
        match fault {
            Fault::Weather(Weather { loss, duplication, delay }) => format!(
                "the LAN loses {loss} %, duplicates {duplication} % and delays up to {} ms",
                delay.millis()
            ),
            Fault::Partition(island) => {
                format!("cut off: {}", island.iter().map(ap).collect::<Vec<_>>().join(", "))
            }
            Fault::OneWay(from, to) => format!("{} no longer hears {}", ap(to), ap(from)),
            Fault::BlockMulticast => "multicast is blocked".into(),
            Fault::BlockBroadcast => "broadcast is blocked".into(),
            Fault::Heal => "the LAN is whole again".into(),
            Fault::NewAddress(it) => format!("{} gets new addresses", ap(it)),
            Fault::Crash(it) => format!("{} crashes", ap(it)),
            Fault::CrashAfter(it, count) => format!("{} will crash in {count} actions", ap(it)),
            Fault::MidPlan(..) => "a mishap awaits the next plan".into(),
            Fault::ForgeOrders(Some(setting)) => format!("the coordinator orders only {setting}"),
            Fault::ForgeOrders(None) => "the coordinator is honest again".into(),
            Fault::Stop(it) => format!("{} is stopped", ap(it)),
            Fault::Start(it) => format!("{} is started", ap(it)),
            Fault::Stall(it, length) => format!("{} stalls for {length}", ap(it)),
            Fault::PowerOff(it) => format!("{} is unplugged", ap(it)),
            Fault::PowerOn(it) => format!("{} is plugged in", ap(it)),
            Fault::PowerCut => "power cut".into(),
            Fault::ClockJump(it, minutes) => format!("{}'s clock jumps {minutes} min", ap(it)),
            Fault::Clone(from, to) => format!("{} is restored from {}'s backup", ap(to), ap(from)),
            Fault::DuplicateMac(from, to) => format!("{} takes {}'s BSSIDs", ap(to), ap(from)),
            Fault::FlashWritable(it, false) => format!("{}'s flash is full", ap(it)),
            Fault::FlashWritable(it, true) => format!("{}'s flash has room again", ap(it)),
            Fault::TruncateState(it) => format!("{}'s state file is cut short", ap(it)),
            Fault::Quirk(it, quirk) => format!("{}: {quirk}", radio(it)),
            Fault::Cure(it, quirk) => format!("{}: end of \"{quirk}\"", radio(it)),
            Fault::Radar(it) => format!("radar near {}", radio(it)),
            Fault::Reload(it) => format!("{} reloads its Wi-Fi", ap(it)),
            Fault::Neighbour(it, _, signal) => format!("{it} appears, at {signal}"),
            Fault::NeighbourLeaves(it) => format!("{} leaves", self.world.neighbours[*it]),
            Fault::Shadow(it, db) => format!("{} is {db} dB weaker", self.world.clients[*it].mac),
            Fault::Link(host, guest) => format!("{} is linked to {}", ap(guest), ap(host)),
            Fault::Unlink(it) => format!("the owner of {} revokes its links", ap(it)),
            Fault::Uplink(it, up) => {
                format!("{}'s uplink is {}", ap(it), if *up { "up" } else { "down" })
            }
            Fault::Record => "a stranger records the LAN".into(),
            Fault::Replay => format!("a stranger replays {} datagrams", self.lan.tape.len()),
            Fault::Junk(it, count) => format!("a stranger sends {} {count} junk datagrams", ap(it)),
            Fault::NewerPeer => "a peer with a newer wire version calls".into(),
            Fault::OwnerEdit(it, channel, _) => {
                format!("the owner sets {} to {channel}", radio(it))
            }
            Fault::Reconfigure(it, _) => format!("the owner reconfigures {}", ap(it)),
            Fault::Command(it, command) => format!("the owner types `{command}` on {}", ap(it)),
        }
    }
}

impl Fault {
    /// Whether it may unsettle an election. Daemons that start or end do so too. Nothing that a
    /// stranger or a radio does is an excuse.
    fn upsets_the_network(&self) -> bool {
        matches!(
            self,
            Self::Weather(_)
                | Self::Partition(_)
                | Self::OneWay(..)
                | Self::BlockMulticast
                | Self::BlockBroadcast
                | Self::Heal
                | Self::NewAddress(_)
                | Self::Stall(..)
                | Self::Reconfigure(..)
        )
    }
}
