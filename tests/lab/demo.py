"""The main job on virtual routers, with a console to look around from afterwards."""

import io
import signal
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .harness import MIPSEL, LabError, Radio, Site, checks, scenes
from .harness.air import SENSITIVITY_DBM
from .harness.machine import ROOT, build_router_image
from .harness.site import open_site

WELCOME = """\
This is the console of {name}. Try:

  airpact status      airpact channels    airpact neighbours
  airpact why         airpact peers       airpact log
  iw dev              on ap2 airpact status

`exit` ends the demo.
"""


class Commentary:
    """Passes on what the agents log, so that there is something to watch."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._told = dict.fromkeys(site.aps, 0)

    def speak(self) -> None:
        """Prints the lines that are new since the last call."""
        for ap, told in self._told.items():
            lines = ap.log("airpact")[told:]
            self._told[ap] += len(lines)
            for line in lines:
                self._site.note(f"{ap.name}: {line.text}")


def heading(text: str) -> None:
    print(f"\n{text}\n{'-' * len(text)}")


def show_radios(site: Site) -> None:
    """Prints what `iw` says of every radio, the neighbour's too."""
    radios = [radio for ap in site.aps + site.neighbours for radio in ap.radios]
    channels = {radio: radio.channel() for radio in radios}
    powers = {radio: radio.setting().power for radio in radios}

    def rivals(radio: Radio) -> Iterator[str]:
        for other in radios:
            level = powers[other] - site.air.loss(radio.host, other.host)
            shares = other is not radio and channels[radio].overlaps(channels[other])
            if shares and level >= SENSITIVITY_DBM:
                yield f"{other.host.name} ({level} dBm)"

    print(f"{'radio':17}{'channel':>8}{'width':>8}{'power':>8}{'clients':>8}  shares the air with")
    for radio in sorted(radios, key=lambda radio: str(radio.band)):
        channel = channels[radio]
        clients = radio.iw("station dump").count("Station ")
        print(
            f"{radio.name:17}{channel.number:8}{channel.width:4} MHz{powers[radio]:4} dBm"
            f"{clients:8}  {', '.join(rivals(radio)) or 'nobody'}"
        )


def perform(site: Site) -> None:
    """Builds the site, sets airpact up, and shows what became of the radios and the clients."""
    site.note(f"booted {site.guest.run('uname -srm').strip()}")
    scenes.house(site)
    heading("Before, according to iw")
    show_radios(site)

    heading("Setting up airpact; the APs then listen for about a minute")
    commentary = Commentary(site)
    site.while_waiting = commentary.speak
    scenes.set_up_as_an_owner(site)
    site.guest.sleep(5)
    commentary.speak()
    checks.expect_clients_undisturbed(site)

    heading("After, according to iw")
    show_radios(site)
    first = site.aps[0]
    heading(f"{first.name}# airpact status")
    print(first.run("airpact status"))


def main() -> None:
    """On a terminal, ends at an AP's console."""
    heading("Building the MIPS package and the guest; the first time takes a few minutes")
    with tempfile.TemporaryDirectory() as scratch:
        image = build_router_image(MIPSEL, Path(scratch))
        heading("Starting three routers, a neighbour and six clients in QEMU")
        with open_site(image, ROOT / "build/demo", print) as site:
            perform(site)
            if sys.stdin.isatty() and sys.stdout.isatty():
                first = site.aps[0].name
                print(WELCOME.format(name=first))
                site.guest.interact(f"on {first} \"PS1='{first}# ' exec sh\"")


if __name__ == "__main__":
    assert isinstance(sys.stdout, io.TextIOWrapper)
    sys.stdout.reconfigure(line_buffering=True)
    signal.signal(signal.SIGINT, lambda *_: sys.exit(130))
    try:
        main()
    except LabError as error:
        sys.exit(f"error: {error} (logs: build/demo)")
