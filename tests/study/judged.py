"""Scores each peer's plan in ns-3, on the worlds that tests/judge records."""

from __future__ import annotations

import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean

JUDGE = Path(__file__).resolve().parents[1] / "judge"
CACHE = Path.home() / ".cache" / "air-judge" / "scores"
PEERS = {
    "acs-together": "ACS, started together",
    "acs-staggered": "ACS, staggered",
    "tip": "TIP RRM",
    "tpc": "Cisco TPCv1",
    "usteer": "usteer over ACS",
    "dawn": "DAWN over ACS",
}

Score = dict[str, float]


def output(*command: str | Path, given: str | None = None) -> str:
    run = subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, check=True)
    return run.stdout


def score(world: str, plan_file: str) -> Score:
    """A run takes seconds and always ends alike, so its result is kept."""
    whole = json.loads(plan_file)
    keys = ("id", "channel", "width", "tx_dbm")
    radios = [{key: radio[key] for key in keys} for radio in whole["radios"]]
    clients = [{key: move[key] for key in ("mac", "radio")} for move in whole.get("clients", [])]
    plan = json.dumps({"radios": radios, "clients": clients})
    sources = "".join((JUDGE / name).read_text() for name in ("air.cc", "judge", "worlds.py"))
    kept = CACHE / hashlib.sha256((sources + world + plan).encode()).hexdigest()
    if not kept.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        result = output(JUDGE / "judge", "score", world, "/dev/stdin", given=plan)
        with tempfile.NamedTemporaryFile("w", dir=CACHE, delete=False) as draft:
            draft.write(result)
        Path(draft.name).rename(kept)
    return dict(json.loads(kept.read_text()))


def scores(program: Path) -> dict[str, dict[str, Score]]:
    """By method, then by world. A peer gets the width that served LCC best in that world."""
    worlds = json.loads((JUDGE / "baseline-scores.json").read_text())
    results: dict[str, dict[str, Score]] = {}
    for peer, title in PEERS.items():
        for world, recorded in worlds.items():
            width = max((recorded[f"lcc{mhz}"]["mbps"], mhz) for mhz in ("20", "40", "80"))[1]
            options = ["--baseline", peer, "--width", width]
            site = output(JUDGE / "judge", "site", world)
            plan = output(program, "plan", "-", "--json", *options, given=site)
            result = results.setdefault(title, {})[world] = score(world, plan)
            print(f"{title}, {world}: {result}", file=sys.stderr)
    return results


def rows(program: Path) -> list[list[str]]:
    """The table for the page."""
    results = scores(program)
    kinds = list(dict.fromkeys(world.partition(":")[0] for world in results[PEERS["tip"]]))
    table = [["", *(f"Served, {kind}" for kind in kinds), "Served, all", "Satisfied", "Starved"]]
    for title, by_world in results.items():
        served = {world: 100 * it["mbps"] / it["demand_mbps"] for world, it in by_world.items()}
        means = [mean(v for w, v in served.items() if w.startswith(kind)) for kind in [*kinds, ""]]
        means.append(mean(100 * it["satisfied"] for it in by_world.values()))
        starved = sum(it["starved"] for it in by_world.values())
        table.append([title, *(f"{value:.1f} %" for value in means), str(starved)])
    return table
