//! A site under trial settings, with a running loss. Changes can be taken back cheaply.

use alloc::vec;
use alloc::vec::Vec;

use super::airtime::{Bss, Score, Scratch};
use super::choices::Choice;
use super::flows::UPPER_BAND_DBM;
use super::layout::{Emitter, Layout};
use super::share::{BITS, ONE, percent};
use super::surroundings::NEGLIGIBLE_DBM;
use crate::planner::pace::Meter;
use crate::planner::stages::Ledger;
use crate::site::{Setting, Site};
use crate::units::Dbm;

/// What it costs to leave a client torn between two radios, as a share of what it is worth.
const DOUBT: u32 = percent(15);
/// The share of its lack that a radio may well be rid of when a rival changes.
const HOPE_OF_LACK: u32 = percent(35);

/// A radio's setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dial {
    /// An index into its choices.
    pub choice: u16,
    pub tx: i16,
}

/// Where a flow is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seat {
    /// The tie that serves it.
    pub tie: u32,
    /// The tie that it is asked to take, which it does if it hears that radio well.
    pub asked: Option<u32>,
    /// Whether it would not surely be there by itself.
    pub steered: bool,
    /// Whether it could as well end up elsewhere.
    torn: bool,
}

/// What changes cost, in the units of the loss.
#[derive(Debug, Default)]
pub struct Prices {
    /// For each radio: a unit of disruption, any change of power, and any change at all.
    pub radios: Vec<(i64, i64, i64)>,
    /// The stakes that a radio would pay for being on a channel that strangers fill.
    pub crowding: u32,
    /// The share of a client's worth that taking it off its radio costs.
    pub displacing: u32,
    /// The same for asking it to go where it would not by itself.
    pub steering: u32,
}

/// A step that can be taken back.
#[derive(Clone, Copy, Debug)]
enum Undo {
    Dial(u16, Dial),
    Seat(u32, Seat),
    Load(u16, u32),
    /// A radio's loss and its lack.
    Loss(u16, i64, i64),
}

/// A site under trial settings.
#[derive(Debug)]
pub struct Model {
    pub layout: Layout,
    pub prices: Prices,
    pub dials: Vec<Dial>,
    pub seats: Vec<Seat>,
    /// The loss of each radio.
    pub losses: Vec<i64>,
    /// The part of that which its clients lack.
    pub lacks: Vec<i64>,
    /// Each radio's present power.
    pub present_tx: Vec<i16>,
    /// Our radios, then the foreign ones.
    pub air: Vec<Emitter>,
    members: Vec<Vec<u32>>,
    /// The sums of the losses, and of the prices paid, now and at the last commit.
    totals: [i64; 2],
    committed: [i64; 2],
    journal: Vec<Undo>,
    /// Radios whose setting or clients have changed, as they were on the air before.
    changed: Vec<(u16, Emitter)>,
    /// Radios to be scored again, and a flag for each radio that is among them.
    stale: Vec<u16>,
    is_stale: Vec<bool>,
    /// About the most that each of them gains by its neighbours' changes.
    hopes: Vec<i64>,
    scratch: Scratch,
}

impl Model {
    /// The site as it is, with free changes.
    pub async fn new(layout: Layout, site: &Site, meter: &mut Meter) -> Self {
        let radios = site.radios.len();
        let present_tx: Vec<i16> = site.radios.iter().map(|r| r.setting.tx.0.into()).collect();
        let mut model = Self {
            prices: Prices { radios: vec![(0, 0, 0); radios], ..Prices::default() },
            dials: present_tx.iter().map(|&tx| Dial { choice: 0, tx }).collect(),
            seats: Vec::new(),
            losses: vec![0; radios],
            lacks: vec![0; radios],
            present_tx,
            air: Vec::new(),
            members: vec![Vec::new(); radios],
            totals: [0; 2],
            committed: [0; 2],
            journal: Vec::new(),
            changed: Vec::new(),
            stale: Vec::new(),
            is_stale: vec![false; radios],
            hopes: vec![0; radios],
            scratch: Scratch::default(),
            layout,
        };
        for flow in &model.layout.flows {
            let tie = flow.ties.start;
            model.seats.push(Seat { tie, asked: None, steered: false, torn: false });
            if flow.demand > 0 {
                model.members[usize::from(model.layout.ties[tie as usize].radio)].push(tie);
            }
        }
        for radio in 0..radios {
            let bss = model.bss(radio);
            model.air.push(Emitter { tuning: bss.choice.tuning, tx: bss.tx, load: bss.load() });
        }
        model.air.extend(&model.layout.foreign);
        for radio in 0..radios {
            model.mark(radio as u16);
            model.refresh();
            meter.spend(model.take_work()).await;
        }
        model.commit();
        model
    }

