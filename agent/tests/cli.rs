//! The program as an owner uses it, with a daemon that has only the loopback interface.

#![allow(clippy::unwrap_used)]

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Child, ChildStderr, Command, Stdio};

use airpact::console::COMMANDS;
use serde_json::Value;
use tempfile::TempDir;

struct Router {
    folder: TempDir,
    daemon: Option<(Child, BufReader<ChildStderr>)>,
}

impl Router {
    fn new() -> Self {
        let router = Self { folder: tempfile::tempdir().unwrap(), daemon: None };
        let port = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let mut config =
            format!("config airpact main\no name attic\no port {port}\nl interface lo\n");
        for option in ["socket", "state_dir", "hostapd_dir", "wireless"] {
            config += &format!("o {option} '{}'\n", router.path(option).display());
        }
        fs::write(router.path("config"), config).unwrap();
        router
    }

    fn running() -> Self {
        let mut router = Self::new();
        let mut child = router.command("run").stderr(Stdio::piped()).spawn().unwrap();
        let log = BufReader::new(child.stderr.take().unwrap());
        router.daemon = Some((child, log));
        router.await_log("started");
        router
    }

    fn await_log(&mut self, text: &str) {
        let log = &mut self.daemon.as_mut().unwrap().1;
        assert!(log.lines().any(|line| line.unwrap().contains(text)), "{text}");
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.daemon.as_ref().unwrap().0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn config(&self) -> String {
        fs::read_to_string(self.path("config")).unwrap()
    }

    fn append(&self, line: &str) {
        fs::write(self.path("config"), self.config() + line + "\n").unwrap();
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_airpact"));
        command.arg("--config").arg(self.path("config")).args(line.split(' '));
        command
    }

    /// The exit status, the output and the messages.
    fn run(&self, line: &str) -> (i32, String, String) {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }

    fn json(&self, line: &str) -> Value {
        let (_, output, messages) = self.run(&format!("{line} --json"));
        serde_json::from_str(&output).unwrap_or_else(|_| panic!("{line}: {output}{messages}"))
    }

    fn new_key(&self, line: &str) -> String {
        self.json(line)["key"].as_str().unwrap().into()
    }
}

impl Drop for Router {
    fn drop(&mut self) {
        if let Some((mut child, _)) = self.daemon.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

fn daemon_commands() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(|(name, _)| *name).chain(["log", "reload"])
}

#[test]
fn every_command_fits_a_serial_line_has_json_and_hides_the_key() {
    let router = Router::running();
    let keys = [router.new_key("init"), router.new_key("rekey")];
    for name in daemon_commands() {
        let (status, text, messages) = router.run(name);
        assert_eq!((status, messages.as_str()), (0, ""), "{name}");
        let is_for_people = !["export", "metrics"].contains(&name);
        assert!(text.is_ascii() && text.lines().all(|line| line.len() <= 80 || !is_for_people));
        let json = router.json(name);
        assert!(json.is_object(), "{name}");
        let all = text + &json.to_string();
        assert!(keys.iter().all(|key| !all.contains(&key[..16])), "{name}");
    }
    assert_eq!(router.run("revert --wait").0, 0);
    for private in ["config", "socket", "state_dir/state"] {
        let mode = fs::metadata(router.path(private)).unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o600, "{private}");
    }
}

#[test]
fn without_a_daemon_each_command_says_how_to_start_one() {
    let router = Router::new();
    for name in daemon_commands() {
        let (status, text, messages) = router.run(name);
        assert!(status == 1 && text.is_empty() && messages.contains("service airpact start"));
    }
    assert_eq!(router.run("stats").0, 2);
}

#[test]
fn a_bad_configuration_stops_a_start_but_not_a_running_daemon() {
    let mut router = Router::running();
    let id = router.json("status")["id"].clone();
    router.append("o name hall");
    router.signal("HUP");
    router.await_log("read again");
    router.append("o dfs perhaps");
    let complaint = format!("{}:10: option dfs: ", router.path("config").display());
    for line in ["reload", "run", "init"] {
        let (status, _, messages) = router.run(line);
        assert!(status == 1 && messages.contains(&complaint), "{line}: {messages}");
    }
    let status = router.json("status");
    assert_eq!((&status["id"], status["name"].as_str()), (&id, Some("hall")));

    router.signal("TERM");
    assert!(router.daemon.as_mut().unwrap().0.wait().unwrap().success());
    assert!(router.run("status").2.contains(&complaint));
}

#[test]
fn a_key_is_made_passed_on_and_changed() {
    let (first, second) = (Router::running(), Router::new());
    let key = first.new_key("init");
    assert_eq!(first.json("status")["mode"], "manage");
    assert_eq!(first.new_key("init"), key);
    first.run("pause");
    assert!(first.run("init").1.contains("airpact resume"));

    let before = second.config();
    assert_eq!((second.run(&format!("join {}", &key[1..])).0, second.config()), (1, before));
    assert_eq!(second.json(&format!("join {key}"))["reloaded"], false);

    let next = first.new_key("rekey");
    assert_eq!(second.run(&format!("rekey {next}")).0, 0);
    for router in [&first, &second] {
        assert!(router.config().contains(&format!("old_key '{key}'")));
        assert_eq!(router.run("rekey --finish").0, 0);
        assert!(router.config().contains(&next) && !router.config().contains(&key));
    }
}

#[cfg(feature = "extras")]
mod extras {
    use super::*;

