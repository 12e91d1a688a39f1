//! The commands that put a radio on a channel.

use airpact_coordinator::spectrum::{Band, Channel, Width};

use super::Modes;

/// How many beacons announce a switch.
///
/// hostapd starts the countdown of one BSS after the other, and the first must not end before the
/// last has begun. A sleeping client should also wake a few times within it.
pub fn countdown(bsses: usize, dtim_period: u8) -> u32 {
    const MOST: u32 = 100;
    let for_bsses = 5 + 5 * bsses.clamp(1, MOST as usize) as u32;
    for_bsses.max(4 * u32::from(dtim_period)).min(MOST)
}

/// `CHAN_SWITCH` with every field: hostapd takes whatever is left out as switched off.
pub fn switch(channel: Channel, modes: Modes, countdown: u32) -> String {
    let mut command = format!(
        "CHAN_SWITCH {countdown} {} sec_channel_offset={} center_freq1={} bandwidth={}",
        channel.primary_mhz(),
        i32::from(channel.secondary_offset()),
        channel.centre_mhz(),
        channel.width().mhz(),
    );
    for (on, word) in
        [(modes.ht, " ht"), (modes.vht, " vht"), (modes.he, " he"), (modes.eht, " eht")]
    {
        if on {
            command.push_str(word);
        }
    }
    command
}

/// The `SET` commands, between `DISABLE` and `ENABLE`, that make hostapd start on `channel`.
pub fn settings(channel: Channel, modes: Modes) -> Vec<String> {
    // hostapd adds these capabilities to those it has, and takes the secondary channel from them.
    let secondary = match channel.secondary_offset() {
        1 => "[HT40+]",
        -1 => "[HT40-]",
        _ => "[]",
    };
    let mut commands = vec![
        format!("SET channel {}", u32::from(channel.primary())),
        format!("SET op_class {}", operating_class(channel)),
        format!("SET ht_capab {secondary}"),
    ];
    let before_eht = match channel.width() {
        Width::Mhz320 => Channel::new(channel.band(), channel.primary(), Width::Mhz160),
        _ => None,
    };
    let before_eht = before_eht.unwrap_or(channel);
    let blocks =
        [(modes.vht, "vht", before_eht), (modes.he, "he", before_eht), (modes.eht, "eht", channel)];
    for (on, mode, block) in blocks {
        if on {
            let (width, centre) = (width_code(block.width()), u32::from(block.centre()));
            commands.push(format!("SET {mode}_oper_chwidth {width}"));
            commands.push(format!("SET {mode}_oper_centr_freq_seg0_idx {centre}"));
        }
    }
    commands
}

/// Only on 6 GHz does hostapd need a class. Elsewhere a stale one would override the width.
fn operating_class(channel: Channel) -> u32 {
    match (channel.band(), channel.width()) {
        (Band::Ghz2 | Band::Ghz5, _) => 0,
        (Band::Ghz6, Width::Mhz20) if channel.primary() == 2 => 136,
        (Band::Ghz6, Width::Mhz320) => 137,
        (Band::Ghz6, width) => 131 + width as u32,
    }
}

fn width_code(width: Width) -> u32 {
    match width {
        Width::Mhz20 | Width::Mhz40 => 0,
        Width::Mhz80 => 1,
        Width::Mhz160 => 2,
        Width::Mhz320 => 9,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AC: Modes = Modes { ht: true, vht: true, he: false, eht: false };

    fn field(command: &str, name: &str) -> i32 {
        command.split(' ').find_map(|word| word.strip_prefix(name)).unwrap().parse().unwrap()
    }

    /// The distances from primary to centre that hostapd accepts when the secondary is above.
    fn accepted_distances(bandwidth: i32) -> &'static [i32] {
        match bandwidth {
            40 => &[10],
            80 => &[-10, 30],
            160 => &[-50, -10, 30, 70],
            320 => &[-130, -90, -50, -10, 30, 70, 110, 150],
            _ => &[],
        }
    }

    #[test]
    fn every_channel_at_every_width_passes_hostapds_checks() {
        let mut checked = 0;
        for (band, width) in Band::ALL.into_iter().flat_map(|b| Width::ALL.map(|w| (b, w))) {
            let pairs =
                (1..=233).flat_map(|primary| (1..=233).map(move |centre| (primary, centre)));
            for channel in pairs.filter_map(|(p, centre)| Channel::centred(band, p, width, centre))
            {
                let command = switch(channel, AC, 10);
                let mhz: i32 = command.split(' ').nth(2).unwrap().parse().unwrap();
                assert_eq!(Band::locate(mhz as u32), Some((band, channel.primary())));
                let distance = field(&command, "center_freq1=") - mhz;
                match (field(&command, "bandwidth="), field(&command, "sec_channel_offset=")) {
                    (20, side) => assert_eq!((side, distance), (0, 0), "{command}"),
                    (mhz, side) => {
                        assert!(accepted_distances(mhz).contains(&(distance * side)), "{command}");
                    }
                }
                assert_eq!(field(&command, "bandwidth=") as u32, width.mhz());
                checked += 1;
            }
        }
        assert!(checked > 400);
    }

    #[test]
    fn a_switch_keeps_the_radios_modes() {
        let channel = Channel::new(Band::Ghz5, 153, Width::Mhz80).unwrap();
        assert_eq!(
            switch(channel, Modes { he: true, ..AC }, 10),
            "CHAN_SWITCH 10 5765 sec_channel_offset=-1 center_freq1=5775 bandwidth=80 ht vht he"
        );
    }

    #[test]
    fn the_countdown_grows_with_bsses_and_sleep() {
        let counts = [(1, 2), (4, 2), (1, 10), (64, 255)].map(|(n, dtim)| countdown(n, dtim));
        assert_eq!(counts, [10, 25, 40, 100]);
    }

    #[test]
    fn at_320_mhz_he_is_told_of_the_primary_half() {
        let channel = Channel::centred(Band::Ghz6, 37, Width::Mhz320, 63).unwrap();
        assert_eq!(
            settings(channel, Modes { he: true, eht: true, ..Modes::default() }).join(";"),
            "SET channel 37;SET op_class 137;SET ht_capab [HT40-];\
             SET he_oper_chwidth 2;SET he_oper_centr_freq_seg0_idx 47;\
             SET eht_oper_chwidth 9;SET eht_oper_centr_freq_seg0_idx 63"
        );
    }
}
