"""Sites and steps that the demo and several cases share."""

import re

from .checks import SEPARATION_SECONDS, wait_until_apart
from .errors import LabError
from .radio import Channel
from .site import Site

# Where a fresh OpenWrt puts its radios.
STOCK = (Channel(1), Channel(36, 80))


def three_aps(site: Site, *channels: Channel) -> None:
    """Three APs in earshot, all on the same channels, with a client on each radio."""
    for name in ("ap1", "ap2", "ap3"):
        site.add_ap(name, *channels)
    site.note(f"three APs are on the air, all on {' and '.join(map(str, channels))}")
    for number, radio in enumerate(site.radios, 1):
        site.add_client(f"client{number}", radio)
    site.note(f"{len(site.clients)} clients are associated")


def house(site: Site) -> None:
    """Three dual-band APs on stock settings, and a neighbour that all but the first can hear."""
    neighbour = site.add_neighbour("next-door", Channel(11), Channel(149, 40))
    site.note("a neighbour's AP is on the air")
    three_aps(site, *STOCK)
    for ap, loss in zip(site.aps, (125, 105, 90), strict=True):
        site.air.set_loss(ap, neighbour, loss)
    site.air.set_loss(site.aps[0], site.aps[2], 82)


def set_up_as_an_owner(site: Site) -> None:
    """Starts the package as installed, types the two set-up commands, and waits for the plan."""
    started = site.now
    first, *others = site.aps
    for ap in site.aps:
        ap.start_agent()
    join = re.search(r"airpact join \w+", first.run("airpact init"))
    if not join:
        raise LabError("`airpact init` printed no line to paste")
    site.note(f"{first.name}# airpact init")
    for ap in others:
        ap.run(join[0])
        site.note(f"{ap.name}# airpact join KEY")
    wait_until_apart(site, SEPARATION_SECONDS - (site.now - started))
