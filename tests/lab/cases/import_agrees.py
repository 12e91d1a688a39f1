"""The site that is imported from `iw`'s text is the site that `airpact export` gives."""

import base64
import gzip
import json
import re
import shlex
import tempfile
from pathlib import Path
from typing import Any

from lab.harness import AccessPoint, Channel, Site, expect
from lab.harness.machine import ROOT, script

# Four scans of every band take long.
BY_DEFAULT = False
LEVEL_TOLERANCE_DB = 2


def run(site: Site) -> None:
    neighbour = site.add_neighbour("next-door", Channel(11), Channel(153, 80))
    first = site.add_ap("ap1", Channel(1), Channel(36, 80))
    second = site.add_ap("ap2", Channel(6), Channel(48, 40))
    site.air.set_loss(first, neighbour, 85)
    site.air.set_loss(second, neighbour, 98)
    site.add_client("client1", first.radio("5"))
    site.start_agents(mode="observe")

    def export() -> dict[str, Any] | None:
        found: dict[str, Any] = first.ask("export")
        heard = [len(radio["hears"]) for radio in found["radios"]]
        return found if heard == [2] * len(site.radios) else None

    exported = site.wait_for("every radio to hear both others", export, within=120, every=5)
    # A radio runs one scan at a time.
    for ap in site.aps:
        ap.stop("airpact")
    imported = gather_and_import(site)

    ours, theirs = facts(imported), facts(exported)
    expect(ours == theirs, f"imported: {ours}\nexported: {theirs}")
    ours, theirs = levels(imported), levels(exported)
    expect(ours.keys() == theirs.keys(), f"imported: {ours}\nexported: {theirs}")
    worst = max(abs(ours[link] - theirs[link]) for link in ours)
    expect(worst <= LEVEL_TOLERANCE_DB, f"imported: {ours}\nexported: {theirs}")
    site.note(f"the radios agree, and {len(ours)} levels to within {worst} dB")


def gather_and_import(site: Site) -> Any:
    """Runs the manual's own command on each AP, and imports what it prints."""
    command = re.findall(r"^ssh \S+ '(.*)' >", (ROOT / "docs/offline.md").read_text(), re.MULTILINE)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, ap.name) for ap in site.aps]
        for ap, file in zip(site.aps, files, strict=True):
            file.write_bytes(output_of(ap, command[0]))
        offline = ("run", "--quiet", "--manifest-path", ROOT / "offline/Cargo.toml")
        return json.loads(script(ROOT / "cross/cargo", *offline, "--", "import", *files))


def output_of(ap: AccessPoint, command: str) -> bytes:
    """Runs a long command under a time limit. Its output is packed for the slow serial line."""
    ap.run(
        f"sh -c {shlex.quote(command)} >/tmp/out & p=$!; "
        "for i in $(seq 40); do [ -d /proc/$p ] || exit 0; sleep 1; done; exit 1"
    )
    return gzip.decompress(base64.b64decode(ap.run("gzip </tmp/out | base64")))


def facts(site: dict[str, Any]) -> dict[Any, Any]:
    """What must be exactly equal, by address. `iw dev` does not say which standard is in use."""
    tuning = ("band", "channel", "width")
    fields = {"radios": (*tuning, "id", "tx_dbm"), "foreign": (*tuning, "ssid")}
    found = {
        radio["bssid"]: [radio[field] for field in fields[kind]]
        for kind in fields
        for radio in site[kind]
    }
    return found | {client["mac"]: client["radio"] for client in site["clients"]}


def levels(site: dict[str, Any]) -> dict[Any, Any]:
    """The level of each link, by listener and sender."""
    return {
        (radio["bssid"], link["bssid"]): link["signal_dbm"]
        for radio in site["radios"]
        for link in radio["hears"]
    }
