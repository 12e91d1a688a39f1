//! Made-up sites: APs on a grid, all on OpenWrt's default channels.

use airpact_coordinator::id::{Mac, RadioId};
use airpact_coordinator::site::Sender;
use airpact_coordinator::spectrum::{Band, Channel, Width};
use airpact_coordinator::units::Permille;

use super::{Client, Emission, Neighbour, Path, Radio, Region, Rhythm, Spot, World};
use crate::simulate::dice::Dice;

/// A way that loses more than this, in dB, carries nothing.
const OUT_OF_REACH: i32 = 115;
/// The most by which walls and furniture move a way's loss, in dB.
const SHADOWING_DB: u32 = 6;
/// What clients ask for at their busiest: a sensor, browsing, a call, video, a download.
const DEMANDS_KBPS: [u32; 5] = [50, 1000, 2500, 5000, 12_000];
const DEFAULT_CHANNELS: [(Band, u8, Width); 3] =
    [(Band::Ghz2, 1, Width::Mhz20), (Band::Ghz5, 36, Width::Mhz80), (Band::Ghz6, 1, Width::Mhz80)];

/// Metres east and north.
type Position = (f64, f64);

/// What kind of site to make up.
#[derive(Clone, Copy, Debug)]
pub struct Blueprint {
    /// How many APs of ours.
    pub aps: usize,
    /// The metres between them.
    pub spacing: u32,
    /// How many foreign APs.
    pub neighbours: usize,
    /// How many clients.
    pub clients: usize,
    /// Whether clients come, go, move and change their addresses. Otherwise they are constant.
    pub lively: bool,
    /// Whose rules hold.
    pub region: Region,
    /// Whether each AP has a 6 GHz radio too.
    pub tri_band: bool,
}

impl Blueprint {
    /// So many APs within earshot of each other, and nobody else.
    pub fn bare(aps: usize) -> Self {
        Self {
            aps,
            spacing: 12,
            neighbours: 0,
            clients: 0,
            lively: false,
            region: Region::Fcc,
            tri_band: false,
        }
    }

    /// So many APs in a building full of people, with neighbours.
    pub fn lived_in(aps: usize) -> Self {
        Self { spacing: 18, neighbours: aps, clients: 4 * aps, lively: true, ..Self::bare(aps) }
    }

    /// Makes up the site. Dual-band router `n` has the radios `2n` on 2.4 GHz and `2n + 1` on 5 GHz.
    pub fn build(self, seed: u64) -> World {
        let mut builder = Builder {
            blueprint: self,
            dice: Dice::new(seed).fork(),
            world: World::default(),
            positions: Vec::new(),
        };
        (0..self.aps).for_each(|index| builder.add_ap(index));
        (0..self.neighbours).for_each(|index| builder.add_neighbour(index));
        (0..self.clients).for_each(|index| builder.add_client(index));
        builder.world
    }
}

struct Builder {
    blueprint: Blueprint,
    dice: Dice,
    world: World,
    /// Where each radio stands.
    positions: Vec<Position>,
}

impl Builder {
    fn add_ap(&mut self, index: usize) {
        let Blueprint { aps, spacing, region, tri_band, .. } = self.blueprint;
        let columns = (aps - 1).isqrt() + 1;
        let metres = |steps: usize| steps as f64 * f64::from(spacing);
        let position = self.near((metres(index % columns), metres(index / columns)), spacing / 4);
        let router = self.world.add_router(format!("ap{}", index + 1));
        let defaults = DEFAULT_CHANNELS.into_iter().take(if tri_band { 3 } else { 2 });
        let homes = defaults.filter_map(|(band, number, width)| Channel::new(band, number, width));
        for (id, home) in (0..).zip(homes) {
            let mut radio = Radio::new(router, RadioId(id), address(id, index), home, region);
            let sender = Sender::Ours(self.world.radios.len() as u16);
            for (other, loss) in self.reach(position, Some(home.band())) {
                self.world.radios[other].hears.push(Path { sender, loss });
                radio.hears.push(Path { sender: Sender::Ours(other as u16), loss });
            }
            self.world.add_radio(radio);
            self.positions.push(position);
        }
    }

