//! What one site accepts from a neighbour that may say anything.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use super::*;
use crate::site::{Client, Foreign, Freedom, Limits, Link, Radio, Sender, Setting};
use crate::spectrum::{Band, Width, WidthSet};
use crate::units::Dbm;

const LINK: LinkId = LinkId([1; 4]);
const US: Mac = Mac([0, 1, 1, 1, 1, 1]);
const THEM: Mac = Mac([0, 2, 2, 2, 2, 2]);

fn on(number: u8) -> Setting {
    Setting { channel: Channel::new(Band::Ghz2, number, Width::Mhz20).unwrap(), tx: Dbm(20) }
}

/// A busy radio on `number`, which hears `other` on `theirs`.
fn site(bssid: Mac, number: u8, other: Mac, theirs: u8) -> Site {
    let (channels, widths) = ((1..=11).collect(), WidthSet::only(Width::Mhz20));
    let limits = Limits { channels, widths, min_tx: Dbm(5), max_tx: Dbm(20), caps: vec![].into() };
    let hears = vec![Link { sender: Sender::Foreign(0), signal: Dbm(-55) }];
    let (channel, other_bssids, ssid) = (on(theirs).channel, vec![], b"next door".to_vec());
    Site {
        radios: vec![Radio { hears, ..Radio::new(String::new(), bssid, on(number), limits) }],
        foreign: vec![Foreign { bssid: other, other_bssids, ssid, channel, load: None }],
        clients: vec![Client {
            mac: Mac([2; 6]),
            radio: 0,
            demand_kbps: 70_000,
            steerable: true,
            away: false,
            network: None,
            hears: vec![Link { sender: Sender::Ours(0), signal: Dbm(-58) }],
        }],
    }
}

fn their_profile() -> Profile {
    let mut them = Bench::new(site(THEM, 6, US, 1));
    them.pass(11);
    them.negotiator.profile().clone()
}

fn back_on(number: u8) -> Output {
    Output::Agreed(vec![Placed { bssid: US, setting: on(number) }])
}

struct Bench {
    negotiator: Negotiator,
    site: Site,
    served: Option<Permille>,
    terms: Terms,
    now: Instant,
}

impl Bench {
    fn new(site: Site) -> Self {
        let now = Instant::default();
        let mut negotiator = Negotiator::new(now, 1, &Memory::default());
        negotiator.set_links(now, &[LINK]);
        negotiator.set_connected(now, LINK, true);
        Self { negotiator, site, served: None, terms: Terms::default(), now }
    }

    /// We are on 1, and have the profile of a neighbour on 6.
    fn acquainted() -> Self {
        let mut bench = Self::new(site(US, 1, THEM, 6));
        bench.hear(&Message::Profile(their_profile()));
        bench.pass(60);
        bench
    }

    /// We were served 90 % on 1, and have agreed to go to 11, where we are `served` so much.
    fn moved(served: u32) -> Self {
        let mut bench = Self { served: Some(Permille::new(900)), ..Self::acquainted() };
        assert!(bench.accepts(&[(US, on(11))]));
        bench.hear(&Message::Commit(7));
        bench.hear(&Message::Profile(Profile { bound: true, ..their_profile() }));
        (bench.site.radios[0].setting, bench.served) = (on(11), Some(Permille::new(served)));
        bench.pass(180);
        bench
    }

    /// Lets minutes pass, while the neighbour agrees to dissolve and is too busy for anything else.
    fn haggle(&mut self, mins: u32) -> Vec<Output> {
        let mut outputs = Vec::new();
        for _ in 0..3 * mins {
            for output in self.pass(20) {
                if let Output::Send(_, Message::Propose(Proposal { id, aim, .. })) = output {
                    let vote = if aim == Aim::Dissolve { Vote::Yes } else { Vote::Busy };
                    self.hear(&Message::Vote(id, vote));
                }
                outputs.push(output);
            }
        }
        outputs
    }

    fn hear(&mut self, message: &Message) {
        self.negotiator.receive(self.now, LINK, &postcard::to_allocvec(message).unwrap());
    }

    fn pass(&mut self, secs: u32) -> Vec<Output> {
        let end = self.now + Duration::from_secs(secs);
        let (site, served, terms) = (&self.site, self.served, self.terms);
        let knowledge = || Knowledge {
            site: site.clone(),
            served: vec![served],
            sightings: vec![],
            policy: Policy::default(),
            terms,
        };
        while self.negotiator.deadline() <= end {
            self.now = self.now.max(self.negotiator.deadline());
            self.negotiator.tick(self.now, &knowledge);
        }
        self.now = end;
        core::iter::from_fn(|| self.negotiator.poll()).collect()
    }

    fn accepts(&mut self, moves: &[(Mac, Setting)]) -> bool {
        self.votes_for(Aim::Agree, moves)
    }

