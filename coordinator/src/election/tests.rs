use super::*;

const MANAGING: Rank = Rank { managing: true, full_build: true };
const OBSERVING: Rank = Rank { managing: false, full_build: true };

fn at(secs: u32) -> Instant {
    Instant::default() + Duration::from_secs(secs)
}

fn node(id: u8, rank: Rank) -> Election {
    Election::new(NodeId([id; 8]), rank, at(0))
}

fn leader(id: u8, rank: Rank) -> Election {
    let mut leader = node(id, rank);
    leader.stand();
    leader
}

fn ask(now: Instant, asker: &mut Election, other: &mut Election) {
    other.hear(now, asker.id, &asker.standing(now), None);
    asker.hear(now, other.id, &other.standing(now), Some(now));
}

#[test]
fn a_question_alone_wins_no_follower() {
    let (a, mut b) = (leader(1, MANAGING), node(2, MANAGING));
    assert_eq!(b.hear(at(1), a.id, &a.standing(at(1)), None), Heard::WorthAsking);
    assert_eq!(b.leadership(), None);
}

#[test]
fn followers_cannot_keep_a_dead_coordinators_lease_alive() {
    let (mut a, mut b, mut c) = (leader(1, MANAGING), node(2, MANAGING), node(3, MANAGING));
    ask(at(20), &mut b, &mut a);
    for now in (21..=36).map(at) {
        ask(now, &mut c, &mut b);
        ask(now, &mut b, &mut c);
        assert_eq!(c.leadership(), a.leadership());
        b.tick(now, 0);
        c.tick(now, 1);
    }
    assert_eq!((b.leadership(), c.leadership()), (None, None));
    assert!(b.deadline(0) < c.deadline(1));
}

#[test]
fn a_returning_loner_follows_the_sitting_coordinator_in_a_higher_term() {
    let (mut sitting, mut follower) = (leader(5, MANAGING), node(6, MANAGING));
    ask(at(1), &mut follower, &mut sitting);
    ask(at(2), &mut follower, &mut sitting);
    let mut loner = leader(1, MANAGING);
    loner.stand();
    ask(at(3), &mut loner, &mut sitting);
    assert_eq!(loner.leadership(), Some(Leadership { coordinator: sitting.id, term: Term(3) }));
}

#[test]
fn a_coordinator_that_stops_managing_is_replaced() {
    let (mut a, mut b) = (leader(1, MANAGING), node(2, MANAGING));
    ask(at(1), &mut b, &mut a);
    a.set_rank(at(2), OBSERVING);
    ask(at(3), &mut b, &mut a);
    b.tick(at(4), 0);
    ask(at(4), &mut a, &mut b);
    assert_eq!(a.leadership(), Some(Leadership { coordinator: b.id, term: Term(3) }));
}
