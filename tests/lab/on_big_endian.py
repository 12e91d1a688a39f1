"""Runs a static mips_24kc program on a big-endian 24Kc with 64 MB of RAM and no FPU.

The guest's clock counts instructions. To count its own, the program reads CLOCK_MONOTONIC and
divides by the environment's NS_PER_INSTRUCTION. Booting takes a while, so the command may be a
shell script that runs the program many times.
"""

import argparse
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from .harness import BIG_ENDIAN, LabError
from .harness.guest import Guest
from .harness.machine import build_image

BARE = replace(BIG_ENDIAN, image=("big-endian-guest", "bare"))


def main() -> int:
    """Returns the command's exit status."""
    parser = argparse.ArgumentParser(prog="tests/lab/run on_big_endian", description=__doc__)
    parser.add_argument("command", help="for the guest's shell, as in './program site.json'")
    parser.add_argument("files", nargs="*", type=Path, help="copied to where the command starts")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        work = scratch / "root/work"
        work.mkdir(parents=True)
        for file in arguments.files:
            shutil.copy(file, work)
        with Guest(build_image(BARE, work.parent, scratch), scratch, radios=0) as guest:
            result = guest.attempt(
                f"cd /work; export NS_PER_INSTRUCTION={2**BARE.shift}; {arguments.command}"
            )
    print(result.output, end="")
    return result.status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (LabError, OSError) as error:
        sys.exit(f"error: {error}")
