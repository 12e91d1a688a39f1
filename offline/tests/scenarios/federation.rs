//! Sites with different owners: linking, agreeing, failing half-way, and cheating.

use airpact::console::Format;
use airpact_coordinator::federation::Message;
use airpact_offline::flats::{Experiment, Regime};
use serde_json::Value;

use crate::support::*;

/// The 2.4 GHz radios of the first three routers.
const A: usize = 0;
const B: usize = 2;
const C: usize = 4;

/// Routers that are each a site of its own, with a client, on these 2.4 GHz channels. Each may have
/// its own and the next of its list. Their 5 GHz radios are left alone.
fn flats(channels: &[&[u8]], seed: u64) -> World {
    let mut world = Blueprint::bare(channels.len()).build(seed);
    for (router, numbers) in channels.iter().enumerate() {
        let truth = &mut world.routers[router];
        (truth.lan, truth.config.key) = (router, Some(SiteKey([router as u8 + 1; 32])));
        truth.config.name = format!("flat-{router}-hall");
        truth.config.power_control = false;
        world.radios[2 * router].home = channel(numbers[0], 20);
        add_client(&mut world, 2 * router, 55, 3000);
        let channels = Some(numbers.iter().copied().collect());
        limit(&mut world, 2 * router, RadioConfig { channels, ..RadioConfig::default() });
        limit(&mut world, 2 * router + 1, RadioConfig { exclude: true, ..RadioConfig::default() });
    }
    world
}

/// A shares channel 1 with a stranger, and B is louder on 6. B could as well be on 11, but has no
/// reason of its own to go.
fn deadlock_in(mut world: World) -> World {
    for radio in &mut world.radios {
        radio.hears.iter_mut().for_each(|path| path.loss = 70);
    }
    world.add_neighbour(neighbour(channel(1, 20), 3), &[A], Dbm(-62));
    world
}

fn deadlock(seed: u64) -> World {
    deadlock_in(flats(&[&[1, 6], &[6, 11]], seed))
}

/// The same, where each site has a second AP that has no say. They are routers 2 and 3.
fn deadlock_of_pairs(seed: u64) -> World {
    let mut world = deadlock_in(flats(&[&[1, 6], &[6, 11], &[1], &[1]], seed));
    for router in [2, 3] {
        let key = world.routers[router - 2].config.key.clone();
        (world.routers[router].lan, world.routers[router].config.key) = (router - 2, key);
        world.radios[2 * router].hears.clear();
        let is_other = |sender| sender != Sender::Ours(2 * router as u16);
        world.radios.iter_mut().for_each(|radio| radio.hears.retain(|path| is_other(path.sender)));
    }
    world
}

impl Run {
    fn primaries(&self) -> [u8; 2] {
        [A, B].map(|radio| self.channel(radio).map_or(0, |channel| channel.primary()))
    }

    fn ask(&mut self, router: usize, words: &str) -> Value {
        let answer = self.federate(router, words, Format::Json).expect("a daemon");
        serde_json::from_str(&answer.expect("an answer")).expect("JSON")
    }

    fn link_state(&mut self, router: usize) -> Value {
        self.ask(router, "list")["links"][0]["state"].clone()
    }

    fn is_agreed(&mut self, router: usize) -> bool {
        self.ask(router, "list")["agreed"] == true
    }

    /// Links the first two sites, where only the first can be called.
    fn linked(world: World, seed: u64) -> Self {
        let mut run = Self::settled(world, seed);
        assert_eq!(run.primaries(), [1, 6], "going alone is no deadlock");
        run.internet.firewalled.push(1);
        run.inject(Fault::Link(0, 1));
        run
    }

    fn agreed(world: World, seed: u64) -> Self {
        let mut run = Self::linked(world, seed);
        run.within(mins(5), "the joint plan", |run| run.primaries() == [6, 11]);
        run.pass(mins(4));
        assert!(run.primaries() == [6, 11] && run.is_agreed(0) && run.is_agreed(1));
        run
    }

