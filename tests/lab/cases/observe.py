"""In observe mode, APs that share a channel change nothing; told to manage, they do."""

from lab.harness import Site, checks, expect, scenes


def run(site: Site) -> None:
    scenes.three_aps(site, *scenes.STOCK)
    before = [radio.setting() for radio in site.radios]

    with checks.no_channel_changes(site):
        site.start_agents(mode="observe")
        checks.wait_for_coordinator(site, site.aps)
        for _ in range(12):
            site.guest.sleep(15)
            now = [radio.setting() for radio in site.radios]
            expect(now == before, f"a setting changed: {now}")
    site.note("no channel, width or power changed in three minutes")

    # This shows that it was the mode that held them back, and that a reload takes effect.
    for ap in site.aps:
        ap.configure_agent(mode="manage")
        ap.signal("airpact", "HUP")
    checks.wait_until_apart(site)
    checks.expect_clients_undisturbed(site)
