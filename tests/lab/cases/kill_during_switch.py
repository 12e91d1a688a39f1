"""Every agent gets `kill -9` in the middle of a switch; no client suffers, and the plan resumes."""

from lab.harness import Site, checks, expect, scenes

STARTED = "CTRL-EVENT-STARTED-CHANNEL-SWITCH"
# This runs in the guest, because a countdown lasts under a second.
AMBUSH = f"""
until grep -q {STARTED} /log/ap?.hostapd-*; do sleep .1; done
kill -KILL $(cat /hosts/*/run/airpact.pid)
cat /log/ap?.hostapd-*
"""


def run(site: Site) -> None:
    scenes.three_aps(site, *scenes.STOCK)
    before = site.channels()
    site.start_agents()
    logs = site.guest.run(f"timeout {checks.SEPARATION_SECONDS} sh -c '{AMBUSH}'")
    expect("AP-CSA-FINISHED" not in logs, "the switch was over before the agents were killed")
    site.note("killed all three agents during the first countdown")

    site.guest.sleep(15)
    expect(site.channels() != before, "hostapd did not finish the switch by itself")
    site.note(f"with no agent: {checks.describe(site)}")
    checks.expect_clients_undisturbed(site)

    for ap in site.aps:
        ap.start_agent()
    checks.wait_until_settled(site)
    checks.wait_for_coordinator(site, site.aps)
    checks.expect_clients_undisturbed(site)