    fn votes_for(&mut self, aim: Aim, moves: &[(Mac, Setting)]) -> bool {
        let moves = moves.iter().map(|&(bssid, setting)| Placed { bssid, setting }).collect();
        self.hear(&Message::Propose(Proposal { id: 7, moves, voters: vec![THEM, US].into(), aim }));
        self.pass(1).contains(&Output::Send(LINK, Message::Vote(7, Vote::Yes)))
    }

    fn restart(&mut self) {
        self.negotiator = Negotiator::new(self.now, 2, &self.negotiator.memory(self.now));
        self.negotiator.set_connected(self.now, LINK, true);
        self.hear(&Message::Profile(Profile { bound: true, ..their_profile() }));
    }

    fn trust(&self) -> Trust {
        self.negotiator.memory(self.now).links[0].trust
    }
}

#[test]
fn a_plan_is_accepted_only_if_it_costs_no_more_than_the_owner_tolerates() {
    assert!(Bench::acquainted().accepts(&[(US, on(11)), (THEM, on(1))]));
    let crowding = [(THEM, on(1))];
    assert!(!Bench::acquainted().accepts(&crowding));
    let mut generous = Bench::acquainted();
    generous.terms.tolerance = Permille::new(600);
    assert!(generous.accepts(&crowding));
}

#[test]
fn a_plan_beyond_the_limits_the_terms_or_the_clients_needs_is_refused() {
    let at = |tx| [(US, Setting { tx: Dbm(tx), ..on(1) })];
    assert!(Bench::acquainted().accepts(&at(19)));
    for moves in [at(21), at(5), [(US, on(13))]] {
        assert!(!Bench::acquainted().accepts(&moves), "{moves:?}");
    }
    let closed = |terms| Bench { terms, ..Bench::acquainted() };
    assert!(!closed(Terms { power: false, ..Terms::default() }).accepts(&at(19)));
    assert!(!closed(Terms { channel: false, ..Terms::default() }).accepts(&[(US, on(11))]));
}

#[test]
fn nothing_moves_without_a_vote_and_a_commit() {
    let is_agreed = |output: &Output| matches!(output, Output::Agreed(_));
    let mut bench = Bench::acquainted();
    bench.hear(&Message::Commit(7));
    assert!(bench.accepts(&[(US, on(11))]));
    assert!(!bench.pass(61).iter().any(is_agreed));
    bench.hear(&Message::Commit(7));
    assert!(!bench.pass(1).iter().any(is_agreed) && !bench.negotiator.has_promised());
}

#[test]
fn a_second_broken_agreement_demotes_and_the_next_coordinator_knows() {
    let mut bench = Bench::acquainted();
    for trust in [Trust::Doubted, Trust::Demoted].map(|trust| trust(Offence::BrokenAgreement)) {
        assert!(bench.accepts(&[(US, on(6)), (THEM, on(11))]));
        bench.hear(&Message::Commit(7));
        let outputs = bench.pass(300);
        assert!(outputs.contains(&Output::Undone(vec![Placed { bssid: US, setting: on(1) }])));
        assert!(outputs.contains(&Output::Trust(LINK, trust)));
        bench.pass(25 * 3600);
    }
    bench.negotiator = Negotiator::new(bench.now, 2, &bench.negotiator.memory(bench.now));
    assert_eq!(bench.trust(), Trust::Demoted(Offence::BrokenAgreement));
    bench.pass(6 * 24 * 3600);
    assert_eq!(bench.trust(), Trust::Good);
}

#[test]
fn a_flood_of_proposals_or_of_nonsense_demotes() {
    let (mut proposing, mut babbling) = (Bench::acquainted(), Bench::acquainted());
    for _ in 0..11 {
        proposing.accepts(&[]);
        babbling.negotiator.receive(babbling.now, LINK, b"\xff");
    }
    assert_eq!([proposing.trust(), babbling.trust()], [Trust::Demoted(Offence::Flood); 2]);
    assert!(!proposing.accepts(&[]));
}

#[test]
fn a_site_goes_alone_once_its_only_partner_has_been_away_for_half_an_hour() {
    let mut bench = Bench::acquainted();
    assert!(bench.accepts(&[]));
    bench.hear(&Message::Commit(7));
    bench.negotiator.set_connected(bench.now, LINK, false);
    assert!(!bench.pass(29 * 60).contains(&Output::GoingAlone));
    assert!(bench.pass(21 * 60).contains(&Output::GoingAlone));
}

#[test]
fn a_neighbours_level_is_corrected_by_what_the_radio_carries() {
    let correction = |theirs, served: Option<u32>| {
        let mut bench = Bench::new(site(US, 1, THEM, theirs));
        bench.site.foreign[0].load = Some(Permille::new(900));
        bench.served = served.map(Permille::new);
        bench.pass(11);
        bench.negotiator.profile().radios[0].hears[0].correction_db
    };
    let (starved, satisfied) = (correction(1, Some(100)), correction(1, Some(1000)));
    assert!(starved > 0 && satisfied < 0, "{starved} {satisfied}");
    assert_eq!([correction(1, None), correction(11, Some(100))], [0, 0]);
}

