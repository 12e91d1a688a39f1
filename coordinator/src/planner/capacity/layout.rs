//! What the model knows of a site, in the form that it is fastest to score. Nothing here changes
//! during a search.

use alloc::vec::Vec;

use super::choices::{self, Choice};
use super::coupling::{Spectrum, Tuning};
use super::flows::{self, Flow, Tie};
use super::paths::{Paths, UNHEARD};
use super::share::{ONE, percent};
use crate::plan::Policy;
use crate::planner::change::Duty;
use crate::planner::pace::Meter;
use crate::site::{Foreign, Sender, Setting, Site};
use crate::spectrum::Band;

/// How many of our own radios each one is scored against: the loudest.
const MOST_OURS: usize = 48;
/// How many foreign radios are followed one by one. The rest make up a channel's background.
const MOST_FOREIGN: usize = 12;
/// The airtime of a foreign radio that says nothing of its load.
pub const UNKNOWN_LOAD: u32 = percent(10);
/// What a radio's reserve is worth when it is idle, in kbit/s.
const IDLE_STAKE_KBPS: u32 = 500;
/// How much of a radio's demand is added to that, in percent.
const STAKE_PERCENT: u32 = 3;
/// What satisfying a client is worth, in percent of the mean demand.
const SATISFACTION_PERCENT: u32 = 55;

/// Another radio, as one of ours meets it.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour {
    /// Its place among our radios followed by the foreign ones.
    pub node: u32,
    /// The gains from it and to it.
    pub gain_in: i8,
    pub gain_out: i8,
    /// The best gain from it to the radio or to any of its possible clients.
    pub peak_gain: i8,
    /// Its level here at full power.
    pub full_dbm: i8,
    /// How much of the time it would take in a busy hour.
    pub appetite: u16,
}

/// One of our radios.
#[derive(Debug, Default)]
pub struct Cell {
    /// Its present channel, then the others that it can have.
    pub choices: Vec<Choice>,
    pub neighbours: Vec<Neighbour>,
    /// The cells that have it as a neighbour, each with its `peak_gain` there.
    pub listeners: Vec<(u16, i8)>,
    /// The ties by which a client could be on it.
    pub ties: Vec<u32>,
    /// The airtime of its beacons.
    pub beacons: u32,
    /// What its present clients want, in kbit/s.
    pub demand: u32,
    /// What doubling its reserve is worth, in kbit/s.
    pub stake: u32,
    /// The least power that its clients allow.
    pub least_tx: i32,
}

/// A radio on the air.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Emitter {
    pub tuning: Tuning,
    pub tx: i32,
    /// The airtime that it would take on a channel of its own, up to all of it.
    pub load: u32,
}

/// A site, laid out.
#[derive(Debug, Default)]
pub struct Layout {
    pub spectrum: Spectrum,
    pub cells: Vec<Cell>,
    pub foreign: Vec<Emitter>,
    /// The site's clients in order, then the busy hours that they fall short of.
    pub flows: Vec<Flow>,
    pub ties: Vec<Tie>,
    /// What satisfying one client is worth, in kbit/s.
    pub satisfaction: u32,
    /// The signal floor.
    pub floor_dbm: i32,
}

/// The airtime of the beacons of so many BSSes. On 2.4 GHz they go at 1 Mbit/s.
fn beacons(band: Band, further_bssids: usize) -> u32 {
    let each = if band == Band::Ghz2 { ONE / 70 } else { ONE / 300 };
    each * (1 + further_bssids.min(15) as u32)
}

/// The airtime of a foreign radio.
pub fn foreign_load(foreign: &Foreign) -> u32 {
    let stated = foreign.load.map_or(UNKNOWN_LOAD, |load| load.get() * ONE / 1000);
    stated.max(beacons(foreign.channel.band(), foreign.other_bssids.len()))
}

/// How much of the time a foreign radio would take in a busy hour: even an idle one has those.
pub fn appetite(load: u32) -> u32 {
    (ONE / 2 + load).min(ONE)
}

impl Layout {
    /// Lays out `site`. `also` has settings to be scored beside those that the radios can have.
    pub async fn new(
        site: &Site,
        policy: &Policy,
        duties: &[Duty],
        also: &[Setting],
        meter: &mut Meter,
    ) -> Self {
        let paths = Paths::new(site, meter).await;
        let mut layout = Self { floor_dbm: policy.signal_floor.get(), ..Self::default() };
        for foreign in &site.foreign {
            let tuning = layout.spectrum.tune(foreign.channel);
            let tx = paths.tx(Sender::Foreign(0));
            layout.foreign.push(Emitter { tuning, tx, load: foreign_load(foreign) });
            meter.spend(layout.spectrum.tuning_work()).await;
        }
        for (index, radio) in site.radios.iter().enumerate() {
            let extra = also.get(index).map(|setting| setting.channel);
            let choices = choices::of(radio, duties[index], extra, &mut layout.spectrum);
            meter.spend(100_000 + choices.len() * (5000 + layout.spectrum.tuning_work())).await;
            let beacons = beacons(radio.band(), radio.other_bssids.len());
            layout.cells.push(Cell { choices, beacons, ..Cell::default() });
        }
        layout.spectrum.couple(meter).await;
        flows::add(&mut layout, site, policy, duties, &paths, meter).await;
        layout.set_stakes();
        for index in 0..site.radios.len() {
            layout.add_neighbours(site, index, &paths, meter).await;
            meter.spend(choices::add_background(&mut layout, site, index, &paths)).await;
        }
        layout
    }

