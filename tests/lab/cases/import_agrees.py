"""The site that is imported from `iw`'s text is the site that `airpact export` gives."""

import json
import re
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from lab.harness import AccessPoint, Channel, Radio, Site, expect
from lab.harness.access_point import PSK
from lab.harness.machine import ROOT, script

SAME_FOR_ANY_RADIO = ("other_bssids", "band", "channel", "width")
SAME_FOR_OURS = ("id", "tx_dbm", "max_tx_dbm", "channels", "widths", "dfs", "standard", "streams")
LEVEL_TOLERANCE_DB = 1


def run(site: Site) -> None:
    neighbour = site.add_neighbour("next-door", Channel(11), Channel(153, 80))
    first = site.add_ap("ap1", Channel(1), Channel(36, 80))
    second = site.add_ap("ap2", Channel(6), Channel(48, 40))
    add_guest_network(site, neighbour, neighbour.radio("2.4"))
    add_guest_network(site, first, first.radio("5"))
    site.air.set_loss(first, neighbour, 85)
    site.air.set_loss(second, neighbour, 98)
    site.add_client("client1", first.radio("5"))
    # A radio that is away on a scan cannot be heard, so the APs take turns.
    for ap in site.aps:
        write_wireless_config(ap)
        observe(site, ap)
    exported = site.wait_for("ap1 to know both APs", lambda: whole_export(site, first), 60)
    for ap in site.aps:
        ap.stop("airpact")
    site.guest.sleep(1)
    imported = gather_and_import(site)

    expect_equal(facts(imported), facts(exported))
    fields = Counter(field for _, field in facts(imported))
    staged = {"channel": 6, "other_bssids": 2, "ssid": 2, "radio": 1}
    expect(Counter(staged) <= fields, f"both lack a part of what is on the air: {fields}")
    ours, theirs = levels(imported), levels(exported)
    expect_equal(dict.fromkeys(ours, "heard"), dict.fromkeys(theirs, "heard"))
    worst = max(abs(ours[link] - theirs[link]) for link in ours)
    expect(worst <= LEVEL_TOLERANCE_DB, f"imported: {ours}\nexported: {theirs}")
    site.note(f"{len(facts(imported))} facts agree, and {len(ours)} levels to within {worst} dB")


def add_guest_network(site: Site, ap: AccessPoint, radio: Radio) -> None:
    """Restarts the radio with a second BSS, whose address is derived as OpenWrt derives it."""
    channel = radio.channel()
    ap.stop_hostapd(radio)
    own = [] if ap in site.aps else [f"ssid={ap.name}"]
    guests = ["bss=guests", f"bssid=06{radio.address[2:]}", "ssid=guests"]
    ap.configure_hostapd(radio, channel, [*own, *guests, "ctrl_interface=/var/run/hostapd"])
    down = site.now
    ap.start_hostapd(radio)
    site.wait_for("hostapd to start", lambda: ap.hostapd_log(radio, "AP-ENABLED", down), 30)


def write_wireless_config(ap: AccessPoint) -> None:
    lines = []
    for index, radio in enumerate(ap.radios):
        channel = radio.channel()
        band, mode = ("2g", "HT") if radio.band == "2.4" else ("5g", "VHT")
        lines += [
            f"config wifi-device 'radio{index}'",
            f"\toption path 'virtual/mac80211_hwsim/hwsim{radio.number}'",
            f"\toption band '{band}'",
            f"\toption channel '{channel.number}'",
            f"\toption htmode '{mode}{channel.width}'",
            "config wifi-iface",
            f"\toption device 'radio{index}'",
            f"\toption key '{PSK}'",
            f"# option mode {PSK}",
        ]
    ap.write("/etc/config/wireless", lines)


def observe(site: Site, ap: AccessPoint) -> None:
    """Starts the agent, and waits until each radio has done its first sweep."""
    ap.configure_agent(mode="observe")
    ap.start_agent()
    site.wait_for(
        f"{ap.name} to survey its bands",
        lambda: len(ap.log("airpact", "survey done")) == len(ap.radios),
        within=120,
    )


def whole_export(site: Site, ap: AccessPoint) -> Any:
    """The AP's site file, once each of our radios hears the two others of its band."""
    found = ap.ask("export")
    heard = [len(radio["hears"]) for radio in found["radios"]]
    return found if heard == [2] * len(site.radios) else None


def gather_and_import(site: Site) -> Any:
    """Runs the manual's own command on each AP, and imports what it prints."""
    [command] = re.findall(r"(?m)^ssh \S+ '(.*)' >", (ROOT / "docs/offline.md").read_text())
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, ap.name) for ap in site.aps]
        for ap, file in zip(site.aps, files, strict=True):
            ap.write("/tmp/gather", [command])
            text = ap.run("timeout 60 sh /tmp/gather")
            expect(PSK not in text, f"the key was copied from {ap.name}")
            file.write_text(text)
        offline = ("run", "--quiet", "--locked", "--manifest-path", ROOT / "offline/Cargo.toml")
        return json.loads(script(ROOT / "cross/cargo", *offline, "--", "import", *files))


def facts(site: dict[str, Any]) -> dict[Any, Any]:
    """What must be exactly equal, by address and field."""
    fields = {
        "radios": (*SAME_FOR_ANY_RADIO, *SAME_FOR_OURS),
        "foreign": (*SAME_FOR_ANY_RADIO, "ssid"),
    }
    found = {
        (radio["bssid"], field): radio[field]
        for kind in fields
        for radio in site[kind]
        for field in fields[kind]
        if field in radio
    }
    return found | {(client["mac"], "radio"): client["radio"] for client in site["clients"]}


def levels(site: dict[str, Any]) -> dict[Any, Any]:
    """The level of each link, by listener and sender."""
    return {
        (listener.get("bssid") or listener["mac"], link["bssid"]): link["signal_dbm"]
        for listener in site["radios"] + site["clients"]
        for link in listener["hears"]
    }


def expect_equal(imported: dict[Any, Any], exported: dict[Any, Any]) -> None:
    differences = [
        f"{key}: imported {imported.get(key)}, exported {exported.get(key)}"
        for key in sorted(imported | exported)
        if imported.get(key) != exported.get(key)
    ]
    expect(not differences, "\n".join(differences))
