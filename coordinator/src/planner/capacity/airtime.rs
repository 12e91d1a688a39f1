//! Scoring one radio: the airtime that it needs, the airtime that it gets, and what falls short.
//!
//! A radio's score depends on its neighbours' settings and loads, and a load depends only on its
//! own radio. So a change is felt one hop away and no further.

use alloc::vec::Vec;

use super::choices::Choice;
use super::coupling::{Coupling, Reach};
use super::flows::TYPICAL_DBM;
use super::layout::{Emitter, Layout};
use super::rates;
use super::share::{BITS, ONE, bent, lesser, over, percent, ramp, times};
use crate::planner::math::log2;

/// The level from which a radio waits for a frame on its primary channel.
const PRIMARY_SENSE_DBM: i32 = -81;
/// The same on a secondary channel, where it sends on a narrower width instead.
const SECONDARY_SENSE_DBM: i32 = -74;
/// Within this much of a threshold, it is in doubt on which side a level is.
const SENSE_DOUBT_DB: i32 = 3;
/// A sender this faint at a radio and at all its clients makes no difference to them.
pub const NEGLIGIBLE_DBM: i32 = -97;
/// How much of a neighbour's airtime is lost by waiting for it, if it does not wait in turn.
const ONE_SIDED_WAIT: u32 = percent(35);
/// How much of a wide neighbour's airtime is lost, if it narrows to keep clear of the radio.
const NARROWING_WAIT: u32 = percent(30);
/// How much more often than its load a neighbour on a secondary channel narrows a transmission.
const NARROWING_SLOPE: u32 = percent(220);
/// The chance that two radios that sense each other still start at once.
const COLLISIONS: u32 = percent(2);
const ASKEW_COLLISIONS: u32 = percent(20);
const ASKEW_FRAMES: u32 = percent(60);
const DISTRACTION: u32 = percent(5);
const DISTRACTION2: u32 = percent(90);
const ALIKE: u32 = percent(100);
const CROWDING: u32 = percent(130);
const UNFAIRNESS: u32 = percent(80);
/// How much more often than its load a hidden sender hits a frame, as frames are long.
const HIT_SLOPE: u32 = percent(380);
/// How much more than the drop in rate a hit costs, as the rate suits the clear moments.
const DAMAGE_SLOPE: u32 = percent(170);
/// The airtime that each active client adds, in thousandths: it cannot share a frame with others.
const PER_CLIENT_PERMILLE: u32 = 8;
/// How much of the harm from hidden senders a client suffers even on a radio with time to spare.
const HIDDEN_RISK: u32 = percent(15);
/// What using all of a radio's airtime costs, as a share of its demand. It leaves headroom.
const HEADROOM: u32 = percent(2);
/// The relative error of the model. Shortfalls are averaged over it.
const MODEL_ERROR: u32 = percent(25);
/// A busy neighbour costs more than its half of the time: collisions, and waiting.
const CONTENTION: u32 = percent(150);
/// A client is satisfied with this much of its demand.
const SATISFIED: u32 = percent(90);
/// A client with less than this is as good as cut off.
const STARVING: u32 = percent(40);

/// How surely a level is above a threshold.
#[inline(always)]
fn above(dbm: i32, threshold: i32) -> u32 {
    ramp(dbm, threshold - SENSE_DOUBT_DB, 2 * SENSE_DOUBT_DB)
}

/// The chances of what a radio does while another sends. Otherwise it sends as if alone.
#[derive(Clone, Copy, Debug)]
pub struct Reaction {
    pub waits: u32,
    /// It sends on a narrower width.
    pub narrows: u32,
}

impl Reaction {
    /// The reaction to a sender at `dbm`, before any loss in `coupling`. With `askew` primary
    /// channels, the sender's narrower frames miss the listener's primary.
    #[inline(always)]
    pub fn to(coupling: &Coupling, dbm: i32, askew: bool) -> Self {
        let waits = above(dbm - coupling.sensed_loss_db as i32, PRIMARY_SENSE_DBM);
        let on_secondary = || above(dbm - coupling.loss_db as i32, SECONDARY_SENSE_DBM);
        match coupling.reach {
            Reach::Apart => Self { waits: 0, narrows: 0 },
            Reach::Secondary(_) => Self { waits, narrows: times(ONE - waits, on_secondary()) },
            Reach::Primary if askew => {
                Self { waits: waits - times(waits - on_secondary(), ASKEW_FRAMES), narrows: 0 }
            }
            Reach::Primary | Reach::Skirt => Self { waits, narrows: 0 },
        }
    }
}

