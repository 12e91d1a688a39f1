//! The plans that other systems would make, each written from its source or its manual.
//! docs/studies.md says where a description left a choice.

mod acs;
mod air;
mod congestion;
pub(crate) mod link;
mod power;
mod steering;
#[cfg(test)]
mod tests;
mod tip;

use airpact_coordinator::plan::{Assignment, Move, Plan, Policy, Reason, Verdict};
use airpact_coordinator::planner::forecast;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::{Setting, Site};
use airpact_coordinator::spectrum::Width;

use self::air::Air;

/// A way to set up a site without airpact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Baseline {
    /// Any channel
    Random,
    /// One AP after another takes the channel with the fewest neighbours
    LccCounting,
    /// One AP after another takes the channel where it hears the least power
    LccWeighing,
    /// hostapd's ACS on APs that start together, as after a power cut
    AcsTogether,
    /// hostapd's ACS on APs that start one after another
    AcsStaggered,
    /// TIP's unmanaged_aware for channels and measure_ap_ap for power
    Tip,
    /// Cisco's TPCv1 for power, over the channels of least power heard
    Tpc,
    /// usteer's default steering, over staggered ACS
    Usteer,
    /// DAWN's default steering, over staggered ACS
    Dawn,
}

/// What a baseline makes of a site.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choices {
    /// One for each radio.
    pub settings: Vec<Setting>,
    /// The clients that it steers.
    pub moves: Vec<Move>,
}

impl Baseline {
    /// Its name in a table.
    pub const fn title(self) -> &'static str {
        match self {
            Self::Random => "Random channels",
            Self::LccCounting => "LCC, counting",
            Self::LccWeighing => "LCC, weighing",
            Self::AcsTogether => "ACS, started together",
            Self::AcsStaggered => "ACS, staggered",
            Self::Tip => "TIP RRM",
            Self::Tpc => "Cisco TPCv1",
            Self::Usteer => "usteer over ACS",
            Self::Dawn => "DAWN over ACS",
        }
    }

    /// Sets up `site`. No baseline chooses a width: 5 and 6 GHz radios take `width` if it is given,
    /// and all others keep theirs, as far as their limits allow.
    pub fn choose(self, site: &Site, width: Option<Width>, seed: u64) -> Choices {
        let (mut air, rng) = (Air::new(site, width), &mut Rng::new(seed));
        match self {
            Self::Random => congestion::at_random(&mut air, rng),
            Self::LccCounting => congestion::fewest_neighbours(&mut air),
            Self::LccWeighing => congestion::least_power(&mut air),
            Self::AcsTogether => acs::start_together(&mut air),
            Self::AcsStaggered | Self::Usteer | Self::Dawn => acs::start_staggered(&mut air),
            Self::Tip => {
                tip::unmanaged_aware(&mut air, rng);
                power::measure_ap_ap(&mut air);
            }
            Self::Tpc => {
                congestion::dca(&mut air);
                power::tpc_v1(&mut air);
            }
        }
        let moves = match self {
            Self::Usteer => steering::usteer(&air),
            Self::Dawn => steering::dawn(&mut air),
            _ => Vec::new(),
        };
        Choices { settings: air.settings, moves }
    }
}

impl From<Plan> for Choices {
    fn from(plan: Plan) -> Self {
        Self { settings: plan.radios.iter().map(|it| it.setting).collect(), moves: plan.moves }
    }
}

impl Choices {
    /// The radio of each client of `site`: the one that it is steered to, or else its own pick.
    pub fn seats(&self, site: &Site) -> Vec<usize> {
        let mut air = Air::running(site);
        air.settings.clone_from(&self.settings);
        let mut seats: Vec<_> = site.clients.iter().map(|client| air.pick_of(client)).collect();
        for step in &self.moves {
            seats[usize::from(step.client)] = step.radio.into();
        }
        seats
    }

    /// These choices as a plan of `site`, with what the model of `policy` expects of them.
    pub fn into_plan(self, site: &Site, policy: &Policy) -> Plan {
        let present: Vec<_> = site.radios.iter().map(|radio| radio.setting).collect();
        let mut steered = site.clone();
        for step in &self.moves {
            steered.clients[usize::from(step.client)].radio = step.radio;
        }
        let (before, each_before) = forecast(site, policy, &present);
        let (after, each_after) = forecast(&steered, policy, &self.settings);
        let assignment = |(index, &setting): (usize, &Setting)| {
            let verdict = if setting == present[index] { Verdict::Best } else { Verdict::Gains };
            let (before, after) = (each_before[index], each_after[index]);
            let reason = Reason { verdict, before, after, rivals: Default::default() };
            Assignment { setting, stage: 0, reason }
        };
        let radios = self.settings.iter().enumerate().map(assignment).collect();
        Plan { radios, moves: self.moves, before, after }
    }
}
