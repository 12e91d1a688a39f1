//! The figures at the end of a run.

use std::fmt;

use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Permille;
use serde::Serialize;

use super::{Clock, Simulation};

/// How a run went.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    simulated_s: u64,
    /// When all nodes first followed one coordinator.
    agreed_s: Option<u64>,
    /// When the first change of channel was made, and the last.
    first_change_s: Option<u64>,
    last_change_s: Option<u64>,
    /// Pairs of our radios that share airtime, before and after.
    clashes: [usize; 2],
    /// The share of demand that is served, before and after.
    served_percent: [Option<u32>; 2],
    radios: Vec<RadioSummary>,
    routers: Vec<RouterSummary>,
}

#[derive(Clone, Debug, Serialize)]
struct RadioSummary {
    id: String,
    configured: String,
    channel: Option<String>,
    tx_dbm: i32,
    changes: usize,
    scanning_percent: f64,
    dropped_clients: u32,
}

#[derive(Clone, Debug, Serialize)]
struct RouterSummary {
    name: String,
    role: &'static str,
    sent_kbps: f64,
    received_kbps: f64,
    memory_kib: Option<usize>,
    peak_memory_kib: usize,
    flash_writes: u32,
}

impl Simulation {
    /// How the run has gone so far.
    pub fn summary(&self) -> Summary {
        let secs = |at: Instant| at.millis().div_ceil(1000);
        let mut changes = self.record.changes.iter();
        let served = [self.record.served_before, self.world.served_overall()];
        Summary {
            simulated_s: secs(self.now()),
            agreed_s: self.record.agreed_at.map(secs),
            first_change_s: changes.clone().next().map(|change| secs(change.at)),
            last_change_s: changes.next_back().map(|change| secs(change.at)),
            clashes: [self.record.clashes_before, self.world.clashes()],
            served_percent: served.map(|share| share.map(Permille::percent)),
            radios: (0..self.world.radios.len()).map(|it| self.radio_summary(it)).collect(),
            routers: (0..self.world.routers.len()).map(|it| self.router_summary(it)).collect(),
        }
    }

    /// `amount` for each millisecond of the run, to three decimals.
    fn rate(&self, amount: u64) -> f64 {
        (1000.0 * amount as f64 / self.now().millis().max(1) as f64).round() / 1000.0
    }

    fn radio_summary(&self, radio: usize) -> RadioSummary {
        let (truth, meter) = (&self.world.radios[radio], &self.record.radios[radio]);
        RadioSummary {
            id: self.world.radio_name(radio),
            configured: truth.home.to_string(),
            channel: truth.serving().map(|channel| channel.to_string()),
            tx_dbm: truth.tx().get(),
            changes: self.record.changes.iter().filter(|change| change.radio == radio).count(),
            scanning_percent: self.rate(100 * meter.away.millis()),
            dropped_clients: meter.dropped_clients,
        }
    }

    fn router_summary(&self, router: usize) -> RouterSummary {
        let (node, meter) = (self.node(router), &self.record.routers[router]);
        RouterSummary {
            name: self.world.router_name(router),
            role: match node {
                None => "down",
                Some(_) if self.coordinator_of(router) == Some(router) => "coordinator",
                Some(_) => "member",
            },
            sent_kbps: self.rate(8 * meter.sent_bytes),
            received_kbps: self.rate(8 * meter.received_bytes),
            memory_kib: node.map(|node| node.footprint().div_ceil(1024)),
            peak_memory_kib: meter.peak_memory.div_ceil(1024),
            flash_writes: meter.saves,
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_radios(f)?;
        self.write_routers(f)?;
        let clock = |secs: u64| Clock(Instant::default() + Duration::from_millis(1000 * secs));
        writeln!(f, "\nSimulated               {}", clock(self.simulated_s))?;
        if let Some(agreed) = self.agreed_s {
            writeln!(f, "One coordinator after   {}", clock(agreed))?;
        }
        match self.first_change_s.zip(self.last_change_s) {
            Some((first, last)) => {
                writeln!(f, "Channel changes         from {} to {}", clock(first), clock(last))?;
            }
            None => writeln!(f, "Channel changes         none")?,
        }
        writeln!(f, "Pairs sharing airtime   {} -> {}", self.clashes[0], self.clashes[1])?;
        if let [Some(before), Some(after)] = self.served_percent {
            writeln!(f, "Demand served           {before} % -> {after} %")?;
        }
        Ok(())
    }
}

impl Summary {
    fn write_radios(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.radios.iter().map(|radio| radio.id.len()).fold(5, usize::max);
        writeln!(
            f,
            "{:width$}  start    end      dBm  changes  scanning  clients dropped",
            "radio"
        )?;
        for radio in &self.radios {
            let RadioSummary { id, configured, tx_dbm, changes, dropped_clients, .. } = radio;
            writeln!(
                f,
                "{id:width$}  {configured:8} {:8} {tx_dbm:3}  {changes:7}  {:6.2} %  {dropped_clients:15}",
                radio.channel.as_deref().unwrap_or("off"),
                radio.scanning_percent,
            )?;
        }
        Ok(())
    }

    fn write_routers(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.routers.iter().map(|router| router.name.len()).fold(2, usize::max);
        writeln!(f, "\n{:width$}  role         kbit/s out     in  peak KiB  flash writes", "AP")?;
        for router in &self.routers {
            let RouterSummary { name, role, sent_kbps, received_kbps, .. } = router;
            writeln!(
                f,
                "{name:width$}  {role:11}  {sent_kbps:10.2} {received_kbps:6.2}  {:8}  {:12}",
                router.peak_memory_kib, router.flash_writes,
            )?;
        }
        Ok(())
    }
}
