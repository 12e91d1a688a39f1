"""Runs lab cases, two at a time."""

import argparse
import importlib
import pkgutil
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from . import cases
from .harness import X86_64, LabError, Site
from .harness.machine import MACHINES, ROOT, Image, Machine, build_router_image
from .harness.site import open_site

# Each guest keeps one core busy.
AT_ONCE = 2


@dataclass(frozen=True)
class Case:
    """A module in cases/."""

    name: str
    summary: str
    run: Callable[[Site], None]
    machine: Machine
    by_default: bool


def find_cases() -> dict[str, Case]:
    """Every case, by name."""
    found = {}
    for entry in pkgutil.iter_modules(cases.__path__):
        module = importlib.import_module(f"{cases.__name__}.{entry.name}")
        name = entry.name.replace("_", "-")
        found[name] = Case(
            name,
            summary=str(module.__doc__).splitlines()[0],
            run=module.run,
            machine=getattr(module, "MACHINE", X86_64),
            by_default=getattr(module, "BY_DEFAULT", True),
        )
    return found


def run_case(case: Case, image: Image) -> bool:
    """Runs a case in a guest of its own, and says whether it passed."""

    def report(text: str) -> None:
        print(f"{case.name:18} {text}\n", end="", flush=True)

    logs = Path("build/lab") / case.name
    started = time.monotonic()
    try:
        with open_site(image, ROOT / logs, report) as site:
            case.run(site)
    except LabError as error:
        report(f"FAILED: {error} (logs: {logs})")
        return False
    except Exception:  # noqa: BLE001 - one broken case must not hide the others
        report(f"FAILED (logs: {logs})\n{traceback.format_exc()}")
        return False
    report(f"passed in {time.monotonic() - started:.0f} s")
    return True


def read_arguments() -> tuple[list[Case], Path | None]:
    """The cases that the command line asks for, slowest first, and the program if it names one."""
    known = find_cases()
    listing = "\n".join(f"  {case.name:18} {case.summary}" for case in known.values())
    parser = argparse.ArgumentParser(prog="tests/lab/run suite", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE", help="default: those of `make test`")
    parser.add_argument("--machine", choices=MACHINES, help="in place of each case's own")
    parser.add_argument("--program", type=Path, help="an airpact that is already built")
    arguments = parser.parse_args()
    if arguments.names == ["list"]:
        print(listing)
        sys.exit()
    for name in arguments.names:
        if name not in known:
            parser.exit(2, f"There is no case '{name}'. The cases are:\n{listing}\n")
    chosen = [known[name] for name in dict.fromkeys(arguments.names)]
    chosen = chosen or [case for case in known.values() if case.by_default]
    if arguments.machine:
        chosen = [replace(case, machine=MACHINES[arguments.machine]) for case in chosen]
    return sorted(chosen, key=lambda case: case.machine.skips_idle), arguments.program


def main() -> int:
    """Returns 0 if every case passed."""
    chosen, program = read_arguments()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(AT_ONCE) as pool:
        machines = dict.fromkeys(case.machine for case in chosen)
        images = {m: build_router_image(m, Path(scratch), program) for m in machines}
        results = list(pool.map(lambda case: run_case(case, images[case.machine]), chosen))
    print(f"lab: {results.count(True)} passed, {results.count(False)} failed")
    return int(not all(results))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except LabError as error:
        sys.exit(f"error: {error}")
