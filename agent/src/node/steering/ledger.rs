//! The last attempt to move each client, and how long it must now be left in peace. Peers merge
//! their ledgers, so a client cannot escape its cool-down by moving.

use airpact_coordinator::association::Ground;
use airpact_coordinator::id::Mac;
use airpact_coordinator::time::{Duration, Instant};
use serde::{Deserialize, Serialize};

pub const MAX_RECORDS: usize = 256;
/// The rest after an attempt, by how many in a row have failed. After the last, a client is given
/// up on for as long as it is remembered.
const RESTS: [Duration; 4] = [
    Duration::from_mins(15),
    Duration::from_hours(1),
    Duration::from_hours(6),
    Duration::from_hours(7 * 24),
];
/// A client that keeps still is asked at most twice in this time. The margin covers slow clocks.
const DAY: Duration = Duration::from_mins(24 * 60 + 5);
/// Two records that are this close in time tell of one attempt.
const SAME_ATTEMPT: Duration = Duration::from_mins(2);

/// How an attempt ended. Of two accounts with one revision, the later variant is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Outcome {
    Asked,
    Ignored,
    /// With the status code of 802.11v.
    Refused(u8),
    Moved,
    Bounced,
    Blocked,
}

impl Outcome {
    pub const fn describe(self) -> &'static str {
        match self {
            Self::Asked => "no answer yet",
            Self::Ignored => "it did not move",
            Self::Refused(_) => "it refused",
            Self::Moved => "it moved",
            Self::Bounced => "it moved, and came back",
            Self::Blocked => "it was turned away",
        }
    }
}

/// One client's last attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    pub client: Mac,
    /// The BSS that it was on.
    pub from: Mac,
    /// The BSS that it was asked to go to.
    pub to: Mac,
    pub ground: Ground,
    pub gain_kbps: u32,
    /// What it wanted, which its new AP would take a while to measure.
    pub demand_kbps: u32,
    pub outcome: Outcome,
    /// The attempts in a row that have failed, this one included.
    pub failures: u8,
    /// Whether it has stayed in one place since.
    pub still: bool,
    /// How long before this attempt the one before was, if it stayed in one place between them.
    pub gap: Option<Duration>,
    /// Counts changes to the record of this attempt.
    pub revision: u8,
    /// Its age at `noted`. It can be older than this AP's clock.
    pub age: Duration,
    #[serde(skip)]
    pub noted: Instant,
    /// Whether the client has been on this AP, and is not just hearsay.
    #[serde(skip)]
    pub ours: bool,
}

impl Record {
    pub fn age(&self, now: Instant) -> Duration {
        self.age + (now - self.noted)
    }

    pub fn is_given_up(&self) -> bool {
        usize::from(self.failures) >= RESTS.len() - 1
    }

    /// How much longer the client must be left in peace.
    pub fn wait(&self, now: Instant) -> Duration {
        let rest = RESTS[usize::from(self.failures).min(RESTS.len() - 1)].millis();
        let quota = self.gap.map_or(0, |gap| DAY.millis().saturating_sub(gap.millis()));
        Duration::from_millis(rest.max(quota).saturating_sub(self.age(now).millis()))
    }
}

#[derive(Default)]
pub struct Ledger {
    pub records: Vec<Record>,
    /// Whether this AP has changed a record since peers last heard.
    pub changed: bool,
}

impl Ledger {
    pub fn get(&self, client: Mac) -> Option<&Record> {
        self.records.iter().find(|record| record.client == client)
    }

    /// Enters a new attempt, and carries over what counts from the one before. Returns whether
    /// there was room: an attempt that cannot be remembered must not be made.
    pub fn open(&mut self, now: Instant, mut record: Record) -> bool {
        if let Some(last) = self.get(record.client) {
            record.gap = last.still.then(|| last.age(now));
            record.failures = if last.outcome == Outcome::Moved { 0 } else { last.failures };
        }
        self.changed = true;
        self.put(now, record)
    }

    pub fn conclude(&mut self, client: Mac, outcome: Outcome) {
        if let Some(record) = self.revise(client) {
            record.outcome = outcome;
            record.failures = record.failures.saturating_add(u8::from(outcome != Outcome::Moved));
        }
    }

    /// A client that has gone elsewhere in the building starts a new daily count.
    pub fn client_walked(&mut self, client: Mac) {
        if self.get(client).is_some_and(|record| record.still) {
            if let Some(record) = self.revise(client) {
                (record.still, record.gap) = (false, None);
            }
        }
    }

    fn revise(&mut self, client: Mac) -> Option<&mut Record> {
        let record = self.records.iter_mut().find(|record| record.client == client)?;
        (record.revision, record.ours) = (record.revision.saturating_add(1), true);
        self.changed = true;
        Some(record)
    }

