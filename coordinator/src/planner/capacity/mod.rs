//! The `capacity` objective: channel, width, power and steering for the most demand served.

mod airtime;
mod choices;
mod coupling;
mod flows;
mod layout;
mod model;
mod paths;
mod power;
mod rates;
mod reaction;
mod restraint;
mod search;
mod shake;
mod share;
mod surroundings;
#[cfg(feature = "federation")]
pub(crate) mod trial;
#[cfg(feature = "steering")]
mod view;

use alloc::vec::Vec;

use self::layout::Layout;
use self::model::Model;
use self::search::Search;
use self::share::BITS;
#[cfg(feature = "steering")]
pub use self::view::{Airtime, link_kbps};
use super::change::Duty;
use super::pace::Meter;
use super::review::{Findings, Outlook, present_settings};
use super::stages::{self, Ledger};
use crate::plan::{Forecast, Move, Policy};
use crate::rng::Rng;
use crate::site::{Freedom, Setting, Site};
use crate::units::{Dbm, Permille};

/// The model of `site` as it is. It can also score `settings`.
async fn model(
    site: &Site,
    policy: &Policy,
    duties: &[Duty],
    settings: &[Setting],
    meter: &mut Meter,
) -> Model {
    Model::new(Layout::new(site, policy, duties, settings, meter).await, site, meter).await
}

/// What the model expects under `settings`, with clients picking their own radios.
pub(super) async fn forecast(
    site: &Site,
    policy: &Policy,
    duties: &[Duty],
    settings: &[Setting],
    meter: &mut Meter,
) -> Outlook {
    let mut model = model(site, policy, duties, settings, meter).await;
    for (radio, &setting) in settings.iter().enumerate() {
        meter.spend(model.set(radio, setting)).await;
    }
    outlook(&mut model, meter).await
}

/// Finds the settings and the clients to steer.
pub(super) async fn search(
    site: &Site,
    policy: &Policy,
    duties: &[Duty],
    rng: &mut Rng,
    meter: &mut Meter,
) -> Findings {
    let model = &mut model(site, policy, duties, &[], meter).await;
    let mut findings = Findings { before: outlook(model, meter).await, ..Findings::default() };
    restraint::set_prices(model, policy.weigh_changes, meter).await;
    let movable = (0..site.radios.len()).filter(|&r| site.radios[r].freedom != Freedom::Held);
    let flows = &model.layout.flows;
    let steering = cfg!(feature = "steering") && policy.steering;
    let steerable =
        (0..flows.len()).filter(|&f| steering && flows[f].steerable && flows[f].ties.len() > 1);
    let (movable, steerable) = (movable.collect(), steerable.collect());
    let mut search = Search { site, model, rng, meter, movable, steerable };
    improve(&mut search, policy.weigh_changes).await;

    for (index, radio) in site.radios.iter().enumerate() {
        let setting = search.model.setting(index);
        let held_back = policy.weigh_changes && setting == radio.setting;
        let forgone = if held_back { search.forgone(index).await } else { None };
        findings.settings.push(setting);
        findings.forgone.push(forgone.map(|dial| Setting {
            channel: search.model.layout.cells[index].choices[usize::from(dial.choice)].channel,
            tx: Dbm(dial.tx as i8),
        }));
    }
    findings.moves = moves(model);
    findings.after = outlook(model, meter).await;
    let present = present_settings(site);
    findings.stages = stages::order(model, [&present, &findings.settings], meter).await;
    findings
}

async fn improve(search: &mut Search<'_>, weigh_changes: bool) {
    search.comply().await;
    let start = search.snapshot();
    let steerable = core::mem::take(&mut search.steerable);
    search.descend().await;
    search.anneal().await;
    if cfg!(feature = "steering") && !steerable.is_empty() {
        search.steerable = steerable;
        search.add_steering().await;
    }
    if weigh_changes {
        search.drop_doubtful(&start).await;
        search.choose_moves().await;
    }
    let planning_anyway = !weigh_changes || search.model.dials != start.dials;
    if planning_anyway || search.trim_power(power::LARGE_DROP_DB).await {
        search.trim_power(power::SMALL_DROP_DB).await;
    }
}

fn moves(model: &Model) -> Vec<Move> {
    let steered = model.seats.iter().enumerate().filter(|(_, seat)| seat.steered);
    let radio = |tie: u32| model.layout.ties[tie as usize].radio;
    steered.map(|(flow, seat)| Move { client: flow as u16, radio: radio(seat.tie) }).collect()
}

/// The share of `demand` that is served, given the `unserved` of a score.
fn served(demand: u64, unserved: u64) -> Permille {
    let whole = demand << BITS;
    if whole == 0 { Permille::FULL } else { Permille::of((whole - unserved) >> 10, whole >> 10) }
}

/// What the model expects as it stands.
async fn outlook(model: &mut Model, meter: &mut Meter) -> Outlook {
    let mut outlook = Outlook::default();
    let (mut unserved, mut demand, mut reserves) = (0, 0, 0);
    for radio in 0..model.dials.len() {
        let score = model.score(radio);
        let reserve_mbps = (rates::kbps(score.reserve_pace.max(1000)) + 500) / 1000;
        unserved += score.unserved;
        demand += score.demand;
        reserves += reserve_mbps;
        outlook.radios.push(Forecast {
            served: Some(served(score.demand, score.unserved)),
            reserve_mbps: Some(reserve_mbps as u16),
            interference_centi_dbm: None,
        });
        meter.spend(model.take_work() + 1000).await;
    }
    outlook.site.served = Some(served(demand, unserved));
    outlook.site.reserve_mbps = reserves.checked_div(model.dials.len() as u32).map(|r| r as u16);
    outlook
}
