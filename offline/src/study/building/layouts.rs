//! The kinds of building. All but the testbed follow the worlds of tests/judge.

use std::f64::consts::TAU;

use airpact_coordinator::site::Freedom;
use airpact_coordinator::spectrum::{Band, Standard, Width, WidthSet};
use airpact_coordinator::units::Dbm;

use super::{Building, Fabric, block};
use crate::study::{pick, uniform};

const FEW_CHANNELS: [&[u8]; 2] = [&[1, 2, 4, 6], &[36, 40, 44, 48]];

impl Building {
    /// The testbed of Oh et al.: 9 controlled APs, 5 stand-alone ones that serve clients too, and
    /// 36 clients that want nothing yet.
    pub fn testbed(seed: u64) -> Self {
        let mut building = Self::corridor(seed, 2);
        for radio in building.site.radios.iter_mut().filter(|radio| radio.band() == Band::Ghz2) {
            radio.limits.widths = WidthSet::up_to(Width::Mhz40);
        }
        for step in 0..5 {
            building.add_ap([6.0 + f64::from(step) * 11.0, 9.0], 5.0, 0);
        }
        for (index, radio) in building.site.radios.iter_mut().enumerate().skip(18) {
            let number = pick(&mut building.rng, FEW_CHANNELS[index % 2]);
            radio.setting.channel = block(radio.band(), number, Width::Mhz20);
            (radio.freedom, radio.standard) = (Freedom::Held, Standard::N);
        }
        for _ in 0..36 {
            building.add_client([28.0, 9.0], [28.0, 9.0], 0, &[0], 1.0);
        }
        building.surveyed()
    }

    /// That floor with 5 foreign APs, and 36 clients at 15 Mbit/s.
    pub fn floor(seed: u64) -> Self {
        let mut building = Self::corridor(seed, 1);
        for step in 0..5 {
            building.add_foreign([6.0 + f64::from(step) * 11.0, 9.0], 5.0, 0, &[Width::Mhz20]);
        }
        for _ in 0..36 {
            building.add_client([28.0, 9.0], [28.0, 9.0], 0, &[15_000], 0.8);
        }
        building.surveyed()
    }

    /// 3 APs on two floors, 14 clients and 8 neighbours.
    pub fn home(seed: u64) -> Self {
        let mut building = Self::new(seed, 4.0, 4.0);
        for (place, storey) in [([22.0, 22.0], 0), ([32.0, 27.0], 0), ([27.0, 24.0], 1)] {
            building.add_ap(place, 1.5, storey);
        }
        for angle in (0..8).map(|step| f64::from(step) * TAU / 8.0) {
            let place = [27.0 + 15.0 * angle.cos(), 25.0 + 12.0 * angle.sin()];
            let widths = [Width::Mhz20, Width::Mhz40, Width::Mhz80, Width::Mhz80];
            let storey = building.rng.below(2);
            building.add_foreign(place, 2.0, storey, &widths);
        }
        for _ in 0..14 {
            let (storey, demands) = (building.rng.below(2), [100, 5000, 25_000, 25_000, 80_000]);
            building.add_client([27.0, 25.0], [7.0; 2], storey, &demands, 0.8);
        }
        building.surveyed()
    }

    /// 12 classrooms on two floors with an AP in each, and 48 clients, most of them in four rooms.
    pub fn school(seed: u64) -> Self {
        let mut building = Self::new(seed, 9.0, 5.0);
        let room = |n: u32| ([n / 4, n / 2 % 2].map(|step| 4.5 + 9.0 * f64::from(step)), n % 2);
        let rooms: Vec<_> = (0..12).map(room).collect();
        rooms.iter().for_each(|&(place, storey)| building.add_ap(place, 2.0, storey));
        for _ in 0..3 {
            let along = uniform(&mut building.rng, 0.0..27.0);
            building.add_foreign([along, 22.0], 3.0, 0, &[Width::Mhz40, Width::Mhz80]);
        }
        let mut crowded = rooms.clone();
        while crowded.len() > 4 {
            crowded.remove(building.rng.below(crowded.len() as u32) as usize);
        }
        for _ in 0..48 {
            let among = if building.rng.below(10) < 7 { &crowded } else { &rooms };
            let (place, storey) = pick(&mut building.rng, among);
            building.add_client(place, [4.0; 2], storey, &[500, 5000, 15_000, 40_000], 0.8);
        }
        building.surveyed()
    }

    /// 10 APs that all hear each other, 4 hotspots, and 50 clients, most of them near the stage.
    pub fn hall(seed: u64) -> Self {
        let mut building = Self::new(seed, 1000.0, 0.0);
        for n in 0..10 {
            building.add_ap([8 + n / 2 * 16, 10 + n % 2 * 20].map(f64::from), 3.0, 0);
        }
        for _ in 0..4 {
            let along = uniform(&mut building.rng, 5.0..75.0);
            building.add_foreign([along, 20.0], 15.0, 0, &Width::ALL[..3]);
        }
        for _ in 0..50 {
            let along = 80.0 * (1.0 - uniform(&mut building.rng, 0.0..1.0).sqrt());
            building.add_client(
                [along, 20.0],
                [18.0; 2],
                0,
                &[50, 1000, 5000, 15_000, 40_000],
                0.8,
            );
        }
        building.surveyed()
    }

    /// 9 APs along a corridor, at 10 dBm, with four channels in each band.
    fn corridor(seed: u64, streams: u8) -> Self {
        let mut building = Self::new(seed, 8.0, 4.0);
        building.fabric =
            Fabric { channels: FEW_CHANNELS, tx: Dbm(10), streams, ..building.fabric };
        for n in 0..9 {
            building.add_ap([4 + n * 6, 4 + n % 2 * 10].map(f64::from), 2.0, 0);
        }
        building
    }
}