    fn set_stakes(&mut self) {
        let (mut demand, mut clients) = (0u64, 0u64);
        for flow in self.flows.iter().filter(|flow| flow.demand > 0) {
            let cell = &mut self.cells[usize::from(self.ties[flow.ties.start as usize].radio)];
            cell.demand = cell.demand.saturating_add(flow.demand);
            (demand, clients) = (demand + u64::from(flow.demand), clients + 1);
        }
        self.satisfaction = (demand / clients.max(1)) as u32 * SATISFACTION_PERCENT / 100;
        for cell in &mut self.cells {
            cell.stake = IDLE_STAKE_KBPS + cell.demand / 100 * STAKE_PERCENT;
        }
    }

    /// The radios that could matter to cell `index`, each with a rough gain: those that it hears,
    /// that its possible clients hear, and that its nearest neighbour hears.
    fn candidates(&self, site: &Site, index: usize, paths: &Paths) -> Vec<(Sender, i8)> {
        let (own, band) = (Sender::Ours(index as u16), site.radios[index].band());
        let mut found = paths.around(index).to_vec();
        let mut add = |sender: Sender, gain: i32| {
            if sender != own && paths.band(sender) == band {
                match found.binary_search_by_key(&paths.node(sender), |&(s, _)| paths.node(s)) {
                    Ok(at) => found[at].1 = found[at].1.max(gain as i8),
                    Err(at) => found.insert(at, (sender, gain as i8)),
                }
            }
        };
        for &tie in self.cells[index].ties.iter().take(MOST_OURS) {
            if let Some(client) = site.clients.get(self.ties[tie as usize].flow as usize) {
                client
                    .hears
                    .iter()
                    .for_each(|&link| add(link.sender, paths.gain_of(link).min(-100)));
            }
        }
        for &(sender, gain) in paths.around(index).iter().take(MOST_OURS) {
            let Sender::Ours(near) = sender else { break };
            for &(beyond, onward) in paths.around(near.into()) {
                if i32::from(gain) + i32::from(onward) > -190 {
                    add(beyond, UNHEARD);
                }
            }
        }
        found
    }

    async fn add_neighbours(
        &mut self,
        site: &Site,
        index: usize,
        paths: &Paths<'_>,
        meter: &mut Meter,
    ) {
        let candidates = self.candidates(site, index, paths);
        let is_ours = |sender| matches!(sender, Sender::Ours(_));
        let mut senders = loudest(&candidates, MOST_OURS, &is_ours);
        senders.extend(loudest(&candidates, MOST_FOREIGN, &|sender| !is_ours(sender)));
        meter.spend(candidates.len() * (candidates.len().min(MOST_OURS) * 300 + 3000)).await;
        let mut neighbours: Vec<_> =
            senders.iter().map(|&sender| self.neighbour(site, index, sender, paths)).collect();
        for place in 0..self.cells[index].ties.len() {
            let tie = &mut self.ties[self.cells[index].ties[place] as usize];
            let client = site.clients.get(tie.flow as usize);
            let whereabouts = client.map(|c| paths.locate(c, tie.radio, tie.gain.into()));
            tie.foes.reserve_exact(senders.len());
            for (neighbour, &sender) in neighbours.iter_mut().zip(&senders) {
                let gain = match &whereabouts {
                    Some(whereabouts) => paths.gain_to(whereabouts, sender).max(-127) as i8,
                    None => neighbour.gain_in.min(tie.gain),
                };
                neighbour.peak_gain = neighbour.peak_gain.max(gain);
                tie.foes.push(gain);
            }
            let reports = client.map_or(0, |client| client.hears.len());
            meter.spend(senders.len() * (600 + 15 * reports) + 200 * reports).await;
        }
        for neighbour in &neighbours {
            if let Some(cell) = self.cells.get_mut(neighbour.node as usize) {
                cell.listeners.push((index as u16, neighbour.peak_gain));
            }
        }
        self.cells[index].neighbours = neighbours;
    }

    fn neighbour(&self, site: &Site, index: usize, sender: Sender, paths: &Paths) -> Neighbour {
        let gain_in = paths.gain(index, sender);
        let (gain_out, full_tx, appetite) = match sender {
            Sender::Ours(other) => {
                let radio = &site.radios[usize::from(other)];
                let gain_out = paths.gain(other.into(), Sender::Ours(index as u16));
                (gain_out, flows::full_tx(radio), ONE)
            }
            Sender::Foreign(other) => {
                (gain_in, paths.tx(sender), appetite(self.foreign[usize::from(other)].load))
            }
        };
        Neighbour {
            node: paths.node(sender) as u32,
            gain_in: gain_in as i8,
            gain_out: gain_out as i8,
            peak_gain: gain_in as i8,
            full_dbm: (gain_in + full_tx).max(-127) as i8,
            appetite: appetite as u16,
        }
    }
}

/// The `most` senders of the best gain among those that are `wanted`, in their order.
pub fn loudest(
    gains: &[(Sender, i8)],
    most: usize,
    wanted: &dyn Fn(Sender) -> bool,
) -> Vec<Sender> {
    let mut counts = [0u16; 256];
    let rank = |gain: i8| (127 - i32::from(gain)) as usize;
    for &(_, gain) in gains.iter().filter(|&&(sender, _)| wanted(sender)) {
        counts[rank(gain)] = counts[rank(gain)].saturating_add(1);
    }
    let mut room = most as u16;
    for count in &mut counts {
        *count = room.min(*count);
        room -= *count;
    }
    let mut kept = Vec::new();
    for &(sender, gain) in gains {
        if wanted(sender) && counts[rank(gain)] > 0 {
            counts[rank(gain)] -= 1;
            kept.push(sender);
        }
    }
    kept
}
