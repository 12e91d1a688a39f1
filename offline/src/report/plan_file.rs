//! The plan file. It holds no timings, so the same site and seed always give the same bytes.

use std::fmt;

use airpact_coordinator::id::Mac;
use airpact_coordinator::plan::{self, Assignment, Move};
use airpact_coordinator::site::Radio;
use serde::Serialize;

use super::Planned;

/// A plan as JSON.
#[derive(Clone, Copy, Debug)]
pub struct PlanFile<'a>(pub &'a Planned);

#[derive(Serialize)]
struct File<'a> {
    radios: Vec<RadioEntry<'a>>,
    clients: Vec<ClientEntry<'a>>,
    before: Forecast,
    after: Forecast,
}

#[derive(Serialize)]
struct RadioEntry<'a> {
    id: &'a str,
    channel: u8,
    width: u32,
    tx_dbm: i32,
    centre: u8,
    stage: u8,
    before: Forecast,
    after: Forecast,
    reasons: Vec<String>,
}

#[derive(Serialize)]
struct ClientEntry<'a> {
    mac: Mac,
    radio: &'a str,
}

/// The planner's forecast in the units of the site file.
#[derive(Serialize)]
struct Forecast {
    served: Option<f64>,
    reserve_mbps: Option<u16>,
    interference_dbm: Option<f64>,
}

impl From<plan::Forecast> for Forecast {
    fn from(forecast: plan::Forecast) -> Self {
        Self {
            served: forecast.served.map(|share| f64::from(share.get()) / 1000.0),
            reserve_mbps: forecast.reserve_mbps,
            interference_dbm: forecast.interference_centi_dbm.map(|centi| f64::from(centi) / 100.0),
        }
    }
}

impl<'a> PlanFile<'a> {
    fn radio(self, (radio, assignment): (&'a Radio, &Assignment)) -> RadioEntry<'a> {
        let channel = assignment.setting.channel;
        RadioEntry {
            id: &radio.id,
            channel: channel.primary(),
            width: channel.width().mhz(),
            tx_dbm: assignment.setting.tx.get(),
            centre: channel.centre(),
            stage: assignment.stage,
            before: assignment.reason.before.into(),
            after: assignment.reason.after.into(),
            reasons: self.0.reasons(radio, assignment),
        }
    }
}

impl fmt::Display for PlanFile<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Planned { site, plan, .. } = self.0;
        let client = |step: &Move| ClientEntry {
            mac: site.clients[usize::from(step.client)].mac,
            radio: &site.radios[usize::from(step.radio)].id,
        };
        let file = File {
            radios: self.0.radios().map(|pair| self.radio(pair)).collect(),
            clients: plan.moves.iter().map(client).collect(),
            before: plan.before.into(),
            after: plan.after.into(),
        };
        writeln!(f, "{}", serde_json::to_string_pretty(&file).map_err(|_| fmt::Error)?)
    }
}
