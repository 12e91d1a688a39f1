"""An AP with the wrong key is kept out, and `peers` says why on both sides."""

from lab.harness import AccessPoint, Channel, Site, checks, expect, scenes


def blames_the_key(ap: AccessPoint) -> bool:
    return "wrong key" in ap.run("airpact peers")


def run(site: Site) -> None:
    scenes.three_aps(site, Channel(1))
    *members, stranger = site.aps
    for ap in members:
        ap.configure_agent()
        ap.start_agent()
    checks.wait_for_coordinator(site, members)
    expect(not any(map(blames_the_key, members)), "`peers` blames a key when all keys agree")

    # It only observes, so any change to its radio would have come from the others.
    stranger.configure_agent(key="f" * 64, mode="observe")
    stranger.start_agent()
    site.wait_for("`peers` to blame the key", lambda: all(map(blames_the_key, site.aps)), 60)
    site.note("`peers` blames the key on every AP")

    checks.wait_until_apart(site)
    expect(checks.coordinator_of(members), f"{stranger.name} was let in")
    status = stranger.ask("status")
    expect(status["role"] == "alone" and not status["peers"], f"{stranger.name} has peers")
    expect(stranger.radios[0].channel() == Channel(1), f"{stranger.name} was moved")
    checks.expect_clients_undisturbed(site)
