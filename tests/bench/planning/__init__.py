"""What the planner's benchmarks share."""

import json
import resource
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
PROGRAM = ROOT / "target/release/airpact-offline"
JUDGE = ROOT / "tests/judge/judge"

Json = dict[str, Any]


def output(*command: object, stdin: str | None = None) -> str:
    words = [str(word) for word in command]
    return subprocess.run(
        words, input=stdin, stdout=subprocess.PIPE, text=True, check=True, cwd=ROOT
    ).stdout


def shell(script: str) -> str:
    """Runs `script` with the build scripts' functions at hand."""
    return output("bash", "-c", f". cross/lib.sh; . cross/toolchain.sh; {script}")


def build(*targets: str) -> None:
    output(ROOT / "cross/cargo", "build", "-q", "--release", "-p", PROGRAM.name, *targets)


def plan(site: str, *options: str) -> tuple[Json, float]:
    """The plan for the text of a site file, and the seconds of CPU time that the program took."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start = spent()
    text = output(PROGRAM, "plan", "-", "--json", *options, stdin=site)
    return json.loads(text), spent() - start


class Targets:
    """Prints figures beside their targets, and remembers a miss."""

    def __init__(self) -> None:
        self.status = 0

    def at_most(self, what: str, figure: float, most: float) -> None:
        self._report(f"{what}: {figure:.3g} (at most {most:.3g})", figure <= most)

    def at_least(self, what: str, figure: float, least: float) -> None:
        self._report(f"{what}: {figure:.3g} (at least {least:.3g})", figure >= least)

    def _report(self, text: str, met: bool) -> None:
        print(text if met else f"{text}  MISSED", flush=True)
        self.status |= not met
