//! Fills in what a radio could not hear for itself.

use crate::site::{Link, Sender, Site};
use crate::units::Dbm;

/// A weaker link may really be one-sided; a stronger one was only missed.
const MIRRORED_ABOVE: Dbm = Dbm(-82);
/// A peer this loud is near enough to hear much the same strangers.
const NEAR_PEER: Dbm = Dbm(-70);
/// What that peer hears is taken to be this much weaker here.
const BORROWED_LOSS_DB: i32 = 6;

/// Path loss is the same both ways, so a radio that is heard well can hear its listener.
pub fn mirror_links(site: &mut Site) {
    for listener in 0..site.radios.len() {
        let back = Sender::Ours(listener as u16);
        let listener_tx = site.radios[listener].setting.tx;
        for place in 0..site.radios[listener].hears.len() {
            let link = site.radios[listener].hears[place];
            let Sender::Ours(index) = link.sender else { continue };
            let other = &mut site.radios[usize::from(index)];
            let signal = link.signal.offset(listener_tx.get() - other.setting.tx.get());
            if signal > MIRRORED_ABOVE && other.hears.iter().all(|link| link.sender != back) {
                other.hears.push(Link { sender: back, signal });
            }
        }
    }
}

/// Gives a radio that cannot scan the view of its nearest peer, on the channels that it missed.
pub fn borrow_from_nearest_peer(site: &mut Site, blind: usize) {
    let near_peers = site.radios[blind].hears.iter().filter_map(|link| match link.sender {
        Sender::Ours(index) if link.signal >= NEAR_PEER => Some((link.signal, usize::from(index))),
        _ => None,
    });
    let Some((_, nearest)) = near_peers.max() else { return };
    let (links, unscanned) = (site.radios[nearest].hears.clone(), site.radios[nearest].unscanned);
    let radio = &mut site.radios[blind];
    for Link { sender, signal } in links {
        let Sender::Foreign(index) = sender else { continue };
        let missed = radio.unscanned.contains(site.foreign[usize::from(index)].channel.primary());
        if missed && radio.hears.iter().all(|link| link.sender != sender) {
            radio.hears.push(Link { sender, signal: signal.offset(-BORROWED_LOSS_DB) });
        }
    }
    radio.unscanned = radio.unscanned.iter().filter(|&number| unscanned.contains(number)).collect();
}
