"""Questions that many cases ask. Radios and clients are never taken at the agent's word."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations

from .access_point import AccessPoint
from .errors import expect
from .radio import Radio
from .site import Site

MOVED = "CHANNEL-SWITCH|AP-DISABLED|AP-ENABLED"
# How long the APs may take to leave a shared channel, and to replace a coordinator.
SEPARATION_SECONDS = 90
ELECTION_SECONDS = 30


def are_apart(radios: Sequence[Radio]) -> bool:
    """Whether the radios are all on the air and no two share any spectrum."""
    channels = [radio.setting().channel for radio in radios]
    return all(a and b and not a.overlaps(b) for a, b in combinations(channels, 2))


def describe(site: Site) -> str:
    """Each AP's channels, on one line."""
    channels = site.channels()
    return ", ".join(
        f"{ap.name} " + " ".join(str(channels[radio] or "off") for radio in ap.radios)
        for ap in site.aps
    )


def wait_until_apart(site: Site, within: float = SEPARATION_SECONDS) -> None:
    """Waits for `are_apart`."""
    started = site.now
    site.wait_for("distinct channels", lambda: are_apart(site.radios), within)
    site.note(f"apart after {site.now - started:.0f} s: {describe(site)}")


def moves(site: Site, since: float) -> list[str]:
    """What hostapd logged of our radios' switches and restarts."""
    return [
        f"{radio.name} at {line.time:.0f} s: {line.text}"
        for ap in site.aps
        for radio in ap.radios
        for line in ap.hostapd_log(radio, MOVED, since)
    ]


def wait_until_settled(site: Site) -> None:
    """Waits until the APs are apart and the rest of the plan has been carried out."""
    wait_until_apart(site)
    site.wait_for("the radios to rest", lambda: not moves(site, site.now - 20), 60, every=5)


@contextmanager
def no_channel_changes(site: Site) -> Iterator[None]:
    """Fails if one of our radios switches or restarts during the block, even if it comes back."""
    started, before = site.now, site.channels()
    yield
    seen = moves(site, started)
    expect(not seen, f"a radio moved: {seen}")
    expect(site.channels() == before, f"a radio moved: now {describe(site)}")


def expect_clients_undisturbed(site: Site) -> None:
    """Fails if any client has ever lost its AP, or cannot reach the gateway now."""
    for client in site.clients:
        expect(client.is_online(), f"{client.name} cannot reach the gateway")
        lost = client.disconnections()
        expect(not lost, f"{client.name} was disconnected: {lost}")
    site.note(f"{len(site.clients)} of {len(site.clients)} clients online, none ever disconnected")


def coordinator_of(group: Sequence[AccessPoint]) -> AccessPoint | None:
    """The group's one coordinator, if each AP is in contact with just the rest of the group."""
    roles = []
    for ap in group:
        status = ap.ask("status")
        peers = {peer["name"] for peer in status["peers"] if peer["two_way"]}
        if peers != {other.name for other in group if other is not ap}:
            return None
        roles.append(status["role"])
    if sorted(roles) != ["coordinator"] + ["member"] * (len(group) - 1):
        return None
    return group[roles.index("coordinator")]


def wait_for_coordinator(site: Site, group: Sequence[AccessPoint]) -> AccessPoint:
    """Waits for `coordinator_of`."""
    started, names = site.now, ", ".join(ap.name for ap in group)
    leader = site.wait_for(
        f"one coordinator among {names}", lambda: coordinator_of(group), ELECTION_SECONDS, every=1
    )
    site.note(f"{leader.name} coordinates {names} after {site.now - started:.0f} s")
    return leader