    fn has_sent(&self, wanted: impl Fn(&Message) -> bool) -> Option<usize> {
        self.internet.messages.iter().find(|(_, message)| wanted(message)).map(|sent| sent.0)
    }
}

#[test]
fn nothing_listens_or_is_sent_until_the_owner_makes_a_link() {
    let mut run = Run::settled(deadlock(1), 1);
    assert!(!run.node(0).unwrap().wants_link_port() && run.internet.bytes == 0);
    assert_eq!(run.world.routers[0].flash.links, None);
    run.assert_says(0, "status", "other airpact sites nearby: 1");
    run.inject(Fault::Link(0, 1));
    run.pass(mins(1));
    assert_eq!(run.json(0, "status")["nearby_sites"], serde_json::json!([]));
}

#[test]
fn two_sites_leave_a_deadlock_and_then_keep_still() {
    for seed in seeds() {
        let mut run = Run::agreed(deadlock(seed), seed);
        let sent = run.internet.bytes;
        run.keeps_still_for(hours(6));
        assert_eq!((run.dropped_clients(), run.link_state(1)), (0, "up".into()));
        assert!((run.internet.bytes - sent) * 8 / (6 * 3600) < 200, "bit/s when idle");
        run.assert_says(0, "why", "agreed with the linked sites");
    }
}

#[test]
fn show_prints_the_very_bytes_that_were_sent() {
    let mut run = Run::agreed(deadlock(1), 1);
    let is_profile =
        |sent: &&(usize, Message)| sent.0 == 0 && matches!(sent.1, Message::Profile(_));
    let (_, last) = run.internet.messages.iter().rfind(is_profile).unwrap();
    let bytes = postcard::to_allocvec(last).unwrap();
    let hex = bytes.iter().fold(String::new(), |hex, byte| hex + &format!("{byte:02x}"));
    assert_eq!(run.ask(0, "show")["bytes"], hex);
    for words in ["show", "list", "invite 2001:db8::1 2001:db8::2"] {
        let text = run.federate(0, words, Format::Text).unwrap().unwrap();
        assert!(text.lines().all(|line| line.is_ascii() && line.len() <= 80), "{text}");
    }
}

#[test]
fn what_an_owner_has_closed_is_not_negotiated() {
    let closings: [fn(&mut Config); 2] =
        [|config| config.radios[0].private = true, |config| config.federation.channel = false];
    for close in closings {
        let mut world = deadlock_of_pairs(1);
        close(&mut world.routers[1].config);
        // The other AP of the site coordinates, and its own configuration closes nothing.
        world.routers[1].powered = false;
        let mut run = Run::start(world, 1);
        run.pass(secs(30));
        run.inject(Fault::PowerOn(1));
        run.pass(mins(10));
        run.inject(Fault::Link(0, 3));
        run.keeps_still_for(mins(30));
        assert_eq!((run.coordinator_of(1), run.link_state(1)), (Some(3), "up".into()));
    }
}

#[test]
fn a_link_and_its_agreement_outlive_each_coordinator_and_a_power_cut() {
    for seed in seeds() {
        let mut run = Run::agreed(deadlock_of_pairs(seed), seed);
        let [host, guest] = [0, 1].map(|router| run.coordinator_of(router).unwrap());
        let faults = [Fault::Stop(host), Fault::Stop(guest), Fault::PowerCut];
        for (fault, watcher) in faults.into_iter().zip([guest, (host + 2) % 4, 0]) {
            run.inject(fault);
            run.pass(mins(2));
            assert!(run.link_state(watcher) == "up" && run.is_agreed(watcher));
        }
        assert_eq!(run.primaries(), [6, 11]);
        run.keeps_still_for(hours(2));
    }
}

