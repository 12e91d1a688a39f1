"""The key changes without splitting the site, and an unlisted interface hears nothing."""

from lab.harness import Channel, Site, checks, expect


def run(site: Site) -> None:
    first, second, gateway = (site.add_ap(f"ap{n}", Channel(5 * n - 4)) for n in (1, 2, 3))
    # To the gateway, the others' network is its WAN. They greet it there by address too.
    gateway.run("ip link add br-inner type bridge && ip link set br-inner up")
    gateway.configure_agent(interface="br-inner")
    gateway.start_agent()
    for ap in (first, second):
        ap.configure_agent(peer="192.0.2.3")
        ap.start_agent()
    checks.wait_for_coordinator(site, [first, second])
    site.guest.sleep(10)
    heard = gateway.ask("peers")
    expect(not heard["peers"] and not heard["rejected"], f"the WAN was heard: {heard}")

    gateway.configure_agent()
    gateway.run("airpact reload")
    leader = checks.wait_for_coordinator(site, site.aps)
    term = leader.ask("status")["term"]

    line = first.ask("rekey")["command"]
    site.guest.sleep(20)
    second.run(line)
    site.guest.sleep(20)
    expect(checks.coordinator_of(site.aps) is leader, "the site split while the key went round")
    expect(leader.ask("status")["term"] == term, "there was an election")
    site.note("two APs have the new key and one the old, and the site is whole")

    for ap in (first, second):
        ap.run("airpact rekey --finish")
    site.wait_for(
        "the old key to be refused",
        lambda: any(each["reason"] == "wrong key" for each in first.ask("peers")["rejected"]),
        60,
    )
    gateway.run(line.replace("rekey", "join"))
    checks.wait_for_coordinator(site, site.aps)
