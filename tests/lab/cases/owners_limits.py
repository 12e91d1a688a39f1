"""With OpenWrt's jailed hostapd and two SSIDs: UCI's limits hold, and `revert` undoes it all."""

import re

from lab.harness import AccessPoint, Channel, Site, checks, expect

OWN = Channel(36)
OWN_POWER = 17
GUEST_POWER = 8


def set_up_as_openwrt(site: Site, ap: AccessPoint) -> None:
    """Restarts hostapd without root and with a second BSS, as the wireless configuration says."""
    radio = ap.radios[0]
    ap.stop_hostapd(radio)
    ap.configure_hostapd(radio, OWN, ["bss=guests", "bssid=06:00:00:00:00:01", "ssid=guests"])
    ap.run("mkdir -p /run/hostapd && chown 101:101 /run/hostapd")
    down = site.now
    ap.start(
        f"hostapd-{radio.interface}", f"as-network hostapd /etc/hostapd-{radio.interface}.conf"
    )
    site.wait_for("hostapd to start", lambda: ap.hostapd_log(radio, "AP-ENABLED", down), 30)
    ap.run(f"iw phy phy{radio.number} set txpower fixed {OWN_POWER}00")
    ap.write(
        "/etc/config/wireless",
        [
            *("config wifi-device radio0", "option path pci0000:00/absent", "option txpower 3"),
            *("config wifi-device radio7", f"option path mac80211_hwsim/hwsim{radio.number}"),
            *("option channel 36", "option channels '36 157'", "option htmode VHT20"),
            *(f"option txpower {OWN_POWER}", "option country US"),
            *("config wifi-iface", "option device radio7", "option ssid guests"),
        ],
    )


def run(site: Site) -> None:
    neighbour, ap = site.add_neighbour("next-door", OWN), site.add_ap("ap1", OWN)
    radio = ap.radios[0]
    site.air.set_loss(ap, neighbour, 65)
    set_up_as_openwrt(site, ap)
    site.add_client("client1", radio)

    def settings() -> list[tuple[int, int]]:
        """The channel and power of each BSS."""
        shown = radio.iw("info") + ap.run("iw dev guests info")
        found = re.findall(r"channel (\d+).*?txpower (\d+)", shown, re.DOTALL)
        return [(int(channel), int(power)) for channel, power in found]

    def configure(power: int) -> None:
        ap.configure_agent(["config radio radio7", f"option txpower {power}"], key="")

    configure(12)
    ap.start_agent()
    site.wait_for("the one other listed channel", lambda: settings() == [(157, 12)] * 2, 120)
    site.note("both BSSes are on the listed channel")

    configure(30)
    ap.signal("airpact", "HUP")
    site.wait_for("UCI's txpower to cap ours", lambda: settings()[0][1] == OWN_POWER, 20)
    expect(ap.ask("status")["radios"][0]["neighbours"] == 1, "the reload lost the neighbour")

    ap.signal(f"hostapd-{radio.interface}", "STOP")
    site.wait_for("the hang to be noticed", lambda: ap.log("airpact", "gives no answer"), 60)
    asked = site.now
    ap.ask("status")
    expect(site.now - asked < 1, "a hung hostapd held up the console")
    ap.signal(f"hostapd-{radio.interface}", "CONT")

    configure(6)
    ap.run(f"echo option vif_txpower {GUEST_POWER} >>/etc/config/wireless")
    ap.run("airpact reload")
    site.wait_for("power to fall", lambda: settings() == [(157, 6)] * 2, 20)
    asked = site.now
    ap.run("airpact revert --wait")
    site.note(f"`revert --wait` took {site.now - asked:.0f} s")
    # Some kernels show the lowest power of a radio's interfaces for each of them.
    reverted = [[(36, power), (36, GUEST_POWER)] for power in (OWN_POWER, GUEST_POWER)]
    expect(settings() in reverted, f"revert left {settings()}")
    checks.expect_clients_undisturbed(site)