#[test]
fn the_ap_that_is_called_passes_the_link_on_to_its_coordinator() {
    let mut run = Run::settled(deadlock_of_pairs(1), 1);
    let member = (run.coordinator_of(0).unwrap() + 2) % 4;
    run.internet.firewalled.push(1);
    let token = run.ask(member, &format!("invite 198.18.0.{}", member + 1))["token"].clone();
    run.ask(3, &format!("accept {token}"));
    run.within(mins(5), "the joint plan", |run| run.primaries() == [6, 11]);
    let link = run.ask(member, "list")["links"][0]["link"].as_str().unwrap().to_owned();
    run.ask(member, &format!("revoke {link}"));
    run.pass(secs(30));
    assert!((0..4).all(|router| !run.is_agreed(router) && run.link_state(router).is_null()));
}

#[test]
fn revoking_returns_both_sites_to_going_alone_for_good() {
    let mut run = Run::agreed(deadlock(1), 1);
    run.inject(Fault::Unlink(1));
    run.pass(secs(30));
    run.inject(Fault::PowerCut);
    run.pass(mins(1));
    for router in [0, 1] {
        assert!(!run.is_agreed(router) && !run.node(router).unwrap().wants_link_port());
    }
    run.pass(mins(75));
    run.meet(neighbour(channel(11, 20), 90), &[B]);
    run.within(mins(20), "B to plan for itself", |run| run.primaries()[1] == 6);
}

#[test]
fn mistakes_at_the_console_are_named_and_change_nothing() {
    let mut run = Run::settled(deadlock(1), 1);
    let invitation = run.ask(0, "invite");
    let (accept, link) = (format!("accept {}", invitation["token"]), &invitation["link"]);
    let refusal =
        |run: &mut Run, words: &str| run.federate(0, words, Format::Text).unwrap().unwrap_err();
    assert!(refusal(&mut run, &accept).contains("this site made that token"));
    assert!(refusal(&mut run, "invite example.org").contains("no IP address"));
    assert!(refusal(&mut run, "revoke 1234").contains("no link '1234'"));
    run.ask(0, &format!("revoke {}", link.as_str().unwrap()));
    assert!(refusal(&mut run, &accept).contains("was revoked"));
    (0..24).for_each(|_| _ = run.ask(0, "invite"));
    assert!(refusal(&mut run, "invite").contains("24 links"));
    run.reconfigure(0, |config| config.key = None);
    assert!(refusal(&mut run, "invite").contains("airpact init"));
    assert!(run.link_state(0).is_null());
}

#[test]
fn a_site_that_vanishes_half_way_leaves_the_other_as_it_was() {
    let steps: [fn(&Message) -> bool; 3] = [
        |message| matches!(message, Message::Propose(_)),
        |message| matches!(message, Message::Vote(..)),
        |message| matches!(message, Message::Commit(_)),
    ];
    for (seed, step) in seeds().flat_map(|seed| steps.map(|step| (seed, step))) {
        let mut run = Run::linked(deadlock(seed), seed);
        while run.has_sent(step).is_none() {
            assert!(run.now() < Instant::default() + mins(20));
            run.pass(Duration::from_millis(5));
        }
        let vanished = run.has_sent(step).unwrap();
        run.inject(Fault::Stop(vanished));
        run.pass(mins(5));
        assert_eq!(run.primaries()[1 - vanished], [1, 6][1 - vanished]);
        assert!(!run.is_agreed(1 - vanished));
    }
}

#[test]
fn a_site_that_does_not_do_its_part_is_left_out_and_the_owner_told() {
    for seed in seeds() {
        let mut world = deadlock(seed);
        world.radios[B].quirks.push(Quirk::HostapdLies);
        let mut run = Run::linked(world, seed);
        run.pass(mins(10));
        assert_eq!((run.primaries(), run.changes_of(A).len()), ([1, 6], 2));
        run.assert_says(0, "status", "it did not do what was agreed");
        run.keeps_still_for(hours(6));
    }
}

