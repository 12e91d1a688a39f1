"""An AP with no key and no peers leaves a loud neighbour's channels, and sends nothing."""

from lab.harness import Site, checks, expect, scenes
from lab.harness.wiretap import Wiretap


def run(site: Site) -> None:
    neighbour = site.add_neighbour("next-door", *scenes.STOCK)
    ap = site.add_ap("ap1", *scenes.STOCK)
    for number, radio in enumerate(ap.radios, 1):
        site.add_client(f"client{number}", radio)
    site.air.set_loss(ap, neighbour, 65)
    wiretap = Wiretap(site)
    site.start_agents(key="")

    def is_clear() -> bool:
        pairs = zip(site.channels().values(), scenes.STOCK, strict=True)
        return all(ours and not ours.overlaps(theirs) for ours, theirs in pairs)

    site.wait_for("ap1 to leave the neighbour's channels", is_clear, checks.SEPARATION_SECONDS)
    site.note(f"clear of the neighbour: {checks.describe(site)}")
    site.guest.sleep(10)
    expect(ap.ask("status")["role"] == "alone", "ap1 does not say that it is alone")
    expect(not wiretap.recorded(), "an AP without a key sent datagrams")
    checks.expect_clients_undisturbed(site)
