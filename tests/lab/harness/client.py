"""A Wi-Fi client: an unmodified wpa_supplicant."""

from collections.abc import Sequence

from .access_point import PSK, SSID
from .air import Air
from .guest import Guest
from .host import Host, LogLine
from .lan import GATEWAY
from .radio import Radio

SUPPLICANT = "wpa_supplicant"
# A phone's. The driver would use the most that the law allows.
POWER_DBM = 17


class Client(Host):
    """Pings the gateway every second, so that its AP keeps hearing it."""

    def __init__(self, guest: Guest, name: str, air: Air, address: str) -> None:
        super().__init__(guest, name)
        self.radio = air.add_radio(self, None)
        self.address = address

    def connect(self, to: Radio, roams: bool, extra: Sequence[str]) -> None:
        """Starts joining a radio, and no other. Unless it roams, it has no 802.11v.

        `extra` holds global lines for wpa_supplicant.conf.
        """
        lines = [
            "ctrl_interface=/var/run/wpa_supplicant",
            # A scan of every channel would take 13 s.
            f"initial_freq_list={to.channel().frequency}",
            f"disable_btm={int(not roams)}",
            *extra,
            "network={",
            f'ssid="{SSID}"',
            f"psk={PSK}",
            f"bssid={to.address}",
            "}",
        ]
        interface = self.radio.interface
        self.write("/etc/wpa_supplicant.conf", lines)
        self.run(f"ip link set {interface} up && ip addr add {self.address}/24 dev {interface}")
        self.radio.iw(f"set txpower fixed {POWER_DBM * 100}")
        self.start(SUPPLICANT, f"wpa_supplicant -i {interface} -c /etc/wpa_supplicant.conf")
        self.start("ping", f"ping -q {GATEWAY}")

    def let_roam(self) -> None:
        """Lets it join any radio from now on."""
        self.run(f"wpa_cli -i {self.radio.interface} bssid 0 00:00:00:00:00:00 | grep OK")

    def events(self, pattern: str, since: float = 0) -> list[LogLine]:
        """The lines of wpa_supplicant's log that match."""
        return self.log(SUPPLICANT, pattern, since)

    def disconnections(self, since: float = 0) -> list[LogLine]:
        """Each time that it lost its AP."""
        return self.events("CTRL-EVENT-DISCONNECTED", since)

    def is_on(self, radio: Radio) -> bool:
        """Whether it is associated with that radio."""
        return f"Connected to {radio.address}" in self.radio.iw("link")

    def is_online(self) -> bool:
        """Whether the gateway answers it."""
        return self.attempt(f"ping -c 1 -W 2 {GATEWAY} || ping -c 1 -W 2 {GATEWAY}").status == 0