/// How much a neighbour at `dbm` would cost a radio in a busy hour, as a multiple of the radio's
/// own airtime. It rises slowly with the level, since clients may be nearer to it than the radio.
#[inline(always)]
pub fn rivalry(coupling: &Coupling, dbm: i32, appetite: u32) -> u32 {
    let dbm = dbm - coupling.loss_db as i32;
    let loudness = ramp(dbm, -92, 26) + ramp(dbm, -66, 32) / 4;
    times(times(times(loudness, coupling.rivalry as u32), appetite), CONTENTION)
}

/// The level of noise and interference together.
#[inline(always)]
fn power_sum(a: i32, b: i32) -> i32 {
    const EXTRA_DB: [u8; 10] = [3, 3, 2, 2, 1, 1, 1, 1, 1, 1];
    let (louder, gap) = if a > b { (a, (a - b) as usize) } else { (b, (b - a) as usize) };
    louder + if gap < EXTRA_DB.len() { EXTRA_DB[gap] as i32 } else { 0 }
}

/// How far `x` falls below `target`, on average over the model's error.
#[inline(always)]
fn shortfall(x: u32, target: u32) -> u32 {
    let gap = (target + MODEL_ERROR).saturating_sub(x);
    if gap < 2 * MODEL_ERROR { gap * gap / (4 * MODEL_ERROR) } else { gap - MODEL_ERROR }
}

/// A neighbour that may send while the radio does.
#[derive(Clone, Copy, Debug)]
struct Hidden {
    /// Its place among the radio's neighbours.
    place: usize,
    /// Its power within the radio's channel.
    tx: i32,
    /// The chance that it hits a frame.
    hits: u32,
    /// The chance that a client which hears it is busy with its frame when the radio starts one.
    distracts: u32,
}

/// A neighbour that the radio waits for.
#[derive(Clone, Copy, Debug)]
struct Sharer {
    weight: u32,
    load: u32,
    /// Whether it is on the same block, so that what narrows the radio narrows it too.
    alike: bool,
}

/// What the model expects of one radio.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    /// The airtime that its clients need.
    pub need: u32,
    /// The airtime that it can get.
    pub share: u32,
    /// What its clients want, in kbit/s.
    pub demand: u64,
    /// The nanoseconds that a typical client's kilobit takes while every radio is busy.
    pub reserve_pace: u32,
    /// What falls short, in kbit/s times [`ONE`].
    pub loss: i64,
}

/// What is around the radio that is being scored. It is kept only to reuse its memory.
#[derive(Debug, Default)]
pub struct Surroundings {
    sharers: Vec<Sharer>,
    hidden: Vec<Hidden>,
    /// The load on secondary channels, by how many times it halves the width.
    secondary: [u32; 5],
    rivalry: u32,
    /// The work done since it was last taken.
    pub work: usize,
}

/// One radio with its setting and its clients.
#[derive(Clone, Copy, Debug)]
pub struct Bss<'a> {
    pub layout: &'a Layout,
    pub radio: usize,
    pub choice: &'a Choice,
    pub tx: i32,
    /// The ties of its clients.
    pub members: &'a [u32],
}

