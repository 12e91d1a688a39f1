//! What the neighbours do to one radio: take its airtime, narrow it, and hit its frames.
//!
//! The shares here that 802.11 does not give are fitted to simulations of single frames.

use alloc::vec::Vec;

use super::choices::Crowd;
use super::coupling::{Coupling, Reach};
use super::layout::{Emitter, Layout, Neighbour};
use super::reaction::{Reaction, rivalry};
use super::share::{ONE, bent, blend, lesser, over, percent, times};

/// A sender this faint at a radio and at all its clients makes no difference to them.
pub const NEGLIGIBLE_DBM: i32 = -97;
/// How much more often than its load a neighbour is on the air during a frame: frames are long.
const OVERLAP_SLOPE: u32 = percent(600);
/// The chance that it then hits the frame, if only the radio heeds it, if only it heeds the radio,
/// and if both heed. Radios that differ in their width or primary miss more of each other's starts.
const HITS_UNHEEDING: u32 = percent(85);
const HITS_UNHEEDED: u32 = percent(29);
const COLLISIONS: u32 = percent(19);
const MIXED_COLLISIONS: u32 = percent(32);
/// A neighbour that waits for the radio, which does not wait in turn, starts in its gaps. This is
/// the chance that a client has then locked on to the wrong frame.
const DISTRACTION: u32 = percent(70);
/// The same where neither waits for the other.
const LEAST_DISTRACTION: u32 = percent(4);
/// How much more often than its load a neighbour on a secondary channel narrows a transmission.
const NARROWING_SLOPE: u32 = percent(800);
/// How much of its load a neighbour with another primary puts on secondary channels alone.
const ASKEW_NARROWING: u32 = percent(10);
/// What is left of a rate after one halving of the width: more than half, as the SNR rises.
const HALF_WIDTH: u32 = percent(60);
/// How far airtime goes in proportion to load, and not by equal turns.
const UNFAIRNESS: u32 = percent(75);
/// How much of their load the neighbours then take from a radio: some send at the same time as
/// each other, and frames grow longer and cheaper as queues fill.
const SHARED_LOAD: u32 = percent(50);
/// A radio between busy neighbours that do not wait for each other seldom finds both silent. This
/// is how much longer it takes, by the product of their loads.
const SQUEEZE: u32 = percent(65);

/// A neighbour that may send while the radio does.
#[derive(Clone, Copy, Debug)]
pub struct Hidden {
    /// Its place among the radio's neighbours.
    pub place: usize,
    /// Its power within the radio's channel.
    pub tx: i32,
    /// The chance that it hits a frame.
    pub hits: u32,
    /// The chance that a client which hears it is busy with its frame when the radio starts one.
    pub distracts: u32,
    /// Whether narrowed frames are clear of it.
    on_secondary: bool,
}

/// A neighbour that the radio waits for.
#[derive(Clone, Copy, Debug)]
struct Sharer {
    weight: u32,
    load: u32,
    /// How long its turn on the air is, against the radio's.
    turn: u32,
    /// The chance that it takes no turns with the radio's other sharers.
    aloof: u32,
}

/// What is around the radio that is being scored. It is kept only to reuse its memory.
#[derive(Debug, Default)]
pub struct Surroundings {
    sharers: Vec<Sharer>,
    pub hidden: Vec<Hidden>,
    /// The load on secondary channels, by how many times it halves the width.
    secondary: [u32; 5],
    /// What the neighbours would cost in a busy hour.
    pub rivalry: u32,
    /// The mean share of its full rate that narrowing leaves the radio.
    pub width: u32,
    /// The airtime that the neighbours which it waits for would take from it.
    pub others_load: u32,
    /// How much longer it waits because neighbours send regardless of each other.
    squeeze: u32,
    /// The work done since it was last taken.
    pub work: usize,
}

impl Surroundings {
    /// Takes in the neighbours of `radio` and the `crowd` beyond them. Only their rivalry matters
    /// unless it is `sending`.
    pub fn look(
        &mut self,
        layout: &Layout,
        air: &[Emitter],
        radio: usize,
        crowd: Crowd,
        sending: bool,
    ) {
        let (own, neighbours) = (&air[radio], &layout.cells[radio].neighbours[..]);
        let inwards = layout.spectrum.towards(own.tuning);
        self.sharers.clear();
        self.hidden.clear();
        (self.secondary, self.rivalry) = ([0; 5], crowd.rivalry);
        self.work += 250 + 25 * neighbours.len();
        let mut place = 0;
        while let Some(neighbour) = neighbours.get(place) {
            let other = &air[neighbour.node as usize];
            let inward = &inwards[other.tuning.column()];
            if inward.rivalry > 0 {
                self.rivalry +=
                    rivalry(inward, neighbour.full_dbm as i32, neighbour.appetite as u32);
                self.work += 50;
                let peak = other.tx - inward.loss_db as i32 + neighbour.peak_gain as i32;
                if sending && peak >= NEGLIGIBLE_DBM {
                    let outward = layout.spectrum.coupling(other.tuning, own.tuning);
                    self.meet(place, neighbour, [own, other], [inward, outward]);
                }
            }
            place += 1;
        }
        if sending {
            if crowd.load > 0 {
                let load = lesser(crowd.load, ONE);
                let weight = over(lesser(crowd.load, 8 * ONE), load);
                self.sharers.push(Sharer { weight, load, turn: ONE, aloof: 0 });
            }
            self.narrow();
            self.add_up_loads();
        }
    }