    /// The loss and the prices together, which a search minimises.
    pub fn total(&self) -> i64 {
        self.totals[0] + self.totals[1]
    }

    /// The radio that `flow` is on.
    #[cfg(feature = "steering")]
    pub fn radio_of(&self, flow: usize) -> usize {
        self.layout.ties[self.seats[flow].tie as usize].radio.into()
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> usize {
        core::mem::take(&mut self.scratch.around.work)
    }

    pub fn choice(&self, radio: usize) -> &Choice {
        &self.layout.cells[radio].choices[usize::from(self.dials[radio].choice)]
    }

    /// The ties of the clients that are on `radio`.
    pub fn members(&self, radio: usize) -> &[u32] {
        &self.members[radio]
    }

    pub fn setting(&self, radio: usize) -> Setting {
        Setting { channel: self.choice(radio).channel, tx: Dbm(self.dials[radio].tx as i8) }
    }

    /// The dial of a radio that has not changed.
    pub fn present(&self, radio: usize) -> Dial {
        Dial { choice: 0, tx: self.present_tx[radio] }
    }

    fn bss(&self, radio: usize) -> Bss<'_> {
        let (choice, tx) = (self.choice(radio), self.dials[radio].tx.into());
        Bss { layout: &self.layout, radio, choice, tx, members: &self.members[radio] }
    }

    /// Scores one radio afresh.
    pub fn score(&mut self, radio: usize) -> Score {
        self.evaluate(radio, true)
    }

    fn evaluate(&mut self, radio: usize, in_full: bool) -> Score {
        let Dial { choice, tx } = self.dials[radio];
        let (layout, members) = (&self.layout, &self.members[radio]);
        let choice = &layout.cells[radio].choices[usize::from(choice)];
        Bss { layout, radio, choice, tx: tx.into(), members }.score(
            &self.air,
            &mut self.scratch,
            in_full,
        )
    }

    /// What it costs to change `radio` to `dial`.
    pub fn price(&self, radio: usize, dial: Dial) -> i64 {
        let (unit, power, margin) = self.prices.radios[radio];
        let choices = &self.layout.cells[radio].choices;
        let choice = &choices[usize::from(dial.choice)];
        let steps = i64::from((dial.tx - self.present_tx[radio]).abs());
        let price = unit * i64::from(choice.disruption) + if steps > 0 { power + steps } else { 0 };
        // Airtime that strangers are seen to leave free is a gain that noise cannot feign.
        let unsure = ONE - u32::from(choices[0].taken.saturating_sub(choice.taken));
        if price > 0 { price + (margin >> BITS) * i64::from(unsure) } else { 0 }
    }

    /// What it costs a radio with peers around to be on a channel that is mostly strangers'.
    fn crowding_price(&self, radio: usize, dial: Dial) -> i64 {
        let cell = &self.layout.cells[radio];
        let taken = u32::from(cell.choices[usize::from(dial.choice)].taken);
        let excess = if cell.listeners.is_empty() { 0 } else { 2 * taken.saturating_sub(ONE / 2) };
        i64::from(cell.stake) * i64::from(self.prices.crowding * excess)
    }

    fn seat_price(&self, flow: usize, seat: Seat) -> i64 {
        let flow = &self.layout.flows[flow];
        let share = if seat.tie == flow.ties.start { 0 } else { self.prices.displacing }
            + if seat.steered { self.prices.steering } else { 0 }
            + if seat.torn { DOUBT } else { 0 };
        i64::from(flow.demand + self.layout.satisfaction) * i64::from(share)
    }

    /// Gives `radio` a setting. Its clients and those near it pick their radios again.
    pub fn turn(&mut self, radio: usize, dial: Dial) {
        let was = self.dials[radio];
        if dial == was {
            return;
        }
        self.note_change(radio as u16);
        self.journal.push(Undo::Dial(radio as u16, was));
        self.totals[1] += self.price(radio, dial) - self.price(radio, was);
        self.totals[1] += self.crowding_price(radio, dial) - self.crowding_price(radio, was);
        self.put_dial(radio, dial);
        self.scratch.around.work += 500;
        if dial.tx != was.tx {
            for place in 0..self.layout.cells[radio].ties.len() {
                let flow = self.layout.ties[self.layout.cells[radio].ties[place] as usize].flow;
                self.ask(flow as usize, self.seats[flow as usize].asked);
            }
        }
    }

