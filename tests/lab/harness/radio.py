"""A simulated radio, as `iw` sees it."""

import hashlib
import re
from dataclasses import dataclass
from typing import Self

from .errors import LabError
from .host import Host


@dataclass(frozen=True)
class Channel:
    """A primary channel on 2.4 or 5 GHz and a width in MHz. Only 5 GHz channels are bonded."""

    number: int
    width: int = 20

    @property
    def band(self) -> str:
        """The band's name, in GHz."""
        return "2.4" if self.number <= 14 else "5"

    @property
    def frequency(self) -> int:
        """The middle of the primary channel, in MHz."""
        return (2407 if self.band == "2.4" else 5000) + 5 * self.number

    @property
    def covered(self) -> range:
        """The numbers of the 20 MHz channels that it is made of."""
        if self.band == "2.4":
            return range(self.number, self.number + 1)
        span = self.width // 5
        first = self.number - (self.number - (149 if self.number >= 149 else 36)) % span
        return range(first, first + span, 4)

    def overlaps(self, other: Self) -> bool:
        """Whether the two share any spectrum."""
        return any(abs(a - b) < 4 for a in self.covered for b in other.covered)

    def __str__(self) -> str:
        return f"{self.number}/{self.width}"


@dataclass(frozen=True)
class Setting:
    """What a radio is doing. It has no channel while it is off the air."""

    channel: Channel | None
    power: int
    """In dBm."""


class Radio:
    """One mac80211_hwsim radio with one interface, moved into a host."""

    def __init__(self, host: Host, number: int, band: str | None) -> None:
        self.host = host
        self.number = number
        self.band = band
        """The only band that it works on; a client's radio works on both."""
        self.interface = f"wlan{number}"
        self.name = f"{host.name} {band} GHz" if band else host.name
        # The driver's own addresses are so alike that they would pass for one device's.
        self.address = "02:" + hashlib.sha256(self.name.encode()).digest()[:5].hex(":")
        host.guest.run(
            f"ip link set {self.interface} address {self.address} && "
            f"iw phy phy{number} set netns {host.pid}"
        )

    def iw(self, arguments: str) -> str:
        """Runs `iw dev INTERFACE` with these arguments."""
        return self.host.run(f"exec iw dev {self.interface} {arguments}")

    def setting(self) -> Setting:
        """Asks the kernel for the channel and the power."""
        info = self.iw("info")
        channel = re.search(r"channel (\d+) .*width: (\d+) MHz", info)
        power = re.search(r"txpower (-?\d+)", info)
        return Setting(
            Channel(int(channel[1]), int(channel[2])) if channel else None,
            int(power[1]) if power else 0,
        )

    def channel(self) -> Channel:
        """The channel of a radio that must be on the air."""
        channel = self.setting().channel
        if channel is None:
            raise LabError(f"{self.name} is off the air")
        return channel
