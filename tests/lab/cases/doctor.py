"""`doctor` finds real faults, with the daemon down and up, and `bugreport` names nobody."""

import json

from lab.harness import AccessPoint, Channel, Site, expect
from lab.harness.access_point import SITE_KEY

# The simulated radios have no survey.
ALWAYS = {"survey"}


def findings(ap: AccessPoint) -> set[str]:
    """The names of the checks that fail."""
    result = ap.attempt("airpact doctor --json")
    diagnosis = json.loads(result.output)
    expect(result.status == (diagnosis["problems"] > 0), "the exit status belies the findings")
    return {finding["check"] for finding in diagnosis["findings"]} - ALWAYS


def run(site: Site) -> None:
    ap, peer, stranger = (site.add_ap(name, Channel(1)) for name in ("attic", "cellar", "shed"))
    site.add_neighbour("the-smiths", Channel(6))
    radio = ap.radios[0]

    def expect_findings(*expected: str) -> None:
        found = findings(ap)
        expect(found == set(expected), f"the doctor found {found}, not {expected}")
        site.note(f"the doctor finds: {', '.join(expected) or 'nothing'}")

    for member in (ap, peer):
        member.configure_agent()
    ap.run("chmod 600 /etc/config/airpact")
    expect_findings("daemon")

    stranger.configure_agent(key="f" * 64)
    for each in site.aps:
        each.start_agent()
    site.wait_for("the stranger to be heard", lambda: "air-only" in findings(ap), 60, every=5)
    site.guest.sleep(30)
    expect_findings("air-only", "wrong-key")

    report = ap.run("airpact bugreport")
    expect(len(json.loads(report)["export"]["foreign"]) == 2, "the report lacks the neighbours")
    names = ("attic", "cellar", "the-smiths", SITE_KEY, *(each.address for each in site.radios))
    leaked = [name for name in names if name in report]
    expect(not leaked, f"the bug report gives away {leaked}")

    ap.stop("airpact")
    ap.write("/etc/config/wireless", ["config wifi-device radio0", f"option phy phy{radio.number}"])
    ap.run(f"iw phy phy{radio.number} interface add uplink type managed addr 06:00:00:00:00:01")
    ap.run(f"ip link set uplink up && rm /run/hostapd/{radio.interface}")
    ap.write("/tmp/usteerd", ["#!/bin/sh", "sleep 60", "exit"])
    ap.run("chmod +x /tmp/usteerd && start usteerd /tmp/usteerd")
    expect_findings("daemon", "country", "backhaul", "hostapd", "other-steering")
