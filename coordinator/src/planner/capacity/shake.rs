//! The random changes that annealing tries.

use super::flows::full_tx;
use super::search::Search;
use super::share::ONE;

/// How often each kind of change is tried, against the others.
const RETUNES: usize = 5;
const OUSTINGS: usize = 3;
const SWAPS: usize = 5;
const OF_CHANNELS: usize = RETUNES + OUSTINGS + SWAPS;
const POWER_STEPS: usize = 5;
const LURES: usize = 4;
const STEERS: usize = 14;
const EXCHANGES: usize = 7;

impl Search<'_> {
    fn one_of(&mut self, count: usize) -> usize {
        self.rng.below(count as u32) as usize
    }

    /// Makes a random change.
    pub fn shake(&mut self) {
        let of_clients = if self.steerable.is_empty() { 0 } else { STEERS + EXCHANGES };
        let of_radios = if self.movable.is_empty() { 0 } else { OF_CHANNELS + POWER_STEPS + LURES };
        let kind = self.one_of(of_radios + of_clients);
        if kind >= of_radios {
            return self.steer(kind - of_radios >= STEERS);
        }
        let place = self.one_of(self.movable.len());
        let radio = self.movable[place];
        let has_one_power =
            self.model.layout.cells[radio].least_tx >= full_tx(&self.site.radios[radio]);
        let kind = if has_one_power { kind % OF_CHANNELS } else { kind };
        if kind < RETUNES + OUSTINGS {
            self.retune_at_random(radio);
            if kind >= RETUNES {
                self.oust_rival(radio);
            }
        } else if kind < OF_CHANNELS {
            self.swap_channels(radio);
        } else if kind < OF_CHANNELS + POWER_STEPS {
            let now = self.model.dials[radio];
            let steps = [-6, -3, -1, 1, 3, 6, self.model.present_tx[radio] - now.tx, 40];
            let tx = now.tx + steps[self.one_of(steps.len())];
            self.model.turn(radio, self.fit(radio, now.choice, tx));
        } else {
            self.lure(radio);
        }
    }

    fn retune(&mut self, radio: usize, choice: usize) {
        if self.model.layout.cells[radio].choices[choice].allowed {
            self.model.turn(radio, self.fit(radio, choice as u16, self.model.dials[radio].tx));
        }
    }

    fn retune_at_random(&mut self, radio: usize) {
        let choice = self.one_of(self.model.layout.cells[radio].choices.len());
        self.retune(radio, choice);
    }

    /// Sends elsewhere one of the radios on the channel that `radio` has just taken.
    fn oust_rival(&mut self, radio: usize) {
        let count = self.model.layout.cells[radio].listeners.len();
        let first = self.one_of(count);
        let (layout, air) = (&self.model.layout, &self.model.air);
        let listener = |place: usize| usize::from(layout.cells[radio].listeners[place % count].0);
        let rival = (first..first + count).map(listener).find(|&other| {
            u32::from(layout.spectrum.coupling(air[other].tuning, air[radio].tuning).rivalry) == ONE
        });
        if let Some(rival) = rival {
            self.retune_at_random(rival);
        }
    }

    /// Gives `radio` the channel of a neighbour, which takes the radio's or a random one.
    fn swap_channels(&mut self, radio: usize) {
        let place = self.one_of(self.model.layout.cells[radio].listeners.len());
        let Some(&(other, _)) = self.model.layout.cells[radio].listeners.get(place) else { return };
        let other = usize::from(other);
        let find = |taker: usize, giver: usize| {
            let (choices, wanted) =
                (&self.model.layout.cells[taker].choices, self.model.air[giver]);
            choices.iter().position(|choice| choice.tuning == wanted.tuning)
        };
        let (Some(ours), Some(theirs)) = (find(radio, other), find(other, radio)) else { return };
        self.retune(radio, ours);
        if self.one_of(3) == 0 { self.retune_at_random(other) } else { self.retune(other, theirs) }
    }

    /// Shifts power just so far that a client of `radio` picks another radio by itself.
    fn lure(&mut self, radio: usize) {
        let Some(from) = self.random_member(radio) else { return };
        let to = self.random_tie(self.model.layout.ties[from].flow as usize) as usize;
        let (from, to) = (&self.model.layout.ties[from], &self.model.layout.ties[to]);
        let other = usize::from(to.radio);
        let (own, theirs) = (self.model.dials[radio], self.model.dials[other]);
        let gap = (from.appeal(own.tx.into()) - to.appeal(theirs.tx.into()) + 1) as i16;
        if other != radio && gap > 0 {
            let raised = self.fit(other, theirs.choice, theirs.tx + gap);
            let lowered = self.fit(radio, own.choice, own.tx - gap + raised.tx - theirs.tx);
            self.model.turn(other, raised);
            self.model.turn(radio, lowered);
        }
    }

    /// Sends a client to a random radio, and perhaps one of that radio's clients away in turn.
    fn steer(&mut self, with_exchange: bool) {
        let place = self.one_of(self.steerable.len());
        let flow = self.steerable[place];
        let target = self.random_tie(flow);
        let radio = usize::from(self.model.layout.ties[target as usize].radio);
        let ousted = self.random_member(radio).filter(|_| with_exchange);
        let ousted = ousted.map(|tie| self.model.layout.ties[tie].flow as usize);
        let is_there = self.model.seats[flow].tie == target;
        self.model.ask(flow, (!is_there).then_some(target));
        if let Some(ousted) = ousted.filter(|&flow| self.model.layout.flows[flow].steerable) {
            let target = self.random_tie(ousted);
            self.model.ask(ousted, Some(target));
        }
    }

    /// The tie of a random client on `radio`.
    fn random_member(&mut self, radio: usize) -> Option<usize> {
        let place = self.one_of(self.model.members(radio).len());
        self.model.members(radio).get(place).map(|&tie| tie as usize)
    }

    fn random_tie(&mut self, flow: usize) -> u32 {
        let ties = &self.model.layout.flows[flow].ties;
        ties.start + self.rng.below(ties.end - ties.start)
    }
}
