//! The channels that a radio can have, and what is on each whatever our radios do.

use alloc::vec::Vec;

use super::coupling::{Coupling, Spectrum, Tuning};
use super::flows::TYPICAL_DBM;
use super::layout::{Layout, appetite};
use super::paths::Paths;
use super::rates::{self, Phy};
use super::reaction::{Reaction, rivalry};
use super::share::{ONE, percent, times};
use crate::planner::change::{Duty, is_customary, tx_range};
use crate::site::{Radio, Sender, Site, Survey};
use crate::spectrum::{Band, Channel, Width};
use crate::units::Dbm;

/// Busy time up to this much beyond what known neighbours explain is put down to error.
const SURVEY_SLACK: u32 = percent(5);
/// Some frames get through on even the worst channel.
const LEAST_FREE: u32 = percent(4);

/// A channel between the customary ones will share with whoever comes to either of them.
const OFF_GRID: u32 = percent(75);

/// A channel that a radio can have.
#[derive(Debug)]
pub struct Choice {
    pub channel: Channel,
    pub tuning: Tuning,
    pub phy: Phy,
    /// Whether a plan may put the radio here.
    pub allowed: bool,
    pub least_tx: Dbm,
    pub most_tx: Dbm,
    /// What changing to it disturbs.
    pub disruption: u16,
    /// The airtime that is left by what is not Wi-Fi, or cannot be traced to a radio.
    pub free: u16,
    /// The share of that which it can count on in the long run.
    pub lasting: u16,
    /// The airtime that foreign radios and noise take now.
    pub taken: u16,
    /// The foreign radios there that are not among its neighbours.
    pub crowd: Crowd,
}

/// The choices of `radio`, its present channel first. `extra` is added although not allowed.
pub fn of(radio: &Radio, duty: Duty, extra: Option<Channel>, air: &mut Spectrum) -> Vec<Choice> {
    let (present, allowed) = (radio.setting.channel, duty.channels(radio));
    let mut channels = alloc::vec![present];
    channels.extend(allowed.iter().filter(|&&channel| channel != present));
    channels.extend(extra.filter(|extra| !channels.contains(extra)));
    let mut choices = Vec::with_capacity(channels.len());
    for channel in channels {
        let (least_tx, most_tx) = tx_range(radio, channel);
        let surveyed = channel.parts().map(|part| survey(radio, part).and_then(|s| s.noise)).max();
        choices.push(Choice {
            channel,
            tuning: air.tune(channel),
            phy: Phy::new(radio, channel.width(), noise(radio, channel, surveyed.flatten())),
            allowed: allowed.contains(&channel),
            least_tx,
            most_tx,
            disruption: duty.disruption(radio, channel) as u16,
            free: ONE as u16,
            lasting: ONE as u16,
            taken: 0,
            crowd: Crowd::default(),
        });
    }
    choices
}

/// The radio's own figure is of its present channel. It stands in for the others, unless a survey
/// has told them apart.
fn noise(radio: &Radio, channel: Channel, surveyed: Option<Dbm>) -> Dbm {
    let here = channel.overlap_mhz(radio.setting.channel) > 0;
    rates::noise(if here { surveyed.max(radio.noise) } else { surveyed.or(radio.noise) })
}

/// The survey of a channel. On 2.4 GHz, one of a channel that mostly overlaps it will do.
fn survey(radio: &Radio, number: u8) -> Option<&Survey> {
    let reach = if radio.band() == Band::Ghz2 { 2 } else { 0 };
    let nearest = radio.surveys.iter().min_by_key(|survey| survey.number.abs_diff(number))?;
    (nearest.number.abs_diff(number) <= reach).then_some(nearest)
}

/// Foreign radios on one channel.
#[derive(Clone, Copy, Debug, Default)]
pub struct Crowd {
    pub load: u32,
    pub rivalry: u32,
}

impl Crowd {
    fn add(&mut self, coupling: &Coupling, dbm: i32, load: u32) {
        if coupling.rivalry > 0 {
            let reaction = Reaction::to(coupling, dbm, false);
            self.load += times(reaction.heeds(), load);
            self.rivalry += rivalry(coupling, dbm, appetite(load));
        }
    }
}

