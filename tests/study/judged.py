"""Scores each peer's plan in ns-3, on the worlds that tests/judge records."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from statistics import mean

from planning import JUDGE, Json, output
from planning.judge import RECORDED, score_plan, served

PEERS = {
    "acs-together": "ACS, started together",
    "acs-staggered": "ACS, staggered",
    "tip": "TIP RRM",
    "tpc": "Cisco TPCv1",
    "usteer": "usteer over ACS",
    "dawn": "DAWN over ACS",
}


def scores(program: Path) -> dict[str, dict[str, Json]]:
    """By method, then by world. A peer gets the width that served LCC best in that world."""
    results: dict[str, dict[str, Json]] = {}
    for peer, title in PEERS.items():
        for world, recorded in RECORDED.items():
            width = max((recorded[f"lcc{mhz}"]["mbps"], mhz) for mhz in ("20", "40", "80"))[1]
            options = ["--baseline", peer, "--width", width]
            site = output(JUDGE, "site", world)
            plan = output(program, "plan", "-", "--json", *options, stdin=site)
            result = results.setdefault(title, {})[world] = score_plan(world, json.loads(plan))
            print(f"{title}, {world}: {result}", file=sys.stderr)
    return results


def rows(program: Path) -> list[list[str]]:
    """The table for the page."""
    results = scores(program)
    kinds = list(dict.fromkeys(world.partition(":")[0] for world in results[PEERS["tip"]]))
    table = [["", *(f"Served, {kind}" for kind in kinds), "Served, all", "Satisfied", "Starved"]]
    for title, by_world in results.items():
        shares = {world: 100 * served(it) for world, it in by_world.items()}
        means = [mean(v for w, v in shares.items() if w.startswith(kind)) for kind in [*kinds, ""]]
        means.append(mean(100 * it["satisfied"] for it in by_world.values()))
        starved = sum(it["starved"] for it in by_world.values())
        table.append([title, *(f"{value:.1f} %" for value in means), str(starved)])
    return table