    /// Asks a flow to take a tie, or leaves it to pick its own.
    pub fn ask(&mut self, flow: usize, asked: Option<u32>) {
        let (was, seat) = (self.seats[flow], self.pick(flow, asked));
        self.scratch.around.work += 150 + 30 * self.layout.flows[flow].ties.len();
        if seat == was {
            return;
        }
        if seat.tie != was.tie {
            self.note_change(self.layout.ties[was.tie as usize].radio);
            self.note_change(self.layout.ties[seat.tie as usize].radio);
        }
        self.journal.push(Undo::Seat(flow as u32, was));
        self.totals[1] += self.seat_price(flow, seat) - self.seat_price(flow, was);
        self.put_seat(flow, seat);
        self.scratch.around.work += 600;
    }

    /// Where a flow goes at the radios' trial powers.
    fn pick(&self, flow: usize, asked: Option<u32>) -> Seat {
        let (ties, range) = (&self.layout.ties[..], &self.layout.flows[flow].ties);
        let tx = |tie: u32| self.air[ties[tie as usize].radio as usize].tx;
        let level = |tie: u32| tx(tie) + ties[tie as usize].gain as i32;
        let shift = |tie: u32| tx(tie) - self.present_tx[ties[tie as usize].radio as usize] as i32;
        let (mut tie, mut most, mut torn) = (range.start, i32::MIN, false);
        for other in range.start..range.end {
            let appeal = ties[other as usize].appeal(tx(other));
            if appeal > most {
                (tie, most, torn) = (other, appeal, false);
            } else if appeal == most {
                // Levels are rounded, so only a tie that it has settled before is known.
                torn |= tie != range.start || shift(other) != shift(tie);
            }
        }
        torn |= tie != range.start && level(tie) <= UPPER_BAND_DBM;
        match asked {
            Some(to) if (to != tie || torn) && level(to) >= self.layout.floor_dbm => {
                Seat { tie: to, asked, steered: true, torn: false }
            }
            _ => Seat { tie, asked, steered: false, torn },
        }
    }

    fn put_dial(&mut self, radio: usize, dial: Dial) {
        self.dials[radio] = dial;
        (self.air[radio].tuning, self.air[radio].tx) = (self.choice(radio).tuning, dial.tx.into());
    }

    fn put_seat(&mut self, flow: usize, seat: Seat) {
        let was = core::mem::replace(&mut self.seats[flow], seat).tie;
        if was != seat.tie {
            let radio = |tie: u32| usize::from(self.layout.ties[tie as usize].radio);
            self.members[radio(was)].retain(|&member| member != was);
            self.members[radio(seat.tie)].push(seat.tie);
        }
    }

    fn note_change(&mut self, radio: u16) {
        if !self.is_stale[usize::from(radio)] {
            self.changed.push((radio, self.air[usize::from(radio)]));
            self.mark(radio);
        }
    }

    #[inline(always)]
    fn mark(&mut self, radio: u16) {
        if !core::mem::replace(&mut self.is_stale[radio as usize], true) {
            self.stale.push(radio);
            self.hopes[radio as usize] = 0;
        }
    }

    /// Marks the radios that notice `radio` go from `was` to what it is now.
    fn mark_listeners(&mut self, radio: usize, was: Emitter) {
        let now = self.air[radio];
        let listeners = core::mem::take(&mut self.layout.cells[radio].listeners);
        let retuned = was.tuning != now.tuning;
        for &(listener, peak_gain) in &listeners {
            let tuning = self.air[listener as usize].tuning;
            let before = self.layout.spectrum.coupling(tuning, was.tuning);
            let mut rivalry = before.rivalry;
            let noticed = if retuned {
                rivalry = self.layout.spectrum.coupling(tuning, now.tuning).rivalry;
                before.rivalry > 0 || rivalry > 0
            } else {
                let peak = if was.tx > now.tx { was.tx } else { now.tx } + peak_gain as i32;
                before.rivalry > 0
                    && peak - before.loss_db as i32 >= NEGLIGIBLE_DBM
                    && !self.members[listener as usize].is_empty()
            };
            let (was_rival, eased) = (before.rivalry > 0, before.rivalry.saturating_sub(rivalry));
            if noticed {
                self.mark(listener);
                if was_rival {
                    self.hopes[listener as usize] += self.hope(listener as usize, eased as u32);
                }
            }
        }
        self.scratch.around.work += 100 + 50 * listeners.len();
        self.layout.cells[radio].listeners = listeners;
    }