/// Sets what else is on each choice of cell `index`. Returns the work done.
pub fn add_background(layout: &mut Layout, site: &Site, index: usize, paths: &Paths) -> usize {
    let (radio, cell) = (&site.radios[index], &layout.cells[index]);
    // For each choice: all foreign radios, and those that are not among the cell's neighbours.
    let mut crowds = alloc::vec![[Crowd::default(); 2]; cell.choices.len()];
    for &(sender, gain) in paths.around(index) {
        let Sender::Foreign(foreign) = sender else { continue };
        let emitter = layout.foreign[usize::from(foreign)];
        let followed = cell.neighbours.iter().any(|n| n.node as usize == paths.node(sender));
        for (choice, crowds) in cell.choices.iter().zip(&mut crowds) {
            let coupling = layout.spectrum.coupling(choice.tuning, emitter.tuning);
            for crowd in &mut crowds[..if followed { 1 } else { 2 }] {
                crowd.add(coupling, i32::from(gain) + emitter.tx, emitter.load);
            }
        }
    }
    let unexplained: Vec<u32> = radio
        .surveys
        .iter()
        .map(|survey| unexplained(layout, site, index, survey, paths))
        .collect();
    let mut blocked: Vec<_> =
        cell.choices.iter().map(|c| blocked(radio, c, &unexplained)).collect();
    assume_unscanned_crowded(radio, &cell.choices, &mut crowds, &mut blocked);
    for (at, choice) in layout.cells[index].choices.iter_mut().enumerate() {
        let free = ONE.saturating_sub(blocked[at]).max(LEAST_FREE);
        let lasting =
            if is_customary(radio, choice.channel) { free } else { times(free, OFF_GRID) };
        (choice.free, choice.lasting, choice.crowd) = (free as u16, lasting as u16, crowds[at][1]);
        choice.taken = crowds[at][0].load.saturating_add(blocked[at]).min(ONE) as u16;
    }
    let heard = paths.around(index).len() + 10;
    heard * (crowds.len() * 100 + radio.surveys.len() * 500 + 500) + crowds.len().pow(2) * 100
}

/// The busy time in a survey that no known neighbour accounts for: hidden radios, or not Wi-Fi.
fn unexplained(layout: &Layout, site: &Site, index: usize, survey: &Survey, paths: &Paths) -> u32 {
    let surveyed = Channel::new(site.radios[index].band(), survey.number, Width::Mhz20);
    let (Some(busy), Some(surveyed)) = (survey.busy, surveyed) else { return 0 };
    let mut explained = SURVEY_SLACK;
    for &(sender, gain) in paths.around(index) {
        let (channel, load) = match sender {
            Sender::Ours(other) => {
                let (radio, cell) =
                    (&site.radios[usize::from(other)], &layout.cells[usize::from(other)]);
                let kbps = cell.demand.max(radio.traffic_kbps).min(1 << 24);
                let data = rates::airtime(kbps, cell.choices[0].phy.pace_at(TYPICAL_DBM));
                (radio.setting.channel, cell.beacons + data)
            }
            Sender::Foreign(other) => {
                (site.foreign[usize::from(other)].channel, layout.foreign[usize::from(other)].load)
            }
        };
        // Doubt goes to the neighbours: what is blamed on them moves when they do.
        let dbm = i32::from(gain) + paths.tx(sender);
        let near =
            surveyed.centre_mhz().abs_diff(channel.centre_mhz()) <= channel.width().mhz() + 10;
        if if surveyed.overlap_mhz(channel) > 0 { dbm >= -88 } else { near && dbm >= -50 } {
            explained = explained.saturating_add(load);
        }
    }
    (busy.get() * ONE / 1000).saturating_sub(explained)
}

/// The unexplained busy time of a choice. A busy secondary channel only narrows transmissions.
fn blocked(radio: &Radio, choice: &Choice, unexplained: &[u32]) -> u32 {
    let of_part = |part| {
        let nearest = survey(radio, part)?.number;
        let busy = unexplained[radio.surveys.iter().position(|s| s.number == nearest)?];
        Some(if part == choice.channel.primary() { busy } else { busy * 3 / 4 })
    };
    choice.channel.parts().filter_map(of_part).max().unwrap_or(0)
}

/// Tops up each choice that has an unscanned part to the mean of the scanned ones: of its own
/// width if there are any, otherwise of all.
fn assume_unscanned_crowded(
    radio: &Radio,
    choices: &[Choice],
    crowds: &mut [[Crowd; 2]],
    blocked: &mut [u32],
) {
    let scanned: Vec<bool> = choices.iter().map(|c| !radio.unscanned.touches(c.channel)).collect();
    for at in (0..choices.len()).filter(|&at| !scanned[at]) {
        let alike = |other: usize| choices[other].channel.width() == choices[at].channel.width();
        let any_alike = (0..choices.len()).any(|other| scanned[other] && alike(other));
        let (mut sum, mut sum_blocked, mut count) = ([0u64; 2], 0, 0);
        for other in (0..choices.len()).filter(|&o| scanned[o] && (alike(o) || !any_alike)) {
            sum[0] += u64::from(crowds[other][0].load);
            sum[1] += u64::from(crowds[other][0].rivalry);
            (sum_blocked, count) = (sum_blocked + blocked[other], count + 1);
        }
        let [load, rivalry] = sum.map(|sum| (sum / u64::from(count.max(1))) as u32);
        let [known, rest] = &mut crowds[at];
        rest.load += load.saturating_sub(known.load);
        rest.rivalry += rivalry.saturating_sub(known.rivalry);
        blocked[at] = blocked[at].max(sum_blocked / count.max(1));
    }
}
