//! Demand, the radios that could serve it, and the power that it holds them to.

use alloc::vec::Vec;
use core::ops::Range;

use super::layout::{Layout, loudest};
use super::paths::Paths;
use crate::plan::Policy;
use crate::planner::change::{Duty, serving_signal};
use crate::planner::pace::Meter;
use crate::site::{Client, Radio, Sender, Site};
use crate::spectrum::Band;

/// The level at which a typical client hears its radio at full power: the edge of a well
/// designed cell.
pub const TYPICAL_DBM: i32 = -67;
/// More than any link carries.
const MOST_DEMAND_KBPS: u32 = 10_000_000;
/// How many other radios of each band a client is taken to choose among.
const MOST_ALTERNATIVES: usize = 6;
/// A client prefers 5 or 6 GHz wherever it hears this much there.
pub const UPPER_BAND_DBM: i32 = -70;
/// What that preference counts for, against a level in dB.
const UPPER_BAND_BONUS: i32 = 100;
/// Power is lowered only to this far above the signal floor, as levels are rounded.
const FLOOR_MARGIN_DB: i32 = 1;
/// The same where changes are weighed, so that noise does not call the power straight back.
const STILL_FLOOR_MARGIN_DB: i32 = 6;
/// A radio stays this much louder than any that its client might hear, but has not reported.
const UNREPORTED_MARGIN_DB: i32 = 9;

/// One client's demand, or what a radio's busy hour adds to that of its clients.
#[derive(Debug)]
pub struct Flow {
    /// In kbit/s. It is 0 for a client that is away.
    pub demand: u32,
    /// The radios that it could be on, its present one first.
    pub ties: Range<u32>,
    pub steerable: bool,
}

/// A flow on one radio.
#[derive(Debug)]
pub struct Tie {
    pub flow: u32,
    pub radio: u16,
    /// Its flow's demand.
    pub demand: u32,
    /// The gain from the radio to the client.
    pub gain: i8,
    /// What the client's liking for this band counts for, where it is heard well.
    band_bonus: u8,
    /// What keeps the client here although another radio is louder.
    loyalty: u8,
    /// The gain to the client from each of the radio's neighbours.
    pub foes: Vec<i8>,
}

impl Tie {
    fn new(flow: usize, radio: u16, gain: i32) -> Self {
        let gain = gain.clamp(-127, 0) as i8;
        Self {
            flow: flow as u32,
            radio,
            demand: 0,
            gain,
            band_bonus: 0,
            loyalty: 0,
            foes: Vec::new(),
        }
    }

    /// How much the client likes the radio at power `tx`. It joins the one that it likes most.
    #[inline(always)]
    pub fn appeal(&self, tx: i32) -> i32 {
        let level = tx + self.gain as i32;
        let bonus = if level >= UPPER_BAND_DBM { self.band_bonus } else { 0 };
        level + bonus as i32 + self.loyalty as i32
    }
}

/// The most power that `radio` is given, unless a client is below the signal floor.
pub fn full_tx(radio: &Radio) -> i32 {
    /// Clients send no louder than this, so more would mostly reach the neighbours.
    const CLIENTS_DBM: i32 = 20;
    radio.limits.max_tx.get().min(CLIENTS_DBM).max(radio.setting.tx.get())
}

/// Adds the flows of `site` to `layout`, and sets each cell's least power.
pub async fn add(
    layout: &mut Layout,
    site: &Site,
    policy: &Policy,
    duties: &[Duty],
    paths: &Paths<'_>,
    meter: &mut Meter,
) {
    let margin = if policy.weigh_changes { STILL_FLOOR_MARGIN_DB } else { FLOOR_MARGIN_DB };
    let mut unmet_kbps = Vec::new();
    for ((cell, radio), duty) in layout.cells.iter_mut().zip(&site.radios).zip(duties) {
        let present = radio.setting.tx.get();
        cell.least_tx = match duty.covering_tx.map(|tx| tx.get()) {
            Some(covering) if covering > present => covering + margin,
            Some(covering) => present.min(covering + margin),
            None => present,
        };
        unmet_kbps.push(radio.busy_hour_kbps);
    }
    for (index, client) in site.clients.iter().enumerate() {
        let radio = usize::from(client.radio);
        let (ties, least_tx) = ties_of(site, index, layout.floor_dbm, paths);
        let cell = &mut layout.cells[radio];
        cell.least_tx = cell.least_tx.max(least_tx.min(site.radios[radio].setting.tx.get()));
        let demand = if client.away { 0 } else { client.demand_kbps.max(1) };
        unmet_kbps[radio] = unmet_kbps[radio].saturating_sub(demand);
        layout.push_flow(demand, client.steerable && !client.away, ties);
        meter.spend(15_000 + client.hears.len() * 1000 + paths.around(radio).len() * 200).await;
    }
    for (index, radio) in site.radios.iter().enumerate() {
        if unmet_kbps[index] > 0 {
            let gain = (TYPICAL_DBM + 5 - full_tx(radio)).max(mean_gain(layout, index));
            let tie = Tie::new(layout.flows.len(), index as u16, gain);
            layout.push_flow(unmet_kbps[index], false, alloc::vec![tie]);
        }
    }
}