    fn findings(router: &Router) -> Vec<String> {
        let diagnosis = router.json("doctor");
        let findings = diagnosis["findings"].as_array().unwrap().iter();
        findings.map(|finding| finding["check"].as_str().unwrap().into()).collect()
    }

    #[test]
    fn the_doctor_needs_no_daemon() {
        let router = Router::new();
        let key = "ab".repeat(32);
        router.append(&format!("o key {key}\no old_key {key}\nl interface absent0\no mdoe manage"));
        fs::set_permissions(router.path("config"), fs::Permissions::from_mode(0o644)).unwrap();
        let found = findings(&router);
        for check in ["daemon", "key-file", "old-key", "interface", "unknown-option", "observing"] {
            assert!(found.contains(&check.into()), "{check}: {found:?}");
        }
        let (status, text, _) = router.run("doctor");
        assert!(status == 1 && text.lines().all(|line| line.len() <= 80));
        router.append("o port none");
        assert!(findings(&router).contains(&"config".into()));
        assert_eq!(router.json("bugreport")["status"], Value::Null);
    }

    #[test]
    fn a_bug_report_names_nobody() {
        let router = Router::running();
        let key = router.new_key("init");
        assert!(!findings(&router).contains(&"daemon".into()));
        router.append("l peer 127.0.0.77");
        let wireless = "config wifi-device radio0\no macaddr aa:bb:cc:dd:ee:ff\no htmode VHT80\n\
                        config wifi-iface\no ssid Smith\no auth_secret hunter22";
        fs::write(router.path("wireless"), wireless).unwrap();
        let report = router.json("bugreport");
        assert_eq!(report["status"]["name"], "host-1");
        let report = report.to_string();
        assert!(report.contains("VHT80"));
        for private in [&key[..16], "attic", "127.0.0.77", "aa:bb", "Smith", "hunter22"] {
            assert!(!report.contains(private), "{private}");
        }
    }

    #[test]
    fn a_watch_shows_each_change_and_never_acts() {
        let router = Router::running();
        assert_eq!(router.run("watch pause").0, 2);
        let mut watch = router.command("watch --json").stdout(Stdio::piped()).spawn().unwrap();
        let mut frames = BufReader::new(watch.stdout.take().unwrap()).lines().map(Result::unwrap);
        assert!(frames.next().unwrap().contains("\"paused\":false"));
        router.run("pause");
        assert!(frames.any(|frame| frame.contains("\"paused\":true")));
        drop(frames);
        assert!(watch.wait().unwrap().success());
    }
}
