//! A datagram from hostapd's control socket.

#![cfg_attr(fuzzing, no_main)]

use airpact::hostapd::{self, Status};

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    if let Some(event) = hostapd::event_text(&text) {
        assert!(Status::parse(&text).is_none());
        hostapd::changes_radio(event);
    } else if let Some(status) = hostapd::reply_text(&text).ok().and_then(Status::parse) {
        assert!(status.interfaces.len() < text.lines().count());
        assert!(status.interfaces.iter().all(|name| !name.contains('\n')));
    }
}