    /// Takes in a peer's record, if it tells of a later attempt or knows more of the same one.
    pub fn merge(&mut self, now: Instant, mut theirs: Record) {
        theirs.noted = now;
        if let Some(ours) = self.get(theirs.client) {
            theirs.ours = ours.ours;
            if theirs.age + SAME_ATTEMPT >= ours.age(now) {
                let knows_more = (theirs.revision, theirs.outcome) > (ours.revision, ours.outcome);
                if !knows_more || theirs.age > ours.age(now) + SAME_ATTEMPT {
                    return;
                }
                // Each hop would make it a little younger.
                theirs.age = ours.age(now);
            }
        }
        self.put(now, theirs);
    }

    /// Hearsay goes first, oldest first. A cool-down of our own is never cut short.
    fn put(&mut self, now: Instant, new: Record) -> bool {
        self.records.retain(|old| old.client != new.client);
        if self.records.len() == MAX_RECORDS {
            let spare = |record: &Record| (!record.ours, record.age(now));
            let place = (0..MAX_RECORDS).max_by_key(|&place| spare(&self.records[place]));
            let least = &self.records[place.unwrap_or(0)];
            if spare(least) <= spare(&new) || least.ours && least.age(now) < RESTS[0] {
                return false;
            }
            self.records.swap_remove(place.unwrap_or(0));
        }
        self.records.push(new);
        true
    }

    pub fn expire(&mut self, now: Instant) {
        let kept_for = |record: &Record| if record.failures > 0 { RESTS[3] } else { DAY };
        self.records.retain(|record| record.age(now) < kept_for(record));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::fixtures::{at, station};

    const HOUR: u64 = 3600;

    fn attempt(id: u16, secs: u64) -> Record {
        Record {
            client: station(id, 0).mac,
            from: Mac([1; 6]),
            to: Mac([2; 6]),
            ground: Ground::Serves,
            gain_kbps: 0,
            demand_kbps: 0,
            outcome: Outcome::Asked,
            failures: 0,
            still: true,
            gap: None,
            revision: 0,
            age: Duration::ZERO,
            noted: at(secs),
            ours: true,
        }
    }

    /// The minutes at which a client is asked over three days, if it is asked as soon as allowed.
    fn schedule(outcome: Outcome, walks: bool) -> Vec<u64> {
        let (mut ledger, client) = (Ledger::default(), station(1, 0).mac);
        let asked = (0..72 * 60).filter(|minute| {
            let now = at(minute * 60);
            ledger.expire(now);
            let free = ledger.get(client).is_none_or(|last| last.wait(now) == Duration::ZERO);
            if free {
                ledger.open(now, attempt(1, minute * 60));
                ledger.conclude(client, outcome);
            } else if walks {
                ledger.client_walked(client);
            }
            free
        });
        asked.take(5).collect()
    }

    #[test]
    fn a_still_client_is_asked_twice_a_day_and_a_walking_one_after_each_cool_down() {
        assert_eq!(schedule(Outcome::Moved, false), [0, 15, 1445, 1460, 2890]);
        assert_eq!(schedule(Outcome::Moved, true), [0, 15, 30, 45, 60]);
    }

    #[test]
    fn failures_back_off_and_then_end() {
        for outcome in [Outcome::Refused(7), Outcome::Ignored, Outcome::Bounced] {
            assert_eq!(schedule(outcome, true), [0, 60, 420]);
        }
    }

    #[test]
    fn merging_keeps_the_latest_attempt_and_the_fullest_account_of_it() {
        let (mut ledger, client) = (Ledger::default(), station(1, 0).mac);
        let told = |secs, revision, outcome| Record {
            age: Duration::from_secs(secs),
            revision,
            outcome,
            ..attempt(1, 0)
        };
        let mut hear = |record| {
            ledger.merge(at(5), record);
            ledger.get(client).map(|kept| (kept.age(at(5)).secs(), kept.outcome)).unwrap()
        };
        assert_eq!(hear(told(3600, 0, Outcome::Asked)), (3600, Outcome::Asked));
        assert_eq!(hear(told(3590, 1, Outcome::Moved)), (3600, Outcome::Moved));
        assert_eq!(hear(told(3600, 1, Outcome::Ignored)), (3600, Outcome::Moved));
        assert_eq!(hear(told(9000, 9, Outcome::Bounced)), (3600, Outcome::Moved));
        assert_eq!(hear(told(10, 0, Outcome::Asked)), (10, Outcome::Asked));
    }

    #[test]
    fn a_full_ledger_drops_hearsay_and_never_a_running_cool_down() {
        let mut ledger = Ledger::default();
        for id in 0..1000 {
            ledger.merge(at(0), Record { ours: false, ..attempt(id, 0) });
        }
        let opened = (1000..2000).filter(|&id| ledger.open(at(1), attempt(id, 1))).count();
        assert_eq!((opened, ledger.records.len()), (MAX_RECORDS, MAX_RECORDS));
        assert!(ledger.open(at(HOUR), attempt(2000, HOUR)));
    }
}
