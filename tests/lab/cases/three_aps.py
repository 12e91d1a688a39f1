"""Three APs on stock settings reach distinct channels within 90 s, and drop no client."""

from lab.harness import MIPSEL, Site, checks, scenes

MACHINE = MIPSEL


def run(site: Site) -> None:
    scenes.house(site)
    scenes.set_up_as_an_owner(site)
    checks.wait_for_coordinator(site, site.aps)
    # A client that missed a switch takes a few seconds to notice.
    site.guest.sleep(10)
    checks.expect_clients_undisturbed(site)
