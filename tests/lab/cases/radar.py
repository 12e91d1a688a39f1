"""Radar moves an AP off its best channel, and the plan does not move it back."""

from lab.harness import Channel, Site, checks, expect
from lab.harness.access_point import radio_section

DFS = Channel(52)
# Twice what a plan needs to be made, confirmed and applied.
WATCH_MINUTES = 12


def run(site: Site) -> None:
    # Every channel without DFS has a loud neighbour, so the way back is always tempting.
    for name, channel in (("left", Channel(36, 80)), ("right", Channel(149, 80))):
        site.add_neighbour(name, channel)
    ap = site.add_ap("ap1", Channel(1), DFS, hostapd=["chanlist=1 36 52"])
    radio = ap.radio("5")
    # The first client to join makes the guest's one kernel forget every CAC, so it comes early.
    site.add_client("client1", ap.radio("2.4"))
    site.wait_for("the CAC", lambda: ap.hostapd_log(radio, "AP-ENABLED"), 90, every=10)
    client = site.add_client("client2", radio)
    # The usual hour between changes would keep it away by itself.
    ap.configure_agent(radio_section(radio, channels="36 40 52 149"), change_interval="1")
    with checks.no_channel_changes(site):
        ap.start_agent()
        site.guest.sleep(70)

    ap.run(f"echo 1 >/sys/kernel/debug/ieee80211/phy{radio.number}/hwsim/dfs_simulate_radar")
    site.wait_for("the AP to leave", lambda: radio.setting().channel not in (DFS, None), 10, 1)
    site.note(f"radar on {DFS} moved {checks.describe(site)}")

    left = site.now
    for _ in range(WATCH_MINUTES * 2):
        site.guest.sleep(30)
        expect(not radio.channel().overlaps(DFS), "the AP is back on the radar's channel")
    # An attempt that hostapd refuses leaves no trace in `iw`.
    attempts = ap.hostapd_log(radio, f"freq={DFS.frequency}|AP-DISABLED|DFS-CAC-START", left)
    expect(not attempts, f"the agent tried to go back: {attempts}")
    expect(ap.is_running("airpact"), "the agent died")
    expect(client.is_online(), "the client did not follow")
    site.note(f"{WATCH_MINUTES} minutes later: {checks.describe(site)}")