/// The mean gain to the clients that a radio has or had.
fn mean_gain(layout: &Layout, radio: usize) -> i32 {
    let (mut sum, mut count) = (0, 0);
    for &index in &layout.cells[radio].ties {
        let tie = &layout.ties[index as usize];
        if layout.flows[tie.flow as usize].ties.start == index {
            (sum, count) = (sum + i32::from(tie.gain), count + 1);
        }
    }
    sum.checked_div(count).unwrap_or(i32::MIN)
}

impl Layout {
    fn push_flow(&mut self, demand: u32, steerable: bool, ties: Vec<Tie>) {
        let first = self.ties.len() as u32;
        let demand = demand.min(MOST_DEMAND_KBPS);
        for tie in ties {
            self.cells[usize::from(tie.radio)].ties.push(self.ties.len() as u32);
            self.ties.push(Tie { demand, ..tie });
        }
        self.flows.push(Flow { demand, ties: first..self.ties.len() as u32, steerable });
    }
}

/// The ties of client `index`, and the least power at which its radio stays louder than any that
/// is not among them.
fn ties_of(site: &Site, index: usize, floor_dbm: i32, paths: &Paths) -> (Vec<Tie>, i32) {
    let client = &site.clients[index];
    let own = &site.radios[usize::from(client.radio)];
    let signal = serving_signal(client).map_or(TYPICAL_DBM, |signal| signal.get());
    let gain = signal - own.setting.tx.get();
    let mut ties = alloc::vec![Tie::new(index, client.radio, gain)];
    if client.away {
        return (ties, i32::MIN);
    }
    let mut levels = Vec::new();
    for &link in &client.hears {
        let Sender::Ours(other) = link.sender else { continue };
        let radio = &site.radios[usize::from(other)];
        let level = paths.gain_of(link) + full_tx(radio);
        if other != client.radio && radio.admits(client) && level >= floor_dbm.min(signal) {
            levels.push((link.sender, level as i8));
        }
    }
    for band in Band::ALL {
        let kept = loudest(&levels, MOST_ALTERNATIVES, &|sender| paths.band(sender) == band);
        for &link in client.hears.iter().filter(|link| kept.contains(&link.sender)) {
            ties.push(Tie::new(index, paths.node(link.sender) as u16, paths.gain_of(link)));
        }
    }
    set_likings(&mut ties, site);
    let least_tx = loudest_untied(site, client, &ties, paths).saturating_sub(gain);
    (ties, least_tx)
}

/// Gives a client the likings that explain why it is where it is.
fn set_likings(ties: &mut [Tie], site: &Site) {
    let radio = |tie: &Tie| &site.radios[usize::from(tie.radio)];
    let appeal = |tie: &Tie| tie.appeal(radio(tie).setting.tx.get());
    let upper = |tie: &Tie| radio(tie).band() != Band::Ghz2;
    let could_be_upper = ties.iter().any(|tie| upper(tie) && appeal(tie) >= UPPER_BAND_DBM);
    if upper(&ties[0]) || !could_be_upper {
        for tie in ties.iter_mut().filter(|tie| upper(tie)) {
            tie.band_bonus = UPPER_BAND_BONUS as u8;
        }
    }
    let most = ties.iter().map(appeal).max().unwrap_or(0);
    ties[0].loyalty = (most - appeal(&ties[0])).min(u8::MAX.into()) as u8;
}

/// The loudest that a client may hear a radio to which it has no tie. Nothing is known of how it
/// would fare there, so it must not be driven to one.
fn loudest_untied(site: &Site, client: &Client, ties: &[Tie], paths: &Paths) -> i32 {
    let mut loudest = i32::MIN;
    let reports_others = client.hears.iter().any(|link| link.sender != Sender::Ours(client.radio));
    for &(sender, gain) in paths.around(client.radio.into()) {
        let Sender::Ours(other) = sender else { break };
        let radio = &site.radios[usize::from(other)];
        if !radio.admits(client) || ties.iter().any(|tie| tie.radio == other) {
            continue;
        }
        let gain = match client.hears.iter().find(|link| link.sender == sender) {
            Some(&link) => paths.gain_of(link) + 1,
            None if reports_others => continue,
            None => i32::from(gain) + UNREPORTED_MARGIN_DB,
        };
        loudest = loudest.max(gain + full_tx(radio));
    }
    loudest
}
