"""The coordinator is killed; another takes over within 30 s, and no channel changes."""

from lab.harness import Site, checks, expect, scenes


def run(site: Site) -> None:
    scenes.three_aps(site, *scenes.STOCK)
    site.start_agents()
    checks.wait_until_settled(site)
    first = checks.wait_for_coordinator(site, site.aps)

    with checks.no_channel_changes(site):
        first.stop("airpact", "KILL")
        site.note(f"killed the agent on {first.name}")
        second = checks.wait_for_coordinator(site, [ap for ap in site.aps if ap is not first])
        site.guest.sleep(90)

        first.start_agent()
        site.note(f"started the agent on {first.name} again")
        third = checks.wait_for_coordinator(site, site.aps)
        expect(third is second, f"{third.name} took over from {second.name}, which was alive")
        site.guest.sleep(60)
    checks.expect_clients_undisturbed(site)