    #[inline(always)]
    fn meet(
        &mut self,
        place: usize,
        neighbour: &Neighbour,
        [own, other]: [&Emitter; 2],
        [inward, outward]: [&Coupling; 2],
    ) {
        let (ours, theirs) = (own.tuning.bonded_primary, other.tuning.bonded_primary);
        let askew = ours != theirs && ours != 0 && theirs != 0;
        let we = Reaction::to(inward, other.tx + neighbour.gain_in as i32, askew);
        let they = Reaction::to(outward, own.tx + neighbour.gain_out as i32, askew);
        let on_air = bent(other.load, OVERLAP_SLOPE);
        let (mut collisions, mut distracts, mut on_secondary) = (0, 0, false);
        match inward.reach {
            Reach::Secondary(halvings) => {
                self.secondary[halvings as usize] += times(we.narrows, other.load);
                (collisions, on_secondary) = (MIXED_COLLISIONS, true);
            }
            Reach::Primary => {
                if askew {
                    self.secondary[1] += times(times(we.waits, other.load), ASKEW_NARROWING);
                }
                let mixed = matches!(outward.reach, Reach::Secondary(_));
                collisions = if mixed { MIXED_COLLISIONS } else { COLLISIONS };
                let chance = LEAST_DISTRACTION + times(they.waits, DISTRACTION);
                distracts = lesser(times(times(ONE - we.waits, on_air), chance), ONE);
            }
            Reach::Apart | Reach::Skirt => {}
        }
        let weight = times(we.waits, ONE - they.narrows);
        if weight > 0 {
            let aloof = if matches!(inward.reach, Reach::Primary) { ONE - they.waits } else { ONE };
            self.sharers.push(Sharer { weight, load: other.load, turn: inward.turn(), aloof });
        }
        let if_heeded = blend(HITS_UNHEEDING, collisions, they.heeds());
        let if_unheeded = blend(ONE, HITS_UNHEEDED, they.heeds());
        let hits = times(blend(if_unheeded, if_heeded, we.heeds()), on_air);
        if hits + distracts > ONE / 100 {
            let tx = other.tx - inward.loss_db as i32;
            self.hidden.push(Hidden { place, tx, hits, distracts, on_secondary });
        }
        self.work += 230;
    }

    fn narrow(&mut self) {
        let (mut width, mut narrowed) = (ONE, HALF_WIDTH);
        for &load in &self.secondary[1..] {
            if load > 0 {
                width = blend(width, narrowed, bent(lesser(load, ONE), NARROWING_SLOPE));
            }
            narrowed /= 2;
        }
        for hidden in &mut self.hidden {
            if hidden.on_secondary {
                hidden.hits = times(hidden.hits, width);
            }
        }
        self.width = width;
    }

    fn add_up_loads(&mut self) {
        let mut sum = 0;
        for sharer in &self.sharers {
            sum += times(sharer.weight, sharer.load);
        }
        let (sum, mut squeeze) = (lesser(sum, 8 * ONE), 0);
        for sharer in &self.sharers {
            if sharer.aloof > 0 {
                let load = times(sharer.weight, sharer.load);
                squeeze += times(times(load, sharer.aloof), lesser(sum - load, 2 * ONE));
            }
        }
        self.others_load = times(sum, SHARED_LOAD);
        self.squeeze = times(lesser(squeeze, 3 * ONE), SQUEEZE);
    }

    /// The airtime that a radio gets if it has `free` to share with its neighbours, and would take
    /// `need`. It is more than the need if there is time to spare.
    pub fn share(&mut self, free: u32, need: u32) -> u32 {
        let need = lesser(need, 7 * ONE);
        let by_turns = lesser(over(need, self.share_by_turns(free)), 15 * ONE);
        let by_load = lesser(over(need + self.others_load, free), 15 * ONE);
        over(lesser(over(need, blend(by_turns, by_load, UNFAIRNESS)), free), ONE + self.squeeze)
    }

    /// The airtime that the radio gets if it wants all it can. Each neighbour has as many turns
    /// on the air as the radio, unless its load needs fewer.
    pub fn share_by_turns(&mut self, free: u32) -> u32 {
        let mut share = 0;
        // Each round can only raise the share, and three nearly always reach it.
        for _ in 0..3 {
            let (mut taken, mut turns) = (0, ONE);
            for sharer in &self.sharers {
                if sharer.load <= times(share, sharer.turn) {
                    taken += times(sharer.weight, sharer.load);
                } else {
                    turns += times(sharer.weight, sharer.turn);
                }
            }
            share = over(free.saturating_sub(taken), turns);
        }
        self.work += 150 + 70 * self.sharers.len();
        share
    }
}
