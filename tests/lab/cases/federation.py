"""Two sites on separate LANs link through a router, agree and switch; revoking ends it."""

from lab.harness import AccessPoint, Channel, Site, expect, links
from lab.harness.access_point import SSID, radio_section
from lab.harness.lan import GATEWAY
from lab.harness.wiretap import Datagram

OTHER_SUBNET = "198.51.100"
KEYS = "a1" * 32, "b2" * 32


def run(site: Site) -> None:
    # Ours shares channel 1 with a stranger, and theirs is louder on 6. Theirs could as well be on
    # 11, but has no reason of its own to go.
    stranger = site.add_neighbour("stranger", Channel(1))
    ours = site.add_ap("flat-one", Channel(1))
    theirs = site.add_ap("flat-two", Channel(6))
    site.air.set_loss(ours, stranger, 80)
    site.air.set_loss(ours, theirs, 70)
    site.add_client("phone", ours.radios[0])
    site.add_client("laptop", theirs.radios[0])
    route_between(site, ours, theirs)
    site.guest.run(f"wiretap record lan {links.PORT} >/tmp/crossed 2>&1 &")
    for ap, key, allowed in zip(site.aps, KEYS, ("1 6", "6 11"), strict=True):
        limits = radio_section(ap.radios[0], channels=allowed)
        ap.configure_agent(limits, key=key, power_control="0")
        ap.start_agent()

    def channels() -> list[Channel | None]:
        return list(site.channels().values())

    def says(ap: AccessPoint) -> tuple[list[str], bool]:
        answer = ap.ask("federate list")
        return [link["state"] for link in answer["links"]], answer["agreed"]

    site.wait_for("each site's own plan", lambda: all(map(has_planned, site.aps)), 120)
    expect(channels() == [Channel(1), Channel(6)], f"going alone led to {channels()}")
    expect(not any(map(listens, site.aps)), "the link port is open without a link")
    site.note("alone, neither site can do better")

    invitation = ours.ask("federate invite")
    theirs.run(f"airpact federate accept {invitation['token']}")
    site.wait_for("the joint plan", lambda: channels() == [Channel(6), Channel(11)], 120)
    site.note("linked, agreed and switched")
    site.guest.sleep(15)
    expect(all(says(ap) == (["up"], True) for ap in site.aps), "a site is not keeping to the plan")
    shown = [bytes.fromhex(ap.ask("federate show")["bytes"]) for ap in site.aps]

    theirs.run(f"airpact federate revoke {invitation['link']}")
    site.wait_for("both to go alone", lambda: all(says(ap) == ([], False) for ap in site.aps), 30)
    site.wait_for("the link ports to close", lambda: not any(map(listens, site.aps)), 30)
    site.note("revoked: both sites plan alone")

    frames = site.guest.run("cat /tmp/crossed").split()
    payloads = (Datagram.parse(bytes.fromhex(frame)).payload for frame in frames)
    check_privacy(site, links.decode(invitation["token"], payloads), shown)
    for client in site.clients:
        expect(not client.events("CTRL-EVENT-DISCONNECTED"), f"{client.name} lost its AP")


def route_between(site: Site, ours: AccessPoint, theirs: AccessPoint) -> None:
    """Moves `theirs` to a LAN of its own. The guest routes between the two."""
    site.lan.cut_off(theirs)
    site.guest.run(f"ip addr add {OTHER_SUBNET}.254/24 dev island")
    site.guest.run("echo 1 >/proc/sys/net/ipv4/ip_forward")
    ours.run(f"ip route add default via {GATEWAY}")
    theirs.run(
        f"ip -4 addr flush dev br-lan && ip addr add {OTHER_SUBNET}.1/24 brd + dev br-lan && "
        f"ip route add default via {OTHER_SUBNET}.254"
    )


def has_planned(ap: AccessPoint) -> bool:
    return "Stays on" in ap.run("airpact why")


def listens(ap: AccessPoint) -> bool:
    return f":{links.PORT:04X} " in ap.run("cat /proc/net/udp /proc/net/udp6")


def check_privacy(site: Site, crossing: links.Crossing, shown: list[bytes]) -> None:
    expected = {"profile", "propose", "vote", "commit", "farewell"}
    expect(crossing.kinds >= expected, f"only these crossed: {crossing.kinds}")
    expect(all(it in crossing.messages for it in shown), "`federate show` is not what was sent")

    def crossed(fact: bytes) -> bool:
        return any(fact in text for text in crossing.plaintexts + crossing.messages)

    def address(text: str) -> bytes:
        return bytes.fromhex(text.replace(":", ""))

    for radio in site.radios:
        bssid = address(radio.host.run(f"cat /sys/class/net/{radio.interface}/address"))
        expect(crossed(bssid), "the decoded messages lack even a BSSID")
        stations = radio.host.run(f"iw dev {radio.interface} station dump").split("Station ")[1:]
        expect(stations, f"{radio.host.name} has no client to hide")
        for station in stations:
            mac = station[:17]
            expect(not crossed(address(mac)) and not crossed(mac.encode()), f"{mac} crossed")
    for fact in [b"stranger", b"flat-", *(bytes.fromhex(key)[:8] for key in KEYS)]:
        expect(not crossed(fact), f"{fact!r} crossed")
    # So short a name turns up by chance among the random bytes of the packets' headers.
    expect(not any(SSID.encode() in it for it in crossing.messages), "our SSID crossed")
    site.note(f"{len(crossing.messages)} decoded messages hold no client, SSID, name or key")
