//! One band, played frame by frame: carrier sense with random backoff, dynamic width, aggregation,
//! and rates that follow what gets through. It shares no code with the planner's model.

use std::ops::Range;

use airpact_coordinator::rng::Rng;
use airpact_coordinator::spectrum::{Channel, Width};
use airpact_coordinator::units::Dbm;

use super::{cheapest, pick, uniform};
use crate::baseline::link::{MCS, Phy, leakage, linear, senses};

// Times are in ms, so that Mbit/s are kbit a ms.
const WARM_UP_MS: f64 = 200.0;
const MEASURED_MS: f64 = 1000.0;
/// The mean wait of a radio that finds the medium free.
const BACKOFF_MS: f64 = 0.1;
const LONGEST_FRAME_MS: f64 = 4.0;
/// Traffic comes in bursts, as TCP's does, and is lost if it waits too long.
const BURSTS_MS: Range<f64> = 10.0..20.0;
const QUEUE_MS: f64 = 100.0;
/// Rate control forgets over this much of its sending time.
const MEMORY_MS: f64 = 40.0;
/// A secondary channel is busy from this level on.
const SECONDARY_DBM: f64 = -72.0;

/// A radio.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub node: usize,
    pub channel: Channel,
    pub tx: Dbm,
    pub phy: Phy,
}

/// A client.
#[derive(Clone, Copy, Debug)]
pub struct Sink {
    pub node: usize,
    pub source: usize,
    pub demand_kbps: u32,
}

/// A source at one of its widths.
#[derive(Clone, Copy, Debug)]
struct Mode {
    source: usize,
    channel: Channel,
}

/// What the frames of one mode do to the others.
#[derive(Debug)]
struct Reach {
    /// For each mode, whether they keep it from starting.
    blocks: Vec<bool>,
    /// For each mode, the share of their power that falls in its channel.
    leaks: Vec<f64>,
    /// For each sink, their power in mW.
    mw: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
struct Queue {
    kbit: f64,
    last_served_ms: f64,
    received_kbit: f64,
    /// For each width and MCS, how much of late would have got through.
    success: [[f64; MCS.len()]; Width::ALL.len()],
}

#[derive(Clone, Copy, Debug)]
struct Frame {
    mode: usize,
    sink: usize,
    mcs: usize,
    end_ms: f64,
}

struct Medium<'a> {
    sources: &'a [Source],
    sinks: &'a [Sink],
    /// Those of one source are together, narrowest first.
    modes: Vec<Mode>,
    reaches: Vec<Reach>,
    /// For each mode, how many frames keep it from starting.
    blocked: Vec<i32>,
    queues: Vec<Queue>,
    /// For each source, its sinks, and when their next burst of traffic comes.
    members: Vec<Vec<usize>>,
    bursts_ms: Vec<f64>,
    frames: Vec<Frame>,
    now_ms: f64,
    rng: Rng,
}

/// The kbit/s that each of `sinks` receives. `gain_db` is the gain between two nodes.
pub fn play(
    sources: &[Source],
    sinks: &[Sink],
    gain_db: impl Fn(usize, usize) -> f64,
    rng: Rng,
) -> Vec<f64> {
    let modes: Vec<_> = sources.iter().enumerate().flat_map(modes_of).collect();
    let reach = |mode: &Mode| {
        let sender = sources[mode.source];
        let dbm = |node| f64::from(sender.tx.get()) + gain_db(sender.node, node);
        let blocks = |other: &Mode| {
            let (tuned, dbm) = (other.channel, dbm(sources[other.source].node));
            let primary = Channel::new(tuned.band(), tuned.primary(), Width::Mhz20);
            other.source == mode.source
                || primary.is_some_and(|primary| senses(primary, mode.channel, dbm))
                || tuned.width() > Width::Mhz20
                    && linear(dbm) * leakage(tuned, mode.channel) >= linear(SECONDARY_DBM)
        };
        Reach {
            blocks: modes.iter().map(blocks).collect(),
            leaks: modes.iter().map(|other| leakage(other.channel, mode.channel)).collect(),
            mw: sinks.iter().map(|sink| linear(dbm(sink.node))).collect(),
        }
    };
    let members = |source| (0..sinks.len()).filter(|&it| sinks[it].source == source).collect();
    let mut medium = Medium {
        sources,
        sinks,
        reaches: modes.iter().map(reach).collect(),
        blocked: vec![0; modes.len()],
        modes,
        queues: vec![Queue::default(); sinks.len()],
        members: (0..sources.len()).map(members).collect(),
        bursts_ms: vec![0.0; sources.len()],
        frames: Vec::new(),
        now_ms: 0.0,
        rng,
    };
    medium.run_until(WARM_UP_MS);
    medium.queues.iter_mut().for_each(|queue| queue.received_kbit = 0.0);
    medium.run_until(WARM_UP_MS + MEASURED_MS);
    let kbps = |(queue, sink): (&Queue, &Sink)| {
        (queue.received_kbit * 1000.0 / MEASURED_MS).min(sink.demand_kbps.into())
    };
    medium.queues.iter().zip(sinks).map(kbps).collect()
}

