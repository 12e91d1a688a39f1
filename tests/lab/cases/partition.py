"""The LAN splits and heals; each part has one coordinator within 30 s, and no channel changes."""

from lab.harness import Channel, Site, checks


def run(site: Site) -> None:
    for number in range(1, 5):
        ap = site.add_ap(f"ap{number}", Channel(36))
        site.add_client(f"client{number}", ap.radios[0])
    site.start_agents()
    checks.wait_until_settled(site)
    checks.wait_for_coordinator(site, site.aps)
    halves = site.aps[:2], site.aps[2:]

    with checks.no_channel_changes(site):
        site.lan.cut_off(*halves[0])
        site.note("split the LAN in two")
        site.wait_for(
            "a coordinator in each half",
            lambda: all(map(checks.coordinator_of, halves)),
            checks.ELECTION_SECONDS,
        )
        site.note("each half has a coordinator")
        site.guest.sleep(120)

        site.lan.reconnect(*halves[0])
        site.note("healed the LAN")
        checks.wait_for_coordinator(site, site.aps)
        site.guest.sleep(60)
    checks.expect_clients_undisturbed(site)
