//! The flats of a block over time. Each runs the routers' own planner and negotiator, and changes
//! channel no more often than a router would. Demand stays as on a busy evening.

use airpact::config::Config;
use airpact_coordinator::federation::{
    Knowledge, LinkId, Memory, Negotiator, Output, Placed, Sighting, Terms, Trust,
};
use airpact_coordinator::planner;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::{Freedom, Setting, Site};
use airpact_coordinator::time::{Duration, Instant};

use super::block::{Air, Block, Served};

/// How often a site plans for itself.
const ROUND: Duration = Duration::from_hours(1);
/// Each change of channel doubles a radio's wait for the next, up to this many times.
const MOST_DOUBLINGS: u32 = 4;
/// One doubling is forgiven for each such span without a change.
const FORGIVEN_AFTER: Duration = Duration::from_hours(24);

/// How a flat treats its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conduct {
    Honest,
    /// It bargains as if its demand were ten times what it is.
    Inflates,
    /// It agrees, says that it has done its part, and goes on planning for itself.
    Reneges,
}

#[derive(Clone)]
struct Pace {
    changed_at: Option<Instant>,
    doublings: u32,
    /// When its wait ends, if it is waiting.
    held_until: Option<Instant>,
}

struct Flat {
    conduct: Conduct,
    negotiator: Option<Negotiator>,
    round_at: Instant,
    /// The count of changes when it last planned for itself and found nothing to do.
    content_with: Option<usize>,
    /// The settings that it pretends to have.
    pretence: Vec<Placed>,
}

/// A run.
pub struct Evening<'a> {
    block: &'a Block,
    config: Config,
    now: Instant,
    flats: Vec<Flat>,
    paces: Vec<Pace>,
    pub settings: Vec<Setting>,
    /// The air under `settings`, unless they have changed.
    air: Option<Air<'a>>,
    /// Counts every change of a setting or of a wait.
    events: usize,
    pub channel_changes: usize,
    /// Each flat that another has come to doubt or demote, at any time.
    pub distrusted: Vec<usize>,
}

impl<'a> Evening<'a> {
    /// Flats that start from `settings`, each alone.
    pub fn new(block: &'a Block, settings: Vec<Setting>, seed: u64) -> Self {
        let mut rng = Rng::new(seed);
        let flat = |_| Flat {
            conduct: Conduct::Honest,
            negotiator: None,
            round_at: Instant::default() + Duration::from_secs(rng.below(ROUND.secs())),
            content_with: None,
            pretence: Vec::new(),
        };
        Self {
            block,
            config: Config::default(),
            now: Instant::default(),
            flats: (0..block.flats()).map(flat).collect(),
            paces: vec![Pace { changed_at: None, doublings: 0, held_until: None }; settings.len()],
            settings,
            air: None,
            events: 0,
            channel_changes: 0,
            distrusted: Vec::new(),
        }
    }

    /// Links each two of `members`.
    pub fn federate(&mut self, members: &[usize], seed: u64) {
        for &flat in members {
            let others = members.iter().filter(|&&other| other != flat);
            let links: Vec<LinkId> = others.map(|&other| link_to(other)).collect();
            let mut negotiator =
                Negotiator::new(self.now, seed << 8 | flat as u64, &Memory::default());
            negotiator.set_links(self.now, &links);
            links.iter().for_each(|&link| negotiator.set_connected(self.now, link, true));
            self.flats[flat].negotiator = Some(negotiator);
        }
    }

    pub fn corrupt(&mut self, flat: usize, conduct: Conduct) {
        self.flats[flat].conduct = conduct;
    }

    /// What each flat is served now.
    pub fn served(&mut self) -> Vec<Served> {
        self.air().served()
    }

    /// Lets `span` pass. Returns what each flat was served on average.
    pub fn run_for(&mut self, span: Duration) -> Vec<Served> {
        let (end, mut means) = (self.now + span, vec![Served::default(); self.flats.len()]);
        while self.now < end {
            let due = |flat: &Flat| {
                flat.negotiator
                    .as_ref()
                    .map_or(Instant::NEVER, Negotiator::deadline)
                    .min(flat.round_at)
            };
            let holds = self.paces.iter().filter_map(|pace| pace.held_until);
            let next =
                self.flats.iter().map(due).chain(holds).fold(end, Instant::min).max(self.now);
            if next > self.now {
                let weight = (next - self.now).millis() as f64 / span.millis() as f64;
                for (mean, now) in means.iter_mut().zip(self.served()) {
                    (mean.demand, mean.served) = (now.demand, mean.served + weight * now.served);
                }
            }
            self.now = next;
            (0..self.flats.len()).for_each(|flat| self.step(flat));
        }
        means
    }

