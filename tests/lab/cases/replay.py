"""A host without the key reads nothing, and its junk and recordings change nothing."""

import random
import re
from collections.abc import Sequence
from dataclasses import replace

from lab.harness import AccessPoint, Channel, Site, checks, expect, scenes
from lab.harness.access_point import SITE_KEY
from lab.harness.memory import agent_memory
from lab.harness.wiretap import Datagram, Wiretap, mac_of

JUNK = 300
# The allocator may touch a few new pages. Keeping the junk would take ten times this.
GROWTH_KIB = 24


def mangle(payload: bytes, dice: random.Random) -> bytes:
    """Cuts a real datagram short, flips one of its bits, or fills it up with noise."""
    at = dice.randrange(len(payload))
    return dice.choice(
        [
            payload[:at],
            payload[:at] + bytes([payload[at] ^ 1 << dice.randrange(8)]) + payload[at + 1 :],
            payload[:at] + dice.randbytes(1400 - at),
            dice.randbytes(dice.randrange(1400)),
        ]
    )


def datagrams_read(ap: AccessPoint) -> int:
    counters = re.findall(r"(?:Udp:|Udp6InDatagrams)\s+(\d+)", ap.run("cat /proc/net/snmp*"))
    return sum(map(int, counters))


def deliver(wiretap: Wiretap, datagrams: Sequence[Datagram], victim: AccessPoint) -> None:
    """Sends datagrams under their first IP addresses, and makes sure that the agent read them."""
    mac, before = mac_of(victim), datagrams_read(victim)
    wiretap.send([replace(d, from_mac=wiretap.mac, to_mac=mac) for d in datagrams])
    read = datagrams_read(victim) - before
    expect(read >= len(datagrams) > 0, f"{victim.name} read {read} of {len(datagrams)} datagrams")


def run(site: Site) -> None:
    scenes.three_aps(site, Channel(1))
    wiretap = Wiretap(site)
    site.start_agents()
    checks.wait_until_settled(site)
    leader = checks.wait_for_coordinator(site, site.aps)
    survivors = [ap for ap in site.aps if ap is not leader]
    victim = next(ap for ap in survivors if ap.radios[0].channel() != Channel(1))

    recorded = wiretap.recorded()
    for secret in (SITE_KEY, *(radio.address.replace(":", "") for radio in site.radios)):
        leaks = [datagram for datagram in recorded if bytes.fromhex(secret) in datagram.payload]
        expect(not leaks, f"{secret} crossed the LAN in the clear")
    sender, receiver = mac_of(leader), mac_of(victim)
    tape = [
        d for d in recorded if d.from_mac == sender and (d.to_mac == receiver or d.to_mac[0] & 1)
    ]

    with checks.no_channel_changes(site):
        dice = random.Random(1)
        before = agent_memory(victim).anonymous
        junk = [replace(d, payload=mangle(d.payload, dice)) for d in dice.choices(tape, k=JUNK)]
        deliver(wiretap, junk + tape, victim)
        growth = agent_memory(victim).anonymous - before
        site.note(f"{JUNK} junk and {len(tape)} replayed datagrams took {growth} KiB")
        expect(growth <= GROWTH_KIB, f"{victim.name} grew by {growth} KiB")
        expect(checks.coordinator_of(site.aps) is leader, "the junk upset the site")

    # Now the tape holds orders that would move the victim, from a coordinator that is gone.
    for ap in site.aps:
        ap.stop("airpact")
    victim.run("rm -r /etc/airpact/*")
    victim.stop_hostapd(victim.radios[0])
    victim.start_hostapd(victim.radios[0])
    for ap in site.aps:
        if ap is not victim:
            ap.stop_hostapd(ap.radios[0])
    site.guest.sleep(5)
    with checks.no_channel_changes(site):
        victim.start_agent()
        for _ in range(3):
            deliver(wiretap, tape, victim)
            expect(not victim.ask("status")["peers"], "a recording passed for a live peer")
            site.guest.sleep(10)
    site.note(f"after a restart of {victim.name}, a recording of {leader.name} has no effect")
