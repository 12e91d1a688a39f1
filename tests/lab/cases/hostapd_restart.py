"""hostapd restarts on its configured channel; the plan is restored, and no other AP moves."""

from lab.harness import Channel, Site, checks, expect, scenes

START = Channel(1)


def run(site: Site) -> None:
    scenes.three_aps(site, START)
    site.start_agents()
    checks.wait_until_settled(site)
    planned = site.channels()
    ap = next(ap for ap in site.aps if planned[ap.radios[0]] != START)
    radio = ap.radios[0]
    started = site.now

    def restart(how: str, while_down: str) -> None:
        ap.stop_hostapd(radio)
        ap.run(while_down)
        down = site.now
        ap.start_hostapd(radio)
        site.wait_for("hostapd to start", lambda: ap.hostapd_log(radio, "AP-ENABLED", down), 20)
        site.wait_for("the plan to be restored", lambda: site.channels() == planned, 60)
        site.note(f"{how}: {radio.name} is back on {planned[radio]} after {site.now - down:.0f} s")
        for client in site.clients:
            site.wait_for(f"{client.name} to be online", client.is_online, 60)

    restart("a quick restart", "true")
    # As OpenWrt's `wifi` does.
    restart(
        "with a new interface",
        f"iw dev {radio.interface} del && sleep 15 && iw phy phy{radio.number} "
        f"interface add {radio.interface} type managed addr {radio.address}",
    )

    others = [move for move in checks.moves(site, started) if not move.startswith(ap.name)]
    expect(not others, f"another AP moved: {others}")
    checks.wait_for_coordinator(site, site.aps)
