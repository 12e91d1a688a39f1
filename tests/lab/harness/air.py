"""Who hears whom: the host's side of tools/medium.c."""

from collections import defaultdict
from itertools import combinations

from .guest import Guest
from .host import Host
from .radio import Radio

LINKS = "/tmp/links"
# The next room: -50 dBm from a radio at 20 dBm.
DEFAULT_LOSS = 70
# As in tools/medium.c, which loses weaker frames.
SENSITIVITY_DBM = -90


class Air:
    """Hands out the guest's radios and keeps the path loss between them."""

    def __init__(self, guest: Guest) -> None:
        self._guest = guest
        self._radios: list[Radio] = []
        self._loss: dict[frozenset[Host], int] = defaultdict(lambda: DEFAULT_LOSS)
        guest.run(f"touch {LINKS} && hostname air && start medium medium {LINKS}")
        guest.run("timeout 20 sh -c 'until grep -qs ready /log/air.medium; do sleep .05; done'")

    def add_radio(self, host: Host, band: str | None) -> Radio:
        """Gives the host a radio."""
        self._radios.append(Radio(host, len(self._radios), band))
        self._publish()
        return self._radios[-1]

    def set_loss(self, a: Host, b: Host, decibels: int) -> None:
        """Sets the path loss between two hosts, both ways."""
        self._loss[frozenset((a, b))] = decibels
        self._publish()

    def loss(self, a: Host, b: Host) -> int:
        """The path loss between two hosts, in dB."""
        return self._loss[frozenset((a, b))]

    def _publish(self) -> None:
        lines = [f"radio {radio.number} /proc/{radio.host.pid}/ns/net" for radio in self._radios]
        lines += [
            f"link {a.number} {b.number} {self.loss(a.host, b.host)}"
            for a, b in combinations(self._radios, 2)
            if _can_talk(a, b)
        ]
        text = "\n".join(lines)
        self._guest.run(
            f"echo '{text}' >{LINKS}.new && mv {LINKS}.new {LINKS} && "
            "kill -HUP $(cat /run/medium.pid)"
        )


def _can_talk(a: Radio, b: Radio) -> bool:
    """Leaves out pairs that have nothing to say to each other, since each link costs time."""
    return (a.band is None) != (b.band is None) or (a.band is not None and a.band == b.band)
