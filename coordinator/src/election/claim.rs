//! Claims to lead, and which of two is the better.

use core::cmp::Reverse;

use serde::{Deserialize, Serialize};

use crate::id::NodeId;

/// How fit a node is to coordinate. A higher rank always takes over from a lower one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rank {
    /// It manages its radios, and does not only observe.
    pub managing: bool,
    /// It was built with every feature.
    pub full_build: bool,
}

/// Counts elections. A running node never goes back to a lower term, nor to another
/// coordinator in the same term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Term(pub u32);

/// Who coordinates, and in which term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Leadership {
    /// The node that plans.
    pub coordinator: NodeId,
    /// Its term.
    pub term: Term,
}

/// A leadership, with what decides between it and a rival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Claim {
    pub leadership: Leadership,
    pub rank: Rank,
    /// Another node has followed it. This keeps a node that led only itself, while it was cut
    /// off, from unseating the site's coordinator on its return.
    pub seconded: bool,
}

impl Claim {
    /// Whether this claim should prevail over `rival`.
    pub fn beats(&self, rival: &Self) -> bool {
        if self.leadership.coordinator == rival.leadership.coordinator {
            return self.leadership.term > rival.leadership.term;
        }
        self.merit() > rival.merit()
    }

    fn merit(&self) -> (Rank, bool, Term, Reverse<NodeId>) {
        (self.rank, self.seconded, self.leadership.term, Reverse(self.leadership.coordinator))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claim(id: u8, term: u32, managing: bool, full_build: bool, seconded: bool) -> Claim {
        let leadership = Leadership { coordinator: NodeId([id; 8]), term: Term(term) };
        Claim { leadership, rank: Rank { managing, full_build }, seconded }
    }

    #[test]
    fn mode_counts_before_build_before_followers_before_term_before_id() {
        let best_first = [
            claim(6, 1, true, false, false),
            claim(5, 1, false, true, false),
            claim(4, 1, false, false, true),
            claim(3, 9, false, false, false),
            claim(1, 8, false, false, false),
            claim(2, 8, false, false, false),
        ];
        for (i, a) in best_first.iter().enumerate() {
            for (j, b) in best_first.iter().enumerate() {
                assert_eq!(a.beats(b), i < j, "{i} against {j}");
            }
        }
    }

    #[test]
    fn a_coordinators_later_word_replaces_its_earlier() {
        assert!(claim(1, 3, false, false, false).beats(&claim(1, 2, true, true, true)));
    }
}