impl Bss<'_> {
    /// The airtime that it would take on a channel of its own, up to all of it.
    pub fn load(&self) -> u32 {
        let mut load = self.layout.cells[self.radio].beacons;
        for &member in self.members {
            let tie = &self.layout.ties[member as usize];
            let pace = self.choice.phy.pace_at(self.tx + tie.gain as i32);
            let demand = self.layout.flows[tie.flow as usize].demand;
            load = lesser(load + airtime_of(demand, pace), ONE);
        }
        load
    }

    /// Scores it among the radios of `air`. An idle radio's share is worked out only `in_full`.
    pub fn score(&self, air: &[Emitter], around: &mut Surroundings, in_full: bool) -> Score {
        self.look_around(air, around, in_full || !self.members.is_empty());
        let cell = &self.layout.cells[self.radio];
        let crowding = (ONE + around.rivalry) as u64 * self.choice.phy.pace_at(TYPICAL_DBM) as u64;
        let slowness = lesser_wide(crowding >> 10, u32::MAX) / self.choice.busy_hour_free as u32;
        let mut score =
            Score { reserve_pace: slowness.saturating_mul(1 << 10), ..Score::default() };
        let reserve = log2(lesser_wide(crowding >> 8, u32::MAX)) as i32
            - log2(self.choice.busy_hour_free as u32) as i32;
        score.loss = cell.stake as i64 * ((reserve as i64) << (BITS - 8));
        let width = around.narrow();
        score.share = around.fair_share(self.choice.free as u32);
        if !self.members.is_empty() {
            self.score_demand(around, width, &mut score);
        }
        score
    }

    /// Sorts the neighbours into those that the radio waits for and those that hit its frames.
    fn look_around(&self, air: &[Emitter], around: &mut Surroundings, sending: bool) {
        let (spectrum, tuning) = (&self.layout.spectrum, self.choice.tuning);
        let neighbours = &self.layout.cells[self.radio].neighbours[..];
        around.sharers.clear();
        around.hidden.clear();
        (around.secondary, around.rivalry) = ([0; 5], 0);
        around.work += 350 + 30 * neighbours.len();
        for (place, neighbour) in neighbours.iter().enumerate() {
            let other = &air[neighbour.node as usize];
            let inward = spectrum.coupling(tuning, other.tuning);
            if inward.rivalry == 0 {
                continue;
            }
            around.rivalry += rivalry(inward, neighbour.full_dbm as i32, neighbour.appetite as u32);
            around.work += 50;
            let tx = other.tx - inward.loss_db as i32;
            if !sending || tx + (neighbour.peak_gain as i32) < NEGLIGIBLE_DBM {
                continue;
            }
            let outward = spectrum.coupling(other.tuning, tuning);
            let (own, theirs) = (tuning.bonded_primary, other.tuning.bonded_primary);
            let askew = own != theirs && own != 0 && theirs != 0;
            let we = Reaction::to(inward, other.tx + neighbour.gain_in as i32, askew);
            let they = Reaction::to(outward, self.tx + neighbour.gain_out as i32, askew);
            let (we_heed, they_heed) = (we.waits + we.narrows, they.waits + they.narrows);
            if let Reach::Secondary(halvings) = inward.reach {
                around.secondary[halvings as usize] += times(we.narrows, other.load);
            }
            if we.waits > 0 {
                let wait = they.waits
                    + times(they.narrows, NARROWING_WAIT)
                    + times(ONE - they_heed, ONE_SIDED_WAIT);
                let alike = inward.loss_db == 0 && outward.loss_db == 0;
                around.sharers.push(Sharer {
                    weight: times(we.waits, wait),
                    load: other.load,
                    alike,
                });
            }
            let collisions = if askew { ASKEW_COLLISIONS } else { COLLISIONS };
            let on_air = bent(other.load, HIT_SLOPE);
            let hits = times(ONE - times(times(we_heed, they_heed), ONE - collisions), on_air);
            let distracts = match inward.reach {
                Reach::Primary => times(
                    times(ONE - we.waits, on_air),
                    DISTRACTION + times(they.waits, DISTRACTION2),
                ),
                _ => 0,
            };
            if hits > ONE / 200 {
                around.hidden.push(Hidden { place, tx, hits, distracts });
            }
            around.work += 150;
        }
    }

    fn score_demand(&self, around: &mut Surroundings, width: u32, score: &mut Score) {
        let (layout, phy) = (self.layout, &self.choice.phy);
        let noise = phy.noise as i32;
        let (mut need, mut risk) = (layout.cells[self.radio].beacons, 0);
        for &member in self.members {
            let tie = &layout.ties[member as usize];
            let signal = self.tx + tie.gain as i32;
            let bits = phy.bits(signal - noise);
            let mut intact = ONE;
            for hidden in &around.hidden {
                let level = hidden.tx + tie.foes[hidden.place] as i32;
                let lost = bits - phy.bits(signal - power_sum(level, noise));
                let damage = if lost > 0 { bent(over(lost, bits), DAMAGE_SLOPE) } else { 0 };
                let drowned = times(damage, hidden.hits);
                let missed = times(above(level, PRIMARY_SENSE_DBM), lesser(hidden.distracts, ONE));
                intact = times(intact, ONE - if drowned > missed { drowned } else { missed });
            }
            let demand = layout.flows[tie.flow as usize].demand;
            let efficiency = times(intact, width) + 1;
            let airtime = over(airtime_of(demand, phy.pace(bits)), efficiency);
            need = lesser(need + lesser(airtime, 16 * ONE), 1 << 30);
            let harm = times(ONE - intact, ONE - intact);
            risk += (demand + layout.satisfaction) as u64 * times(harm, HIDDEN_RISK) as u64;
            score.demand += demand as u64;
        }
        around.work += 400 + self.members.len() * (130 + 55 * around.hidden.len());
        score.need = need;
        let own = lesser(need, 15 * ONE);
        let all = lesser(own + times(lesser(around.others_load(), 4 * ONE), CROWDING), 15 * ONE);
        let fair = lesser(over(own, score.share), 15 * ONE);
        let crowded = lesser(over(all, self.choice.free as u32), 15 * ONE);
        let strain = times(fair, ONE - UNFAIRNESS) + times(crowded, UNFAIRNESS);
        score.share = lesser(over(own, strain), ONE);
        let supply = lesser(over(score.share, need), 4 * ONE);
        let unserved = shortfall(supply, ONE) + HEADROOM * ONE / (supply + ONE / 2);
        let unsatisfied =
            ONE - ramp(supply as i32, (SATISFIED - MODEL_ERROR) as i32, 2 * MODEL_ERROR as i32);
        let starving = STARVING.saturating_sub(supply) * 8;
        let clients = self.members.len() as u64 * layout.satisfaction as u64;
        let loss = score.demand * unserved as u64 + clients * (unsatisfied + starving) as u64;
        score.loss += (loss + risk) as i64;
    }
}