#[test]
fn a_site_whose_claims_our_radios_contradict_is_demoted_through_a_reboot() {
    fn elsewhere(message: &mut Message) {
        let Message::Profile(profile) = message else { return };
        (profile.radios[0].setting.channel, profile.radios[0].limits) = (channel(11, 20), None);
    }
    fn tenfold(message: &mut Message) {
        let Message::Profile(profile) = message else { return };
        profile.radios[0].demand.iter_mut().for_each(|demand| demand.kbps *= 10);
        profile.radios[0].limits = None;
    }
    let lies = [(elsewhere as fn(&mut Message), "another channel"), (tenfold, "far less airtime")];
    for (lie, words) in lies {
        let mut run = Run::linked(deadlock(1), 1);
        run.internet.forger = Some((1, lie));
        run.pass(hours(5));
        run.inject(Fault::PowerCut);
        run.pass(mins(2));
        run.assert_says(0, "status", words);
        assert_eq!((run.link_state(0), run.link_state(1)), ("demoted".into(), "down".into()));
    }
}

#[test]
fn a_recording_of_a_link_changes_nothing_before_or_after_a_reboot() {
    for reboot in [false, true] {
        let mut run = Run::linked(deadlock(1), 1);
        run.inject(Fault::Record);
        run.pass(mins(8));
        if reboot {
            run.inject(Fault::PowerCut);
            run.pass(mins(2));
        }
        let said = run.internet.messages.len();
        assert!(run.internet.tape.len() > 40);
        run.inject(Fault::Replay);
        run.keeps_still_for(mins(2));
        assert!(run.internet.messages[said..].iter().all(|it| matches!(it.1, Message::Profile(_))));
        assert_eq!([0, 1].map(|router| run.link_state(router)), ["up", "up"]);
    }
}

#[test]
fn a_chain_agrees_through_its_middle_site_despite_loss() {
    for seed in seeds() {
        // A can leave the stranger only if B moves on, and B only if C does.
        let mut world = deadlock_in(flats(&[&[1, 6], &[6, 11], &[11, 1]], seed));
        for (radio, far) in [(A, C), (C, A)] {
            world.radios[radio].hears.retain(|path| path.sender != Sender::Ours(far as u16));
        }
        let mut run = Run::settled(world, seed);
        run.inject(Fault::Weather(Weather { loss: 20, duplication: 10, delay: secs(0) }));
        run.inject(Fault::Link(1, 0));
        run.keeps_still_for(mins(10));
        run.inject(Fault::Link(1, 2));
        run.pass(mins(20));
        assert_eq!([A, B, C].map(|radio| run.channel(radio).unwrap().primary()), [6, 11, 1]);
        assert!((0..3).all(|router| run.is_agreed(router)));
    }
}

#[test]
fn neighbours_that_are_not_linked_settle_and_do_not_chase_each_other() {
    let mut world = site(6, 1);
    for (lan, router) in world.routers.iter_mut().enumerate() {
        (router.lan, router.config.key) = (lan, Some(SiteKey([lan as u8 + 1; 32])));
    }
    let mut run = Run::start(world, 1);
    run.pass(hours(12));
    run.keeps_still_for(hours(12));
}

#[test]
fn a_small_block_of_flats_gains_by_federating_even_with_a_cheat() {
    let (mut gained, mut possible) = (0.0, 0.0);
    for seed in seeds() {
        let experiment = Experiment::new(8, seed);
        let gain = |regime| {
            let outcome = experiment.run(regime);
            outcome.served / outcome.served_alone - 1.0
        };
        assert_eq!(experiment.run(Regime::Alone).changes, 0, "seed {seed}");
        assert!(gain(Regime::Liar) > -0.02 && gain(Regime::Breaker) > -0.02, "seed {seed}");
        (gained, possible) = (gained + gain(Regime::All), possible + gain(Regime::OnePlanner));
    }
    assert!(gained > 0.0 && gained > possible / 2.0, "{gained} of {possible}");
}
