"""An access point: hostapd on each radio and, on ours, airpact."""

import json
from collections.abc import Sequence
from typing import Any

from .air import Air
from .guest import Guest
from .host import Host, LogLine
from .radio import Channel, Radio

SSID = "lab"
# Given as a key, because hashing a passphrase takes seconds under emulation.
PSK = "5a" * 32
SITE_KEY = "0123456789abcdef" * 4
COUNTRY = "US"


class AccessPoint(Host):
    """Has one radio for each band, bridged to br-lan."""

    def __init__(self, guest: Guest, name: str, air: Air, channels: Sequence[Channel]) -> None:
        super().__init__(guest, name)
        self.run("ip link add br-lan type bridge && ip link set br-lan up")
        self.radios = [air.add_radio(self, channel.band) for channel in channels]

    def radio(self, band: str) -> Radio:
        """The radio for "2.4" or "5" GHz."""
        return next(radio for radio in self.radios if radio.band == band)

    def configure_hostapd(self, radio: Radio, channel: Channel, extra: Sequence[str]) -> None:
        """Writes the radio's hostapd.conf. Lines in `extra` override the others."""
        lines = [
            f"interface={radio.interface}",
            "bridge=br-lan",
            "ctrl_interface=/var/run/hostapd",
            f"ssid={SSID}",
            f"country_code={COUNTRY}",
            *("ieee80211d=1", "ieee80211h=1", "ieee80211n=1", "wmm_enabled=1"),
            *("wpa=2", "rsn_pairwise=CCMP", f"wpa_psk={PSK}"),
            *_channel_options(channel),
            *extra,
        ]
        self.write(f"/etc/{_hostapd(radio)}.conf", lines)

    def start_hostapd(self, radio: Radio) -> None:
        """Starts the radio on its configured channel, without waiting for it."""
        self.start(_hostapd(radio), f"hostapd /etc/{_hostapd(radio)}.conf")

    def stop_hostapd(self, radio: Radio) -> None:
        """Takes the radio off the air."""
        self.stop(_hostapd(radio))

    def hostapd_log(self, radio: Radio, pattern: str, since: float = 0) -> list[LogLine]:
        """The lines of the radio's hostapd that match."""
        return self.log(_hostapd(radio), pattern, since)

    def configure_agent(self, sections: Sequence[str] = (), **options: str) -> None:
        """Replaces the package's config with one that manages, under the lab's site key.

        `options` go into the main section, and the lines in `sections` follow it.
        """
        main = _section("airpact 'main'", {"mode": "manage", "key": SITE_KEY, **options})
        self.write("/etc/config/airpact", [*main, *sections])

    def start_agent(self) -> None:
        """Starts airpact, and waits until its console answers."""
        self.start("airpact", "airpact run")
        self.run("timeout 20 sh -c 'until airpact status >/dev/null 2>&1; do sleep .2; done'")

    def ask(self, command: str) -> Any:
        """The JSON answer of a console command."""
        return json.loads(self.run(f"airpact {command} --json"))


def radio_section(radio: Radio, **options: str) -> list[str]:
    """The owner's limits for one radio, as lines for `configure_agent`."""
    return _section(f"radio 'phy{radio.number}'", options)


def _section(heading: str, options: dict[str, str]) -> list[str]:
    return [f"config {heading}", *(f"option {name} '{options[name]}'" for name in options)]


def _hostapd(radio: Radio) -> str:
    return f"hostapd-{radio.interface}"


def _channel_options(channel: Channel) -> list[str]:
    if channel.band == "2.4":
        return ["hw_mode=g", f"channel={channel.number}"]
    covered = channel.covered
    options = [
        "hw_mode=a",
        "ieee80211ac=1",
        f"channel={channel.number}",
        f"vht_oper_chwidth={int(channel.width == 80)}",
        f"vht_oper_centr_freq_seg0_idx={(covered[0] + covered[-1]) // 2}",
    ]
    if channel.width > 20:
        options.append(f"ht_capab=[HT40{'-' if covered.index(channel.number) % 2 else '+'}]")
    return options