#[test]
fn a_site_that_a_deal_hurts_says_so_and_in_the_end_has_all_go_back() {
    let mut bench = Bench::moved(600);
    assert!(bench.negotiator.profile().slack < -2900);
    let mending = bench.haggle(235);
    assert!(!mending.contains(&Output::GoingAlone) && !mending.contains(&back_on(1)));
    let ending = bench.haggle(75);
    assert!(ending.contains(&back_on(1)) && ending.contains(&Output::GoingAlone));

    // There is now much to gain, but not before a week has passed.
    let is_proposal = |output: &Output| matches!(output, Output::Send(_, Message::Propose(_)));
    (bench.site, bench.served) = (site(US, 6, THEM, 6), None);
    bench.hear(&Message::Profile(their_profile()));
    assert!(!bench.haggle(165 * 60).iter().any(is_proposal));
    assert!(bench.haggle(15 * 60).iter().any(is_proposal));
}

#[test]
fn a_site_that_falls_short_long_after_a_deal_just_leaves() {
    let mut bench = Bench::moved(900);
    assert!(!bench.haggle(6 * 60).contains(&Output::GoingAlone));
    bench.served = Some(Permille::new(600));
    let outputs = bench.haggle(31);
    assert!(outputs.contains(&Output::GoingAlone) && !outputs.contains(&back_on(1)));
}

#[test]
fn a_stream_of_deals_cannot_hold_a_site_that_is_hurt() {
    let mut bench = Bench::moved(600);
    let left = (0..25 * 3600 / 156).any(|_| {
        let accepted = bench.accepts(&[]);
        bench.hear(&Message::Commit(7));
        bench.pass(155);
        !accepted
    });
    assert!(left && !bench.negotiator.has_promised());
    bench.pass(2 * 3600);
    assert!(!bench.accepts(&[]));
    bench.pass(3600);
    assert!(bench.accepts(&[]));
}

#[test]
fn the_next_coordinator_knows_of_a_hurt_and_of_a_rest() {
    let mut bench = Bench::moved(600);
    bench.restart();
    let outputs = bench.haggle(320);
    assert!(outputs.contains(&back_on(1)) && outputs.contains(&Output::GoingAlone));
    bench.restart();
    bench.pass(160 * 3600);
    assert!(!bench.accepts(&[]));
    bench.pass(10 * 3600);
    assert!(bench.accepts(&[]));
}

#[test]
fn a_shortfall_is_not_put_down_to_a_later_deal() {
    let mut bench = Bench::moved(900);
    bench.haggle(6 * 60);
    bench.served = Some(Permille::new(850));
    bench.haggle(25);
    while !bench.accepts(&[]) {
        assert!(bench.haggle(1).iter().all(|output| *output != Output::GoingAlone));
    }
    bench.hear(&Message::Commit(7));
    assert!(bench.haggle(100).contains(&Output::GoingAlone));
}

#[test]
fn a_site_without_an_agreement_is_not_put_to_rest() {
    let mut bench = Bench::acquainted();
    assert!(bench.votes_for(Aim::Dissolve, &[]));
    bench.hear(&Message::Commit(7));
    bench.pass(180);
    assert!(bench.accepts(&[]));
}

#[test]
fn dissolving_takes_a_radio_only_to_where_it_was_and_only_when_it_is_free() {
    let mut bench = Bench::moved(900);
    assert!(!bench.votes_for(Aim::Dissolve, &[(US, on(6))]));
    bench.site.radios[0].freedom = Freedom::Held;
    assert!(!bench.votes_for(Aim::Dissolve, &[]));
    bench.site.radios[0].freedom = Freedom::Free;
    assert!(bench.votes_for(Aim::Dissolve, &[]));
    bench.hear(&Message::Commit(7));
    assert!(bench.pass(180).contains(&back_on(1)) && !bench.negotiator.has_promised());
}

#[test]
fn a_proposer_names_itself_so_that_no_voter_refuses_on_its_behalf() {
    let mut bench = Bench::new(site(US, 6, THEM, 6));
    bench.hear(&Message::Profile(their_profile()));
    let named = bench.pass(60).into_iter().find_map(|output| match output {
        Output::Send(_, Message::Propose(proposal)) => Some(proposal.voters.to_vec()),
        _ => None,
    });
    assert_eq!(named, Some(vec![THEM, US]));
}

#[test]
fn messages_are_the_same_on_every_cpu() {
    let moves = vec![Placed { bssid: US, setting: on(6) }].into();
    let message =
        Message::Propose(Proposal { id: 300, moves, voters: vec![THEM].into(), aim: Aim::Agree });
    let bytes = [&[1, 0xac, 2, 1][..], &US.0, &[0, 6, 0, 6, 20, 1], &THEM.0, &[0]].concat();
    assert_eq!(postcard::to_allocvec(&message).unwrap(), bytes);
}