fn modes_of((source, own): (usize, &Source)) -> impl Iterator<Item = Mode> {
    let whole = own.channel;
    let narrower = Width::ALL.into_iter().filter(move |&width| width < whole.width());
    let channels =
        narrower.filter_map(move |width| Channel::new(whole.band(), whole.primary(), width));
    channels.chain([whole]).map(move |channel| Mode { source, channel })
}

impl Medium<'_> {
    fn run_until(&mut self, end_ms: f64) {
        let mut ready = Vec::new();
        while self.now_ms < end_ms {
            self.find_ready(&mut ready);
            let chance = uniform(&mut self.rng, 0.0..1.0);
            let start_ms = self.now_ms - chance.ln() * BACKOFF_MS / ready.len() as f64;
            let ends = self.frames.iter().map(|frame| frame.end_ms);
            let bursts = self.bursts_ms.iter().copied();
            let next_ms = ends.chain(bursts).fold(start_ms.min(end_ms), f64::min);
            self.carry(next_ms - self.now_ms);
            self.now_ms = next_ms;
            if next_ms == start_ms {
                let (mode, sink) = pick(&mut self.rng, &ready);
                self.start(mode, sink);
            }
            while let Some(place) = self.frames.iter().position(|frame| frame.end_ms <= next_ms) {
                let frame = self.frames.swap_remove(place);
                self.block(frame.mode, -1);
            }
            self.fill_queues();
        }
    }

    /// For each source that could start: its widest free mode, and its longest waiting sink.
    fn find_ready(&self, ready: &mut Vec<(usize, usize)>) {
        ready.clear();
        for (mode, &Mode { source, channel }) in self.modes.iter().enumerate() {
            if self.blocked[mode] > 0 {
                continue;
            }
            if channel.width() == Width::Mhz20 {
                let own = self.members[source].iter().copied();
                let waiting = own.filter(|&sink| self.queues[sink].kbit > 0.0);
                let longest = cheapest(waiting, |sink| self.queues[sink].last_served_ms);
                ready.extend(longest.map(|sink| (mode, sink)));
            } else if let Some(last) = ready.last_mut().filter(|last| last.0 + 1 == mode) {
                last.0 = mode;
            }
        }
    }

    fn phy(&self, mode: usize) -> Phy {
        let Mode { source, channel } = self.modes[mode];
        Phy { width: channel.width(), ..self.sources[source].phy }
    }

    fn start(&mut self, mode: usize, sink: usize) {
        let phy = self.phy(mode);
        let queue = &mut self.queues[sink];
        let expected = |mcs: usize| queue.success[phy.width as usize][mcs] * phy.mbps(mcs);
        let mcs = cheapest(0..phy.rates(), |mcs| -expected(mcs)).unwrap_or(0);
        let end_ms = self.now_ms + (queue.kbit / phy.mbps(mcs)).clamp(BACKOFF_MS, LONGEST_FRAME_MS);
        queue.last_served_ms = self.now_ms;
        self.frames.push(Frame { mode, sink, mcs, end_ms });
        self.block(mode, 1);
    }

    fn block(&mut self, mode: usize, change: i32) {
        for (count, &blocks) in self.blocked.iter_mut().zip(&self.reaches[mode].blocks) {
            *count += change * i32::from(blocks);
        }
    }

    /// Lets the frames on the air run for `ms`. Each delivers while its SINR suits its rate.
    fn carry(&mut self, ms: f64) {
        for &Frame { mode, sink, mcs, .. } in &self.frames {
            let others = self.frames.iter().filter(|other| other.mode != mode);
            let reaches = others.map(|other| &self.reaches[other.mode]);
            let mw: f64 = reaches.map(|reach| reach.mw[sink] * reach.leaks[mode]).sum();
            let phy = self.phy(mode);
            let fastest = phy.fastest(self.reaches[mode].mw[sink] / (mw + phy.noise_mw()));
            let queue = &mut self.queues[sink];
            for (rate, success) in queue.success[phy.width as usize].iter_mut().enumerate() {
                *success += (f64::from(Some(rate) <= fastest) - *success) * ms / MEMORY_MS;
            }
            if Some(mcs) <= fastest {
                let kbit = queue.kbit.min(ms * phy.mbps(mcs));
                queue.received_kbit += kbit;
                // Rounding must not leave a crumb that costs another frame.
                queue.kbit = if queue.kbit - kbit < 1e-6 { 0.0 } else { queue.kbit - kbit };
            }
        }
    }

    fn fill_queues(&mut self) {
        for (due_ms, members) in self.bursts_ms.iter_mut().zip(&self.members) {
            if *due_ms > self.now_ms {
                continue;
            }
            let gap_ms = uniform(&mut self.rng, BURSTS_MS);
            *due_ms += gap_ms;
            for &sink in members {
                let (queue, mbps) =
                    (&mut self.queues[sink], f64::from(self.sinks[sink].demand_kbps) / 1000.0);
                queue.kbit = (queue.kbit + gap_ms * mbps).min(QUEUE_MS * mbps);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use airpact_coordinator::spectrum::{Band, Standard};

    use super::*;

    /// The Mbit/s of two saturated links, each heard at -50 dBm. The radios hear each other at
    /// `between_dbm`, and each client hears the other radio at `across_dbm`.
    fn pair(channels: [(u8, Width); 2], between_dbm: f64, across_dbm: f64) -> [f64; 2] {
        let sources = [0, 1].map(|node| {
            let (number, width) = channels[node];
            let channel = Channel::new(Band::Ghz5, number, width).unwrap();
            Source {
                node,
                channel,
                tx: Dbm(0),
                phy: Phy { standard: Standard::Ac, width, streams: 1 },
            }
        });
        let sinks = [0, 1].map(|source| Sink { node: 2 + source, source, demand_kbps: 500_000 });
        let gain = |a, b| match b {
            0 | 1 => between_dbm,
            _ if b == a + 2 => -50.0,
            _ => across_dbm,
        };
        let kbps = play(&sources, &sinks, gain, Rng::new(1));
        [kbps[0] / 1000.0, kbps[1] / 1000.0]
    }

    #[test]
    fn radios_share_a_channel_if_they_hear_each_other_and_collide_if_not() {
        let (same, apart) = ([(36, Width::Mhz20); 2], [(36, Width::Mhz20), (40, Width::Mhz20)]);
        assert!(pair(apart, -60.0, -52.0).iter().all(|mbps| (60.0..62.4).contains(mbps)));
        assert!(pair(same, -60.0, -52.0).iter().all(|mbps| (26.0..36.0).contains(mbps)));
        assert!(pair(same, -90.0, -52.0).iter().all(|&mbps| mbps < 3.0));
        assert!(pair(same, -90.0, -90.0).iter().all(|&mbps| mbps > 60.0));
    }

    #[test]
    fn a_wide_radio_narrows_around_a_busy_secondary_channel() {
        let [wide, narrow] = pair([(36, Width::Mhz80), (48, Width::Mhz20)], -60.0, -52.0);
        assert!((135.0..200.0).contains(&wide) && narrow > 40.0, "{wide} {narrow}");
    }
}
