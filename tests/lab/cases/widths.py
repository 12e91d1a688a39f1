"""APs that crowd each other at 80 MHz narrow their channels; one out of earshot stays wide."""

from lab.harness import Channel, Site, checks, expect

WIDE = Channel(36, 80)
OUT_OF_RANGE = 140


def run(site: Site) -> None:
    # Without DFS there are two channels of 80 MHz, and four of 40.
    crowd = [site.add_ap(f"ap{number}", WIDE) for number in range(1, 5)]
    for number, radio in enumerate(site.radios, 1):
        site.add_client(f"client{number}", radio)
    barn = site.add_ap("barn", WIDE)
    for host in (*crowd, *site.clients):
        site.air.set_loss(barn, host, OUT_OF_RANGE)
    site.start_agents(dfs="0")

    site.wait_for(
        "the crowd to share out the band",
        lambda: checks.are_apart([ap.radios[0] for ap in crowd]),
        checks.SEPARATION_SECONDS,
    )
    site.guest.sleep(20)
    site.note(checks.describe(site))
    widths = [ap.radios[0].channel().width for ap in crowd]
    expect(sum(widths) >= 160, f"part of the band is left unused: widths of {widths} MHz")
    expect(barn.radios[0].channel() == WIDE, "an AP that disturbs nobody was changed")
    checks.expect_clients_undisturbed(site)