/// The airtime of one client.
#[inline(always)]
fn airtime_of(demand: u32, pace: u32) -> u32 {
    /// A client that wants less than this is mostly silent.
    const ACTIVE_KBPS: u32 = 50;
    let turns = if demand >= ACTIVE_KBPS { PER_CLIENT_PERMILLE * ONE / 1000 } else { 0 };
    rates::airtime(demand, pace) + turns
}

#[inline(always)]
fn lesser_wide(a: u64, b: u32) -> u32 {
    if a < b as u64 { a as u32 } else { b }
}

impl Surroundings {
    /// The mean share of its width that the radio can send on. Neighbours on the same block are
    /// taken to be narrowed as much, and so to need longer.
    fn narrow(&mut self) -> u32 {
        let mut width = ONE;
        for halvings in 1..self.secondary.len() {
            if self.secondary[halvings] > 0 {
                let busy = bent(lesser(self.secondary[halvings], ONE), NARROWING_SLOPE);
                width = times(width, ONE - busy) + (busy >> halvings);
            }
        }
        if width < ONE {
            for sharer in self.sharers.iter_mut().filter(|sharer| sharer.alike) {
                sharer.load = lesser(over(sharer.load, ONE - times(ONE - width, ALIKE)), ONE);
            }
        }
        width
    }

    /// The airtime that the neighbours which the radio waits for would take.
    fn others_load(&self) -> u32 {
        let mut load = 0;
        for sharer in &self.sharers {
            load += times(sharer.weight, sharer.load);
        }
        load
    }

    /// The airtime that the radio gets if it wants all it can. A neighbour that wants less than
    /// that has its load, and each other one has as much as the radio.
    fn fair_share(&mut self, free: u32) -> u32 {
        let mut share = 0;
        // Each round can only raise the share, and three nearly always reach it.
        for _ in 0..3 {
            let (mut taken, mut equals) = (0, ONE);
            for sharer in &self.sharers {
                if sharer.load <= share {
                    taken += times(sharer.weight, sharer.load);
                } else {
                    equals += sharer.weight;
                }
            }
            share = over(free.saturating_sub(taken), equals);
        }
        self.work += 50 * self.sharers.len();
        share
    }
}
