"""A site under test: what a case builds its network with, and waits on."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from .access_point import COUNTRY, AccessPoint
from .air import Air
from .client import Client
from .errors import LabError
from .guest import Guest
from .lan import Lan
from .machine import Image
from .radio import Channel, Radio

T = TypeVar("T")

RADIOS = 16
POLL_SECONDS = 2
# A client is in the same room as its AP, and a few walls from the others.
OWN_AP_LOSS = 60
OTHER_AP_LOSS = 85


class Site:
    """APs, neighbours and clients in one guest. All times are the guest's, in seconds."""

    def __init__(self, guest: Guest, report: Callable[[str], None]) -> None:
        self.guest = guest
        self._report = report
        self.air = Air(guest)
        self.lan = Lan(guest)
        self.aps: list[AccessPoint] = []
        self.neighbours: list[AccessPoint] = []
        self.clients: list[Client] = []
        self.while_waiting: Callable[[], None] = lambda: None
        """Called between the probes of `wait_for`."""
        guest.run(f"iw reg set {COUNTRY}")

    @property
    def now(self) -> float:
        """The time of the last command."""
        return self.guest.now

    @property
    def radios(self) -> list[Radio]:
        """The radios of our own APs."""
        return [radio for ap in self.aps for radio in ap.radios]

    def channels(self) -> dict[Radio, Channel | None]:
        """Where each of our radios is now, according to `iw`."""
        return {radio: radio.setting().channel for radio in self.radios}

    def note(self, text: str) -> None:
        """Tells whoever is watching."""
        self._report(f"{self.now:4.0f} s  {text}")

    def add_ap(self, name: str, *channels: Channel, hostapd: Sequence[str] = ()) -> AccessPoint:
        """Adds one of our APs, with a radio on each channel. Its agent is not yet running.

        A radio on a DFS channel is still in its CAC.
        """
        ap = self._raise_ap(name, channels, hostapd)
        self.lan.plug_in(ap)
        self.aps.append(ap)
        return ap

    def add_neighbour(
        self, name: str, *channels: Channel, hostapd: Sequence[str] = ()
    ) -> AccessPoint:
        """Adds a stranger's AP, which is on the air but not on the LAN."""
        ap = self._raise_ap(name, channels, [f"ssid={name}", *hostapd])
        self.neighbours.append(ap)
        return ap

    def add_client(
        self, name: str, radio: Radio, *, roams: bool = False, supplicant: Sequence[str] = ()
    ) -> Client:
        """Adds a client near a radio, and waits until it is online there."""
        client = Client(self.guest, name, self.air, self.lan.new_address())
        for ap in self.aps + self.neighbours:
            self.air.set_loss(client, ap, OWN_AP_LOSS if ap is radio.host else OTHER_AP_LOSS)
        client.connect(radio, roams, supplicant)
        # One that misses its AP at first scans every channel, which takes over 20 s each time.
        self.wait_for(f"{name} to join", lambda: client.events("CTRL-EVENT-CONNECTED"), 120, 0.5)
        if roams:
            client.let_roam()
        self.clients.append(client)
        return client

    def start_agents(self, **options: str) -> None:
        """Runs airpact on every AP, managing under one key unless the options say otherwise."""
        for ap in self.aps:
            ap.configure_agent((), **options)
            ap.start_agent()

    def wait_for(
        self, what: str, probe: Callable[[], T | None], within: float, every: float = POLL_SECONDS
    ) -> T:
        """Returns the probe's first true result, which must come within that many seconds."""
        deadline = self.now + within
        while not (result := probe()) and self.now < deadline:
            self.while_waiting()
            self.guest.sleep(every)
        if not result or self.now > deadline:
            raise LabError(f"waited {within:.0f} s in vain for {what}")
        return result

    def _raise_ap(
        self, name: str, channels: Sequence[Channel], hostapd: Sequence[str]
    ) -> AccessPoint:
        ap = AccessPoint(self.guest, name, self.air, channels)
        for radio, channel in zip(ap.radios, channels, strict=True):
            ap.configure_hostapd(radio, channel, hostapd)
            ap.start_hostapd(radio)
        self.wait_for(
            f"{name} to come on the air",
            lambda: all(ap.hostapd_log(radio, "AP-ENABLED|DFS-CAC-START") for radio in ap.radios),
            within=60,
            every=0.5,
        )
        return ap


@contextmanager
def open_site(image: Image, logs: Path, report: Callable[[str], None]) -> Iterator[Site]:
    """Boots a guest with an empty site. Every daemon's log ends up in `logs`."""
    logs.mkdir(parents=True, exist_ok=True)
    for old in logs.iterdir():
        old.unlink()
    with Guest(image, logs, RADIOS) as guest:
        try:
            yield Site(guest, report)
        except Exception:
            _save_logs(guest, logs)
            raise
        _save_logs(guest, logs)


def _save_logs(guest: Guest, logs: Path) -> None:
    if not guest.is_alive:
        return
    guest.attempt(
        "cd /hosts; for host in *; do [ ! -e $host/run/airpact.pid ] || "
        "on $host 'for view in status peers why; do airpact $view; done; airpact export' "
        ">/log/$host.views 2>&1; done"
    )
    everything = guest.run('cd /log; for name in *; do echo "==> $name"; cat "$name"; done')
    _, *parts = re.split(r"^==> (.*)\n", everything, flags=re.MULTILINE)
    for name, text in zip(parts[::2], parts[1::2], strict=True):
        (logs / name).write_text(text)