    fn add_neighbour(&mut self, index: usize) {
        let channel = if self.dice.chance(60) {
            Channel::new(Band::Ghz2, self.dice.pick(&[1, 1, 3, 6, 6, 9, 11, 11]), Width::Mhz20)
        } else {
            let width = self.dice.pick(&[Width::Mhz20, Width::Mhz40, Width::Mhz80]);
            Channel::new(Band::Ghz5, self.dice.pick(&[36, 44, 52, 100, 149, 157]), width)
        };
        let Some(channel) = channel else { return };
        let load = Permille::new(self.dice.among(10..=200));
        let kind = self.dice.pick(&[Emission::Honest, Emission::Plain]);
        let position = self.near_an_ap(2 * self.blueprint.spacing);
        let sender = Sender::Foreign(self.world.neighbours.len() as u16);
        for (radio, loss) in self.reach(position, Some(channel.band())) {
            // The wall between two dwellings.
            self.world.radios[radio].hears.push(Path { sender, loss: loss + 8 });
        }
        let neighbour = Neighbour::new(address(0x90, index), channel, load);
        self.world.neighbours.push(Neighbour { kind, ..neighbour });
    }

    fn add_client(&mut self, index: usize) {
        let spot = self.add_spot();
        let mut client = Client::new(address(0xc0, index), spot, self.dice.pick(&DEMANDS_KBPS));
        client.single_band = index % 3 == 0;
        if self.blueprint.lively {
            client.rhythm = self.dice.pick(&[Rhythm::Resident, Rhythm::Worker]);
            client.manners = super::Manners::mixed(index);
            client.random_mac = self.dice.chance(50);
            if self.dice.chance(50) {
                client.haunts.extend([self.add_spot(), self.add_spot()]);
            }
        }
        self.world.clients.push(client);
    }

    fn add_spot(&mut self) -> usize {
        let position = self.near_an_ap(self.blueprint.spacing / 2);
        let spot = self.reach(position, None);
        self.world.spots.push(spot);
        self.world.spots.len() - 1
    }

    fn near_an_ap(&mut self, metres: u32) -> Position {
        let ap = self.dice.pick(&self.positions);
        self.near(ap, metres)
    }

    fn near(&mut self, (east, north): Position, metres: u32) -> Position {
        let mut stray = || f64::from(self.dice.among(0..=20 * metres)) / 10.0 - f64::from(metres);
        (east + stray(), north + stray())
    }

    /// The radios, in `band` or in any, that are within reach of `from`.
    fn reach(&mut self, from: Position, band: Option<Band>) -> Spot {
        let radios = self.world.radios.iter().zip(&self.positions).enumerate();
        radios
            .filter(|(_, (radio, _))| band.is_none_or(|band| band == radio.band()))
            .map(|(index, (radio, to))| {
                let metres = (from.0 - to.0).hypot(from.1 - to.1);
                (index, path_loss(radio.band(), metres) + self.dice.error(SHADOWING_DB))
            })
            .filter(|&(_, loss)| loss <= OUT_OF_REACH)
            .collect()
    }
}

/// Indoor loss in dB: free space for the first metre, then the usual exponent of 3.5.
fn path_loss(band: Band, metres: f64) -> i32 {
    let first_metre = if band == Band::Ghz2 { 40.0 } else { 47.0 };
    (first_metre + 35.0 * metres.max(1.0).log10()).round() as i32
}

/// An address that no other radio's can be taken for a sibling of.
fn address(kind: u8, index: usize) -> Mac {
    let [low, high] = (index as u16).to_le_bytes();
    Mac([0x00, kind, high, low.wrapping_mul(37), low, 0x10])
}
