//! Scoring one radio: the airtime that it needs, the airtime that it gets, and what falls short.
//!
//! A radio's score depends on its neighbours' settings and loads, and a load depends only on its
//! own radio. So a change is felt one hop away and no further.

use alloc::vec::Vec;

use super::choices::Choice;
use super::flows::{TYPICAL_DBM, Tie};
use super::layout::{Emitter, Layout};
use super::rates;
use super::reaction::sensed;
use super::share::{BITS, ONE, lesser, over, percent, ramp, times};
use super::surroundings::Surroundings;
use crate::planner::math::log2;

/// How much more than the drop in rate a hit costs, as the rate suits the clear moments.
const DAMAGE_SLOPE: u32 = percent(120);
/// The airtime that each active client adds, in thousandths: it cannot share a frame with others.
const PER_CLIENT_PERMILLE: u32 = 3;
/// The relative error of the model for a radio alone on its channel. Outcomes are averaged over
/// the error, so a plan that the model is sure of beats one that only might be as good.
const LEAST_ERROR: u32 = percent(13);
/// What it grows by with the share of the need that is due to hits and narrowing, and with the
/// share of the channel's load that is the neighbours'.
const ERROR_BY_WASTE: u32 = percent(46);
const ERROR_BY_SHARING: u32 = percent(55);
/// How much of the harm to a client's frames it bears itself, beyond what they cost its radio.
const OWN_HARM: u32 = percent(74);
/// How much of that harm leaves it unsatisfied even on a radio with time to spare.
const HIDDEN_RISK: u32 = percent(17);
/// How much better a client that needs next to no airtime fares than the mean of its radio.
const LIGHT_CLIENTS: u32 = percent(21);
/// A client is satisfied with this much of its demand.
const SATISFIED: u32 = percent(90);
/// The error in whether it is, as a share of the model's.
const SATISFIED_ERROR: u32 = percent(74);
/// A client with less than this is as good as cut off, and each step down costs so many times more.
const STARVING: u32 = percent(30);
const STARVING_FACTOR: u32 = 8;
/// The share of the model's error by which a client is to be kept clear of that.
const STARVING_ERROR: u32 = percent(20);
/// What using all of a radio's airtime costs, as a share of its demand. It leaves headroom.
const HEADROOM: u32 = percent(2);

/// What the model expects of one radio.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    /// The airtime that its clients need.
    pub need: u32,
    /// The airtime that it can get.
    pub share: u32,
    /// What its clients want, in kbit/s.
    pub demand: u64,
    /// What they do not get of it, in kbit/s times [`ONE`].
    pub unserved: u64,
    /// How many of them are not satisfied, times [`ONE`].
    pub unsatisfied: u64,
    /// The nanoseconds that a typical client's kilobit takes while every radio is busy.
    pub reserve_pace: u32,
    /// What its clients lack, in kbit/s times [`ONE`].
    pub lack: i64,
    /// The same, and what its reserve falls short by.
    pub loss: i64,
}

/// One client of the radio that is being scored.
#[derive(Clone, Copy, Debug)]
struct Served {
    demand: u32,
    airtime: u32,
    /// The share of its frames' airtime that hits waste.
    harm: u32,
}

