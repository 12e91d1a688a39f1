"""Two APs pinned to one channel lower their power; it rises for a client that moves away."""

import re

from lab.harness import Channel, Client, Site, checks, expect
from lab.harness.access_point import radio_section

# Below this a client's connection is hardly usable.
FLOOR_DBM = -75


def signal(client: Client) -> int:
    """How loud the client hears its AP."""
    found = re.search(r"signal: (-\d+)", client.radio.iw("link"))
    return int(found[1]) if found else -128


def run(site: Site) -> None:
    near, far = site.add_ap("ap1", Channel(36)), site.add_ap("ap2", Channel(36))
    radio = near.radios[0]
    walker = site.add_client("client1", radio)
    sitter = site.add_client("client2", far.radios[0])
    for a, b in ((near, far), (walker, far), (sitter, near)):
        site.air.set_loss(a, b, 97)
    full, loud = radio.setting().power, signal(walker)

    for ap in site.aps:
        ap.configure_agent(radio_section(ap.radios[0], channel="36"))
        ap.start_agent()
    site.wait_for("power to fall", lambda: radio.setting().power <= full - 6, 600, every=5)
    site.guest.sleep(30)
    low = radio.setting().power
    site.note(f"power fell from {full} to {low} dBm; the client hears {signal(walker)} dBm")
    expect(abs(loud - signal(walker) - (full - low)) <= 2, "the client did not hear the change")

    # Far enough to be under the floor at this power, and still in range.
    site.air.set_loss(walker, near, low - FLOOR_DBM + 5)
    started = site.now
    site.wait_for("power to rise", lambda: radio.setting().power > low, 30, every=1)
    site.wait_for("the client to hear well", lambda: signal(walker) >= FLOOR_DBM, 30, every=1)
    site.note(
        f"{site.now - started:.0f} s after the client moved, power is {radio.setting().power} dBm "
        f"and it hears {signal(walker)} dBm"
    )
    checks.expect_clients_undisturbed(site)
