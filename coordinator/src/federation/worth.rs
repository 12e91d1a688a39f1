//! What a state of the air is worth to each site.
//!
//! Worth is a share of a site's own demand, so every site counts the same, whatever it claims.

use alloc::vec;
use alloc::vec::Vec;

use crate::planner::Service;

/// Hundredths of a percent of a site's demand.
pub(super) type Points = i32;

/// All of a site's demand.
pub(super) const WHOLE: Points = 10_000;
/// What doubling one radio's reserve is worth. It is all that tells idle sites' states apart.
const DOUBLED_RESERVE: Points = 100;

/// How one site fares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Worth {
    pub served: Points,
    reserve: Points,
}

impl Worth {
    /// How each of `sites` fares, given each radio's service and owner.
    pub fn of_each(sites: usize, owners: &[usize], services: &[Service]) -> Vec<Self> {
        #[derive(Clone, Copy, Default)]
        struct Sums {
            demand: u64,
            served: u64,
            reserve: i32,
        }
        let mut sums = vec![Sums::default(); sites];
        for (&owner, service) in owners.iter().zip(services) {
            let sums = &mut sums[owner];
            sums.demand += u64::from(service.demand_kbps);
            sums.served += u64::from(service.demand_kbps) * u64::from(service.served);
            sums.reserve += service.reserve;
        }
        let worth = |sums: Sums| Self {
            served: sums.served.checked_div(sums.demand).map_or(WHOLE, |share| share as Points),
            reserve: sums.reserve * DOUBLED_RESERVE / 256,
        };
        sums.into_iter().map(worth).collect()
    }

    /// How much better this is than `other`, all told.
    pub fn gain_over(self, other: Self) -> Points {
        self.served + self.reserve - other.served - other.reserve
    }

    /// The same, but no gain in reserve makes up for demand that goes unserved.
    pub fn margin_over(self, other: Self) -> Points {
        self.gain_over(other).min(self.served - other.served)
    }
}