/// Memory for scoring, which is kept only to be reused.
#[derive(Debug, Default)]
pub struct Scratch {
    pub around: Surroundings,
    served: Vec<Served>,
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
            load = lesser(load + airtime_of(tie.demand, pace), ONE);
        }
        load
    }

    /// Scores it among the radios of `air`. An idle radio's share is worked out only `in_full`.
    pub fn score(&self, air: &[Emitter], scratch: &mut Scratch, in_full: bool) -> Score {
        let around = &mut scratch.around;
        let sending = in_full || !self.members.is_empty();
        around.look(self.layout, air, self.radio, self.choice.crowd, sending);
        let cell = &self.layout.cells[self.radio];
        let crowding = (ONE + around.rivalry) as u64 * self.choice.phy.pace_at(TYPICAL_DBM) as u64;
        let slowness = lesser_wide(crowding >> 10, u32::MAX) / self.choice.lasting as u32;
        let mut score =
            Score { reserve_pace: slowness.saturating_mul(1 << 10), ..Score::default() };
        let reserve = log2(lesser_wide(crowding >> 8, u32::MAX)) as i32
            - log2(self.choice.lasting as u32) as i32;
        score.loss = cell.stake as i64 * ((reserve as i64) << (BITS - 8));
        if !self.members.is_empty() {
            self.score_demand(scratch, &mut score);
        } else if in_full {
            score.share = around.share_by_turns(self.choice.free as u32);
        }
        score
    }

    /// The share of a client's airtime that the neighbours' frames waste, at a rate of `bits`.
    #[inline(always)]
    fn harm(&self, tie: &Tie, bits: u32, around: &Surroundings) -> u32 {
        let phy = &self.choice.phy;
        let (signal, noise) = (self.tx + tie.gain as i32, phy.noise as i32);
        let mut intact = ONE;
        for hidden in &around.hidden {
            let level = hidden.tx + tie.foes[hidden.place] as i32;
            let left = phy.bits(signal - power_sum(level, noise));
            let mut wasted = times(sensed(level), hidden.distracts);
            if left < bits {
                let lost = times(bits - left, DAMAGE_SLOPE);
                let drowned = hidden.hits * lost / (left + lost);
                wasted = if drowned > wasted { drowned } else { wasted };
            }
            intact = times(intact, ONE - wasted);
        }
        ONE - intact
    }

    fn score_demand(&self, Scratch { around, served }: &mut Scratch, score: &mut Score) {
        let phy = &self.choice.phy;
        let mut need = self.layout.cells[self.radio].beacons;
        let mut clean_need = need;
        served.clear();
        for &member in self.members {
            let tie = &self.layout.ties[member as usize];
            let bits = phy.bits(self.tx + tie.gain as i32 - phy.noise as i32);
            let (harm, clean) =
                (self.harm(tie, bits, around), airtime_of(tie.demand, phy.pace(bits)));
            let airtime = lesser(over(clean, times(ONE - harm, around.width)), 15 * ONE);
            (need, clean_need) =
                (lesser(need + airtime, 1 << 30), lesser(clean_need + clean, 1 << 30));
            served.push(Served { demand: tie.demand, airtime, harm });
        }
        around.work += 350 + served.len() * (270 + 60 * around.hidden.len());
        (score.need, score.share) = (need, around.share(self.choice.free as u32, need));
        let own = lesser(need, 15 * ONE);
        let waste = ONE - lesser(over(lesser(clean_need, own), own), ONE);
        let sharing = over(around.others_load, around.others_load + own);
        let error = LEAST_ERROR + times(waste, ERROR_BY_WASTE) + times(sharing, ERROR_BY_SHARING);
        self.score_clients(served, error, score);
    }

    /// Shares out what the radio supplies among its clients, on average over the model's `error`.
    fn score_clients(&self, served: &[Served], error: u32, score: &mut Score) {
        let supply = lesser(over(score.share, score.need), 4 * ONE);
        let (mean_airtime, doubt) =
            (score.need / served.len() as u32, times(error, SATISFIED_ERROR));
        let (at_risk, mut starving) = (STARVING + times(error, STARVING_ERROR), 0);
        for client in served {
            let supply = times(supply, ONE - times(client.harm, OWN_HARM));
            let heaviness = over(client.airtime, client.airtime + mean_airtime);
            let felt = (supply + LIGHT_CLIENTS) as i32 - times(heaviness, 2 * LIGHT_CLIENTS) as i32;
            let satisfied = ramp(felt, SATISFIED as i32 - doubt as i32, 2 * doubt as i32);
            score.demand += client.demand as u64;
            score.unserved += client.demand as u64 * shortfall(supply, error) as u64;
            score.unsatisfied +=
                (ONE - times(satisfied, ONE - times(client.harm, HIDDEN_RISK))) as u64;
            starving += (at_risk.saturating_sub(supply) * STARVING_FACTOR) as u64;
        }
        let headroom = score.demand * (HEADROOM * ONE / (supply + ONE / 2)) as u64;
        let unhappy = self.layout.satisfaction as u64 * (score.unsatisfied + starving);
        score.lack = (score.unserved + headroom + unhappy) as i64;
        score.loss += score.lack;
    }
}

/// The level of noise and interference together.
#[inline(always)]
fn power_sum(a: i32, b: i32) -> i32 {
    const EXTRA_DB: [u8; 10] = [3, 3, 2, 2, 1, 1, 1, 1, 1, 1];
    let (louder, gap) = if a > b { (a, (a - b) as usize) } else { (b, (b - a) as usize) };
    louder + if gap < EXTRA_DB.len() { EXTRA_DB[gap] as i32 } else { 0 }
}

/// How far `supply` falls below the whole, on average if it may be off by up to `error`.
#[inline(always)]
fn shortfall(supply: u32, error: u32) -> u32 {
    let gap = (ONE + error).saturating_sub(supply);
    if gap < 2 * error { gap * gap / (4 * error) } else { gap - error }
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
