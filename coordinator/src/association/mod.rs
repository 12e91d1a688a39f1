//! Which radio each client should be on.
//!
//! [`Wlan`] holds the published rules as their papers state them, over plain link rates, so that
//! they can be studied apart from any site. [`Decider`] is what airpact runs: the planner's model
//! says which moves are worth making, and the owner's rule chooses among those.

mod balance;
mod decide;
mod deliberate;
mod fittingness;
mod impact;
#[cfg(test)]
mod tests;
mod wlan;

pub use self::balance::spectral_efficiency;
pub use self::decide::{ACTIVE_KBPS, Decider, Decision, Ground, Occasion};
pub use self::deliberate::{Deliberation, associate};
pub use self::fittingness::{fittingness, network_fittingness, share_rates};
pub use self::wlan::{Offer, Rule, Wlan};

/// The whole, for the fractions of this module. Loads can be above it.
pub const ONE: u32 = 1 << 16;

/// So many percent, as a fraction of [`ONE`].
pub const fn percent(percent: u32) -> u32 {
    percent * ONE / 100
}

/// `value × numerator / denominator`, saturating. A zero denominator counts as one.
#[inline(never)]
fn scaled(value: u32, numerator: u32, denominator: u32) -> u32 {
    let exact = u64::from(value) * u64::from(numerator) / u64::from(denominator.max(1));
    u32::try_from(exact).unwrap_or(u32::MAX)
}

/// How the owner wants a radio chosen for a client.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// The greatest gain under the planner's model, on every occasion.
    Capacity,
    /// Network fittingness on arrival, and load balancing afterwards.
    Fittingness,
    /// The least impact on other clients on arrival, and load balancing afterwards.
    #[default]
    LeastImpact,
    /// Load balancing on every occasion.
    Balance,
}

impl Strategy {
    /// Every strategy.
    pub const ALL: [Self; 4] =
        [Self::Capacity, Self::Fittingness, Self::LeastImpact, Self::Balance];

    /// Its name in the configuration and on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Capacity => "capacity",
            Self::Fittingness => "fittingness",
            Self::LeastImpact => "least-impact",
            Self::Balance => "balance",
        }
    }

    /// The strategy of that name.
    pub fn parse(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|strategy| strategy.name() == name)
    }
}

/// The owner's wishes for association.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wishes {
    /// How a radio is chosen.
    pub strategy: Strategy,
    /// A channel with more load than this is overloaded.
    pub load_threshold: u32,
    /// A newcomer with nowhere else to go is turned away if it would take satisfaction from more
    /// than this share of a radio's clients.
    pub blocking: Option<u32>,
    /// Whether demands are guessed from traffic, and so are taken as half as much again on a busy
    /// channel.
    pub guessed_demands: bool,
}

impl Default for Wishes {
    fn default() -> Self {
        Self {
            strategy: Strategy::default(),
            load_threshold: percent(90),
            blocking: None,
            guessed_demands: false,
        }
    }
}
