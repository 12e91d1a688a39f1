"""Clients are moved between APs and bands, or left alone; so is a hostapd without 802.11v."""

from typing import Any

from lab.harness import AccessPoint, Channel, Client, Radio, Site, expect
from lab.harness.access_point import radio_section
from lab.harness.lan import GATEWAY

OWNERS_ELEMENT = "dd0411223301"
# An emulated radio carries too little to be crowded, so the crowd's demand is stated.
STATED_KBPS = {"willing": 25_000, "stubborn": 60_000, "plain": 100_000}
TRAFFIC_KBPS = 300


def stream_to(site: Site, client: Client) -> None:
    """Starts a download that lasts for the rest of the case."""
    port = 5201 + site.clients.index(client)
    site.guest.run(f"start iperf{port} iperf3 -s -i 0 -p {port}; sleep .5")
    client.start("iperf", f"iperf3 -c {GATEWAY} -p {port} -R -u -b {TRAFFIC_KBPS}k -t 0 -i 0")


def row(ap: AccessPoint, client: Client) -> Any:
    """What `airpact clients` says of the client, on the radio that it joined last."""
    rows = [it for radio in ap.ask("clients")["radios"] for it in radio["clients"]]
    own = [it for it in rows if it["mac"] == client.radio.address]
    return min(own, key=lambda it: it["attached_s"], default={})


def expect_moved(site: Site, ap: AccessPoint, client: Client) -> None:
    """Waits until the client's download runs through its new radio, whose AP knows why it came."""

    def downloads() -> bool:
        return bool(row(ap, client).get("traffic_kbps", 0) >= TRAFFIC_KBPS * 0.8)

    site.wait_for(f"the download of {client.name} to go on", downloads, 30, every=5)
    site.wait_for("the move to be recorded", lambda: "it moved" in str(row(ap, client)), 10)
    site.note(f"{client.name}: {row(ap, client)['last_attempt']}")


def requests(ap: AccessPoint, client: Client, kind: str) -> int:
    """How many answers of this kind hostapd has had from the client."""
    pattern = f"{kind} {client.radio.address}"
    return sum(len(ap.hostapd_log(radio, pattern)) for radio in ap.radios)


def drop_802_11v(site: Site, ap: AccessPoint) -> None:
    """Restarts the AP with a hostapd that, like wpad-basic, knows neither of two words."""
    radio = ap.radios[0]
    ap.stop_hostapd(radio)
    ap.run(
        "sed 's/BSS_TM_REQ /BSS_TM_REq /; s/bss_transition/bss_transitioN/' /usr/bin/hostapd "
        ">/tmp/hostapd && chmod +x /tmp/hostapd"
    )
    since = site.now
    ap.start(f"hostapd-{radio.interface}", f"/tmp/hostapd /etc/hostapd-{radio.interface}.conf")
    site.wait_for("hostapd to return", lambda: ap.hostapd_log(radio, "AP-ENABLED", since), 30)


def neighbours(ap: AccessPoint) -> dict[str, int]:
    """The channel of each BSS in the 802.11k list of the AP's first radio."""
    listing = ap.run(f"hostapd_cli -i {ap.radios[0].interface} show_neighbor")
    entries = (line.split() for line in listing.splitlines() if " nr=" in line)
    return {entry[0]: bytes.fromhex(entry[2].removeprefix("nr="))[11] for entry in entries}


def vendor_elements(client: Client, radio: Radio) -> str:
    """The vendor elements that the client hears from the radio."""
    scan = client.radio.iw(f"scan -u flush freq {radio.channel().frequency}")
    own = next(bss for bss in scan.split("\nBSS ") if radio.address in bss.partition("\n")[0])
    return "\n".join(line for line in own.splitlines() if "Vendor specific" in line)


def run(site: Site) -> None:
    crowded = site.add_ap("ap1", Channel(36), hostapd=[f"vendor_elements={OWNERS_ELEMENT}"])
    idle = site.add_ap("ap2", Channel(1), Channel(149))
    basic = site.add_ap("ap3", Channel(36))
    home, low, high = crowded.radios[0], idle.radio("2.4"), idle.radio("5")
    drop_802_11v(site, basic)
    high.iw("set txpower fixed 500")
    for ap in (crowded, idle):
        pins = [radio_section(it, channel=str(it.channel().number)) for it in ap.radios]
        ap.configure_agent([line for pin in pins for line in pin], power_control="0")
    basic.configure_agent(power_control="0")
    for ap in site.aps:
        ap.start_agent()
    site.wait_for("802.11k", lambda: len(neighbours(crowded)) >= 3, 60)

    willing = site.add_client("willing", home, roams=True)
    stubborn = site.add_client("stubborn", home, supplicant=["disable_btm=0"])
    plain = site.add_client("plain", home)
    faint = site.add_client("faint", high, roams=True)
    for client in site.clients:
        site.air.set_loss(client, idle, 84 if client is faint else 65)
        site.air.set_loss(client, basic, 120)
    site.air.set_loss(faint, crowded, 120)
    for ap in (crowded, idle):
        for client in (willing, stubborn, plain):
            options = f"option mac {client.radio.address}\noption demand {STATED_KBPS[client.name]}"
            ap.run(f"echo 'config client\n{options}' >>/etc/config/airpact")
        ap.run("airpact reload")
    for client in (willing, faint):
        stream_to(site, client)

    site.wait_for("a handover", lambda: willing.is_on(low) or willing.is_on(high), 180, every=5)
    site.wait_for("a change of band", lambda: faint.is_on(low), 120, every=5)
    for client in (willing, faint):
        expect_moved(site, idle, client)
    site.wait_for("a refusal", lambda: "refused" in str(row(crowded, stubborn)), 120, every=5)
    site.note(f"stubborn: {row(crowded, stubborn)['last_attempt']}")

    site.wait_for("ap3 to leave", lambda: not basic.radios[0].channel().overlaps(Channel(36)), 90)
    expect("wpad-mbedtls" in basic.run("airpact status"), "ap3 does not name the package")
    wanted = {it.address: it.channel().number for it in site.radios if it is not home}
    site.wait_for(
        "the new channel in the list", lambda: wanted.items() <= neighbours(crowded).items(), 30
    )
    site.note(f"ap3 has no 802.11v, and is on {basic.radios[0].channel()}")

    site.guest.sleep(30)
    expect(requests(crowded, stubborn, "BSS-TM-RESP") == 1, "the refuser was asked again")
    expect(requests(crowded, plain, "(BSS-TM-RESP|BEACON-REQ-TX-STATUS)") == 0, "plain was asked")
    expect(not plain.events("WNM:"), "plain got an 802.11v frame")
    for client in (stubborn, plain):
        expect(client.is_on(home) and not client.disconnections(), f"{client.name} was upset")
    site.note(f"stubborn: {row(crowded, stubborn)['decision']}")
    site.note(f"plain: {row(crowded, plain)['decision']}")

    heard = vendor_elements(plain, home)
    expect("11:22:33" in heard and "02:61:70" in heard, f"a vendor element is missing: {heard}")
    crowded.stop("airpact")
    heard = vendor_elements(plain, home)
    expect("11:22:33" in heard and "02:61:70" not in heard, f"not the owner's alone: {heard}")
    expect(not wanted.keys() & neighbours(crowded).keys(), "neighbours outlived the daemon")