    fn air(&mut self) -> &Air<'a> {
        self.air.get_or_insert_with(|| self.block.air(&self.settings))
    }

    fn step(&mut self, flat: usize) {
        let now = self.now;
        for radio in 2 * flat..2 * flat + 2 {
            if self.paces[radio].held_until.take_if(|until| *until <= now).is_some() {
                self.changed(flat);
            }
        }
        if self.flats[flat].round_at <= now {
            self.flats[flat].round_at = now + ROUND;
            self.plan_alone(flat);
        }
        if self.flats[flat].negotiator.as_ref().is_some_and(|it| it.deadline() <= now) {
            let (site, policy) = (self.bargaining_view(flat), self.config.policy.clone());
            let served = self.air().carried_by(flat);
            let sightings = site.foreign.iter();
            let sightings =
                sightings.map(|it| Sighting { bssid: it.bssid, channel: it.channel, at: now });
            let knowledge = || Knowledge {
                site: site.clone(),
                served: served.clone(),
                sightings: sightings.clone().collect(),
                policy: policy.clone(),
                terms: Terms::default(),
            };
            if let Some(negotiator) = &mut self.flats[flat].negotiator {
                while negotiator.deadline() <= now {
                    negotiator.tick(now, &knowledge);
                }
            }
        }
        while let Some(output) = self.flats[flat].negotiator.as_mut().and_then(Negotiator::poll) {
            self.carry_out(flat, output);
        }
    }

    fn view(&mut self, flat: usize) -> Site {
        let mut site = self.air().measured_by(flat..flat + 1);
        for (radio, pace) in site.radios.iter_mut().zip(&self.paces[2 * flat..]) {
            radio.freedom = if pace.held_until.is_some() { Freedom::Held } else { Freedom::Free };
        }
        site
    }

    fn bargaining_view(&mut self, flat: usize) -> Site {
        let mut site = self.view(flat);
        let Flat { conduct, pretence, .. } = &self.flats[flat];
        if *conduct == Conduct::Inflates {
            site.clients.iter_mut().for_each(|client| client.demand_kbps *= 10);
        }
        for radio in &mut site.radios {
            radio.setting = Placed::of(radio).setting_in(pretence).unwrap_or(radio.setting);
        }
        site
    }

    fn plan_alone(&mut self, flat: usize) {
        let Flat { conduct, negotiator, content_with, .. } = &self.flats[flat];
        let keeps_word = negotiator.as_ref().is_some_and(Negotiator::has_promised);
        if keeps_word && *conduct != Conduct::Reneges || *content_with == Some(self.events) {
            return;
        }
        self.flats[flat].content_with = Some(self.events);
        let plan = planner::plan(&self.view(flat), &self.config.policy, 1);
        for (radio, assignment) in (2 * flat..).zip(plan.radios) {
            self.set(radio, assignment.setting);
        }
    }

    fn carry_out(&mut self, flat: usize, output: Output) {
        match output {
            Output::Send(link, message) => {
                let bytes = postcard::to_allocvec(&message).expect("a Vec has room");
                if let Some(negotiator) = &mut self.flats[usize::from(link.0[0])].negotiator {
                    negotiator.receive(self.now, link_to(flat), &bytes);
                }
            }
            Output::Agreed(moves) | Output::Undone(moves) => {
                if self.flats[flat].conduct == Conduct::Reneges {
                    self.flats[flat].pretence.splice(0..0, moves);
                    return;
                }
                for Placed { setting, .. } in moves {
                    self.set(2 * flat + setting.channel.band() as usize, setting);
                }
            }
            Output::Trust(link, trust) if trust != Trust::Good => {
                self.distrusted.push(link.0[0].into())
            }
            Output::GoingAlone => self.flats[flat].round_at = self.now,
            Output::Trust(..) | Output::Revoked(_) => {}
        }
    }

    fn set(&mut self, radio: usize, setting: Setting) {
        let was = std::mem::replace(&mut self.settings[radio], setting);
        if was.channel != setting.channel {
            let pace = &mut self.paces[radio];
            if let Some(last) = pace.changed_at.replace(self.now) {
                let forgiven = (self.now - last).secs() / FORGIVEN_AFTER.secs();
                pace.doublings = (pace.doublings + 1).saturating_sub(forgiven).min(MOST_DOUBLINGS);
            }
            pace.held_until = Some(self.now + self.config.change_interval * (1 << pace.doublings));
            self.channel_changes += 1;
        }
        if was != setting {
            self.air = None;
            self.changed(radio / 2);
        }
    }

    fn changed(&mut self, flat: usize) {
        self.events += 1;
        self.flats[flat].negotiator.iter_mut().for_each(|it| it.site_changed(self.now));
    }
}

fn link_to(flat: usize) -> LinkId {
    LinkId([flat as u8, 0, 0, 0])
}
