"""Rewrites the tables and plots of docs/studies.md.

usage: page.py studies PROGRAM    run the studies
       page.py judge PROGRAM      score the peers in ns-3
"""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path
from typing import Any

import judged
import plots
from planning import output

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGE = DOCS / "studies.md"

Json = dict[str, Any]


def number(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0:.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def estimate(it: Json | None, decimals: int) -> str:
    return f"{number(it['mean'], decimals)} ± {number(it['ci95'], decimals)}" if it else ""


def claims(study: Json) -> list[list[str]]:
    rows = [["Result", "Published", "Reproduced", "airpact"]]
    for it in study["claims"]:
        label = it["claim"] + (f", {it['unit']}" if it["unit"] else "")
        published = f"{it['published']:g}".replace("-", "\N{MINUS SIGN}")
        ours = [estimate(it[key], it["decimals"]) for key in ("ours", "airpact")]
        rows.append([label, published, *ours])
    return rows


def standings(studies: list[Json]) -> list[list[str]]:
    """airpact against the best of the others, for each case and main measure."""
    rows = [["Study", "Case", "Measure", "Best of the others", "airpact's lead", ""]]
    for study in studies:
        for it in study["standings"]:
            lead = f"{estimate(it, it['decimals'])} {it['lead_unit']}"
            verdict = "**behind**" if it["verdict"] == "behind" else it["verdict"]
            name = f"[`{study['study']}`](#{study['study']})"
            rows.append([name, it["case"], it["measure"], it["method"], lead, verdict])
    return rows


def played(study: Json) -> list[list[str]]:
    """What each method of `selection` delivers once APs take turns."""
    figures = [it for it in study["figures"] if it["measure"] == "served with carrier sense"]
    first = [it for it in figures if it["case"] == figures[0]["case"]]
    return [
        ["With carrier sense", *(it["method"] for it in first)],
        [f"Mbit/s, {first[0]['case']}", *(estimate(it, 0) for it in first)],
    ]


def rewrite(name: str, rows: list[list[str]]) -> None:
    """Replaces the table that follows the comment `<!-- table: NAME -->`."""
    lines = [f"| {' | '.join(row)} |\n" for row in rows]
    lines.insert(1, "|---" * len(rows[0]) + "|\n")
    marker = f"<!-- table: {name} -->\n"
    pattern = re.escape(marker) + r"(\|.*\n)*"
    text, found = re.subn(pattern, lambda _: marker + "".join(lines), PAGE.read_text("utf-8"))
    if found != 1:
        sys.exit(f"{PAGE} has no place for the table {name}")
    PAGE.write_text(text, "utf-8")


def main() -> None:
    match sys.argv[1:]:
        case ["studies", program]:
            studies = json.loads(output(program, "study", "--json"))["studies"]
            rewrite("standings", standings(studies))
            for study in studies:
                plots.draw(study, DOCS / "studies" / f"{study['study']}.svg")
                if study["claims"]:
                    rewrite(study["study"], claims(study))
                if study["study"] == "selection":
                    rewrite("played", played(study))
        case ["judge", program]:
            rewrite("judge", judged.rows(Path(program)))
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
