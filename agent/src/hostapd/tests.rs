//! The client, against sockets that play hostapd.

use std::os::unix::net::{SocketAddr, UnixDatagram};

use airpact_coordinator::spectrum::{Band, Width};
use tempfile::TempDir;

use super::link::PATIENCE;
use super::*;

const RADIO: RadioId = RadioId(0);

struct Bench {
    folder: TempDir,
    client: Hostapd,
    /// Each BSS's name, socket and status.
    bsses: Vec<(String, UnixDatagram, String)>,
    /// Every command but `STATUS`, after the name of its BSS.
    heard: Vec<String>,
    caller: Option<SocketAddr>,
    now: Instant,
}

impl Bench {
    /// Each group is the BSSes of one configuration file.
    fn new(groups: &[&[&str]]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let client = Hostapd::new(folder.path());
        let now = Instant::default();
        let mut bench = Self { folder, client, bsses: vec![], heard: vec![], caller: None, now };
        groups.iter().for_each(|group| bench.start(group));
        bench.client.track(&groups.concat());
        bench.converse();
        bench.heard.clear();
        bench
    }

    fn start(&mut self, group: &[&str]) {
        let list: String = group.iter().map(|name| ["bss[0]=", name, "\n"].concat()).collect();
        for name in group {
            let path = self.folder.path().join(name);
            let _ = std::fs::remove_file(&path);
            let socket = UnixDatagram::bind(path).unwrap();
            socket.set_nonblocking(true).unwrap();
            let status = format!("state=ENABLED\nfreq=2412\nieee80211n=1\n{list}");
            self.bsses.push((name.to_string(), socket, status));
        }
    }

    fn converse(&mut self) -> Vec<Notice> {
        let mut notices = Vec::new();
        let mut buffer = [0; 256];
        for _ in 0..20 {
            notices.extend(self.client.poll(self.now));
            for (name, socket, status) in &self.bsses {
                while let Ok((length, from)) = socket.recv_from(&mut buffer) {
                    let command = std::str::from_utf8(&buffer[..length]).unwrap();
                    let reply = if command == "STATUS" { status } else { "OK\n" };
                    let _ = socket.send_to_addr(reply.as_bytes(), &from);
                    self.heard.extend((command != "STATUS").then(|| format!("{name} {command}")));
                    self.caller = Some(from);
                }
            }
        }
        notices
    }

    fn switch(&mut self, interfaces: &[&str]) -> Result<(), Refusal> {
        self.client.switch(RADIO, interfaces, Channel::new(Band::Ghz2, 6, Width::Mhz20).unwrap())
    }
}

fn tuned(reply: Result<&str, Refusal>) -> Notice {
    let reply = reply.map(String::from);
    Notice::Reply { interface: "a".into(), purpose: Purpose::Tune(RADIO), reply }
}

#[test]
fn each_group_of_bsses_is_told_to_switch_once() {
    let mut bench = Bench::new(&[&["a", "b"], &["c"]]);
    bench.switch(&["b", "a", "c"]).unwrap();
    assert!(bench.converse().contains(&tuned(Ok("OK"))));
    let command = "CHAN_SWITCH 20 2437 sec_channel_offset=0 center_freq1=2437 bandwidth=20 ht";
    assert_eq!(bench.heard, [format!("a {command}"), format!("c {command}")]);
}

#[test]
fn no_bss_switches_unless_all_can() {
    let mut bench = Bench::new(&[&["a"]]);
    bench.client.track(&["a", "stray"]);
    bench.converse();
    assert_eq!(bench.client.link("stray").unwrap().trouble, Some(io::ErrorKind::NotFound));
    assert_eq!(bench.switch(&["a", "stray"]), Err(Refusal::Unreachable));
    bench.converse();
    assert!(bench.heard.is_empty());
}

#[test]
fn a_hung_hostapd_times_out_and_its_late_reply_is_not_mistaken() {
    let mut bench = Bench::new(&[&["a"]]);
    bench.switch(&["a"]).unwrap();
    assert_eq!(bench.client.poll(bench.now), []);
    assert_eq!(bench.client.deadline(), bench.now + PATIENCE);
    bench.now = bench.client.deadline();
    let unreachable = tuned(Err(Refusal::Unreachable));
    assert_eq!(bench.client.poll(bench.now), [Notice::StatusChanged, unreachable]);
    assert_eq!(bench.switch(&["a"]), Err(Refusal::Unreachable));

    bench.client.track(&["a"]);
    assert_eq!(bench.converse(), [Notice::Attached("a".into()), Notice::StatusChanged]);
    assert!(bench.client.link("a").unwrap().is_answering());
}

#[test]
fn a_command_reaches_a_restarted_hostapd() {
    let mut bench = Bench::new(&[&["a"]]);
    bench.bsses.clear();
    bench.start(&["a"]);
    bench.switch(&["a"]).unwrap();
    assert!(bench.converse().contains(&tuned(Ok("OK"))));
    assert_eq!(bench.heard[0], "a ATTACH");
}

#[test]
fn a_vanished_interface_fails_what_was_asked() {
    let mut bench = Bench::new(&[&["a"]]);
    bench.switch(&["a"]).unwrap();
    bench.client.track(&[]);
    assert!(bench.converse().contains(&tuned(Err(Refusal::Unreachable))));
    assert_eq!(bench.heard, ["a DETACH"]);
}

#[test]
fn an_event_is_not_taken_for_the_awaited_reply() {
    let mut bench = Bench::new(&[&["a"]]);
    bench.switch(&["a"]).unwrap();
    bench.client.poll(bench.now);
    bench.bsses[0].1.send_to_addr(b"<3>AP-DISABLED ", bench.caller.as_ref().unwrap()).unwrap();
    let event = Notice::Event { interface: "a".into(), text: "AP-DISABLED".into() };
    assert_eq!(bench.converse(), [event, tuned(Ok("OK"))]);
}

#[test]
fn refusals_are_told_apart() {
    assert_eq!(reply_text("FAIL\n"), Err(Refusal::Failed));
    assert_eq!(reply_text("UNKNOWN COMMAND\n"), Err(Refusal::Unsupported));
    assert_eq!(reply_text("7\n"), Ok("7"));
}