    /// Scores again whatever the changes so far have touched. Returns the [`Self::total`].
    pub fn refresh(&mut self) -> i64 {
        self.refresh_below(i64::MAX);
        self.total()
    }

    /// Whether the changes so far bring the total below `bar`. It gives up as soon as the radios
    /// yet to be scored could hardly gain enough, so after a no, call [`Self::roll_back`].
    pub fn refresh_below(&mut self, bar: i64) -> bool {
        let changed = self.changed.len();
        while let Some((radio, was)) = self.changed.pop() {
            let index = usize::from(radio);
            self.journal.push(Undo::Load(radio, was.load));
            self.air[index].load = self.bss(index).load();
            self.scratch.around.work += 250 + 70 * self.members[index].len();
            if self.air[index] != was {
                self.mark_listeners(index, was);
            }
        }
        let mut hope = 0;
        for &radio in &self.stale[changed..] {
            hope += self.hopes[radio as usize];
        }
        self.scratch.around.work += 100 + 50 * self.stale.len();
        // The radios that changed come first, and mostly settle the matter.
        let mut scored = 0;
        while scored < changed || scored < self.stale.len() && self.total() - hope < bar {
            let index = self.stale[scored] as usize;
            hope -= if scored < changed { 0 } else { self.hopes[index] };
            let Score { loss, lack, .. } = self.evaluate(index, false);
            self.journal.push(Undo::Loss(index as u16, self.losses[index], self.lacks[index]));
            self.totals[0] += loss - self.losses[index];
            (self.losses[index], self.lacks[index], scored) = (loss, lack, scored + 1);
        }
        while let Some(radio) = self.stale.pop() {
            self.is_stale[radio as usize] = false;
        }
        self.total() - hope < bar
    }

    /// About the most that `radio` gains when a rival changes, and overlaps it by `eased` less.
    /// Being rid of its only rival is worth up to a stake and a half.
    #[inline(always)]
    fn hope(&self, radio: usize, eased: u32) -> i64 {
        let reserve = self.layout.cells[radio].stake as i64 * (eased + eased / 2) as i64;
        (self.lacks[radio] >> BITS) * HOPE_OF_LACK as i64 + reserve
    }

    /// Whether any one radio has lost more than `tolerance` of its stake since the last commit, or
    /// a client has changed radio. Call it after a refresh.
    pub fn harms_any(&self, tolerance: u32) -> bool {
        self.journal.iter().any(|&step| match step {
            Undo::Loss(radio, was, _) => {
                let stake = self.layout.cells[usize::from(radio)].stake;
                self.losses[usize::from(radio)] - was
                    > i64::from(stake) * i64::from(tolerance.min(ONE))
            }
            Undo::Seat(..) => true,
            Undo::Dial(..) | Undo::Load(..) => false,
        })
    }

    /// Keeps the changes so far.
    pub fn commit(&mut self) {
        self.refresh();
        self.journal.clear();
        self.committed = self.totals;
    }

    /// Takes back the changes since the last commit. Call it after a refresh.
    pub fn roll_back(&mut self) {
        while let Some(step) = self.journal.pop() {
            match step {
                Undo::Dial(radio, dial) => self.put_dial(radio.into(), dial),
                Undo::Seat(flow, seat) => self.put_seat(flow as usize, seat),
                Undo::Load(radio, load) => self.air[usize::from(radio)].load = load,
                Undo::Loss(radio, loss, lack) => {
                    (self.losses[radio as usize], self.lacks[radio as usize]) = (loss, lack);
                }
            }
        }
        self.totals = self.committed;
    }
}

impl Ledger for Model {
    fn set(&mut self, radio: usize, setting: Setting) -> usize {
        let choices = &self.layout.cells[radio].choices;
        let choice = choices.iter().position(|choice| choice.channel == setting.channel);
        self.turn(radio, Dial { choice: choice.unwrap_or(0) as u16, tx: setting.tx.0.into() });
        self.commit();
        self.take_work()
    }

    fn loss(&self) -> i64 {
        self.totals[0]
    }
}
