"""Measures the demo's agents once their plan is in place: memory, traffic and processor time."""

import sys
import tempfile
from pathlib import Path

from .harness import MIPSEL, AccessPoint, LabError, Site, checks, scenes
from .harness.machine import ROOT, build_router_image
from .harness.memory import agent_memory
from .harness.site import open_site
from .harness.wiretap import Wiretap, mac_of

IDLE_SECONDS = 180
MOST_RESIDENT_KIB = 1536
MOST_MEMBER_BITS_PER_SECOND = 2000
TICKS_PER_SECOND = 100


def processor_seconds(ap: AccessPoint) -> float:
    """The time that the daemon has run, its system calls included."""
    user, system = ap.run("cat /proc/$(cat /run/airpact.pid)/stat").split()[13:15]
    return (int(user) + int(system)) / TICKS_PER_SECOND


def measure(site: Site) -> bool:
    """Prints the figures, and says whether they meet their targets."""
    scenes.house(site)
    scenes.set_up_as_an_owner(site)
    checks.wait_until_settled(site)
    coordinator = checks.wait_for_coordinator(site, site.aps)

    wiretap = Wiretap(site)
    before = {ap: processor_seconds(ap) for ap in site.aps}
    site.guest.sleep(IDLE_SECONDS)
    used = {ap: processor_seconds(ap) - before[ap] for ap in site.aps}
    datagrams = wiretap.recorded()

    print(f"\nOver {IDLE_SECONDS} idle seconds. Traffic is whole Ethernet frames, sent.\n")
    print("AP   role         resident KiB  heap+stack KiB  bit/s  instructions/s")
    met = True
    for ap in site.aps:
        memory, mac = agent_memory(ap), mac_of(ap)
        rate = 8 * sum(len(d.frame()) for d in datagrams if d.from_mac == mac) // IDLE_SECONDS
        instructions = used[ap] / IDLE_SECONDS * 1e9 / 2**MIPSEL.shift
        print(
            f"{ap.name:5}{'coordinator' if ap is coordinator else 'member':11}"
            f"{memory.resident:14}{memory.anonymous:16}{rate:7}{instructions:16.1e}"
        )
        met &= memory.resident <= MOST_RESIDENT_KIB
        met &= ap is coordinator or rate < MOST_MEMBER_BITS_PER_SECOND
    print(f"\nTargets: {MOST_RESIDENT_KIB} KiB, and {MOST_MEMBER_BITS_PER_SECOND} bit/s a member.")
    return met


def main() -> int:
    """Returns 0 if the targets are met."""
    with tempfile.TemporaryDirectory() as scratch:
        image = build_router_image(MIPSEL, Path(scratch))
        with open_site(image, ROOT / "build/footprint", print) as site:
            return int(not measure(site))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except LabError as error:
        sys.exit(f"error: {error}")
