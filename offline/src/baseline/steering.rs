//! usteer and DAWN with their default settings. Every client that can be asked goes.

use airpact_coordinator::plan::Move;
use airpact_coordinator::site::{Client, Radio};
use airpact_coordinator::spectrum::{Band, Standard};

use super::air::Air;

/// usteer sends a client to 5 GHz if it hears this much on 2.4 GHz.
const BAND_STEERING_DBM: i32 = -60;

/// DAWN moves a client for this lead in score.
const LEAD: i32 = 20;
/// DAWN leaves a client alone while it carries more than this.
const SPARED_KBPS: u32 = 6000;
/// The channel utilisation above which DAWN marks a radio down.
const CROWDED: f64 = 170.0 / 255.0;
/// DAWN never stops, but has little left to move after so many rounds.
const ROUNDS: usize = 3;

fn steerable<'a>(air: &Air<'a>) -> impl Iterator<Item = (usize, &'a Client)> + use<'a> {
    air.site.clients.iter().enumerate().filter(|(_, client)| client.steerable && !client.away)
}

/// The AP of a radio whose id is `AP/RADIO`.
fn access_point(radio: &Radio) -> Option<&str> {
    radio.id.rsplit_once('/').map(|(ap, _)| ap)
}

/// usteer's only default rule: a client that is loud on 2.4 GHz goes to the same AP's 5 GHz radio.
pub fn usteer(air: &Air) -> Vec<Move> {
    let radios = &air.site.radios;
    let step = |(index, client): (usize, &Client)| {
        let serving = &radios[usize::from(client.radio)];
        let loud = air.signal(index, client.radio.into())? >= BAND_STEERING_DBM;
        let ap = access_point(serving).filter(|_| loud && serving.band() == Band::Ghz2)?;
        let (radio, _) = air.heard_by(&air.site.clients[index]).find(|&(radio, _)| {
            radios[radio].band() != Band::Ghz2 && access_point(&radios[radio]) == Some(ap)
        })?;
        Some(Move { client: index as u16, radio: radio as u16 })
    };
    steerable(air).filter_map(step).collect()
}

/// What DAWN makes of `radio` for a client that hears it at `dbm`.
fn score(air: &Air, radio: usize, dbm: i32) -> i32 {
    let own = &air.site.radios[radio];
    let points = [
        (true, if own.band() == Band::Ghz2 { 80 } else { 100 }),
        (own.standard >= Standard::N, 5),
        (own.standard >= Standard::Ac && own.band() != Band::Ghz2, 5),
        (dbm >= -60, 15),
        (dbm <= -80, -15),
        (air.utilisation(radio) > CROWDED, -15),
    ];
    points.into_iter().filter(|&(holds, _)| holds).map(|(_, points)| points).sum()
}

/// DAWN moves one client at a time to the radio with the best score; the loudest of equals.
pub fn dawn(air: &mut Air) -> Vec<Move> {
    let light = steerable(air).filter(|(_, client)| client.demand_kbps <= SPARED_KBPS);
    let mut seats: Vec<_> =
        light.map(|(index, client)| (index, usize::from(client.radio))).collect();
    let clients = &air.site.clients;
    for _ in 0..ROUNDS {
        for (client, serving) in &mut seats {
            let Some(signal) = air.signal(*client, *serving) else { continue };
            let bar = score(air, *serving, signal) + LEAD;
            let heard = air.heard_by(&clients[*client]);
            let best = heard.map(|(radio, dbm)| (score(air, radio, dbm), dbm, radio)).max();
            if let Some((_, _, radio)) = best.filter(|&(score, _, _)| score >= bar) {
                air.hand_over(*client, *serving, radio);
                *serving = radio;
            }
        }
    }
    seats.retain(|&(client, radio)| radio != usize::from(clients[client].radio));
    seats.into_iter().map(|(c, radio)| Move { client: c as u16, radio: radio as u16 }).collect()
}
