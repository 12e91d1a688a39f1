"""One figure for each study, from the output of `airpact-offline study --json`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

Json = dict[str, Any]

COLOURS = {"baseline": "#6b7280", "paper": "#c2570c", "airpact": "#0b62c4"}
DASHES = ["-", "--", ":", "-."]
MARKERS = "os^D"
# The measures that are plotted. Each gets a column, and each case a row.
PLOTTED = {
    "channels": ["interference", "median SINR", "spectral efficiency"],
    "power": ["interference", "mean power", "satisfied"],
    "per-flow": ["interference", "capacity served", "satisfied", "dropped"],
    "selection": ["satisfied", "blocked", "rate", "good MOS"],
    "balance": ["throughput", "Jain's index"],
    "peers": ["demand served", "satisfied"],
}
STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e5e7eb",
    # Text stays text, and the same figures give the same bytes.
    "svg.fonttype": "none",
    "svg.hashsalt": "airpact",
}


def distinct(figures: list[Json], key: str) -> list[Any]:
    return list(dict.fromkeys(figure[key] for figure in figures))


def dots(axes: Any, figures: list[Json]) -> None:
    """Each method's mean and confidence interval."""
    for row, it in enumerate(figures):
        colour = COLOURS[it["column"]]
        axes.errorbar(it["mean"], -row, xerr=it["ci95"], fmt="o", color=colour, ms=4, capsize=2)
    axes.set_yticks(range(0, -len(figures), -1), [it["method"] for it in figures])
    for label, it in zip(axes.get_yticklabels(), figures, strict=False):
        label.set_color(COLOURS[it["column"]])
    axes.set_ylim(0.4 - len(figures), 0.6)


def curves(axes: Any, figures: list[Json]) -> None:
    """Each method's mean by the number of clients."""
    for column, colour in COLOURS.items():
        members = [it for it in figures if it["column"] == column]
        for place, method in enumerate(distinct(members, "method")):
            points = [it for it in members if it["method"] == method]
            x, y, error = ([it[key] for it in points] for key in ("clients", "mean", "ci95"))
            look = {"color": colour, "ls": DASHES[place], "marker": MARKERS[place], "ms": 3}
            axes.errorbar(x, y, error, label=method, lw=1.2, elinewidth=0.6, **look)
    axes.set_xlabel("clients")


def draw(study: Json, path: Path) -> None:
    measures = PLOTTED[study["study"]]
    figures = study["figures"]
    cases = {
        case: own
        for case in distinct(figures, "case")
        if set(measures)
        <= set(distinct(own := [it for it in figures if it["case"] == case], "measure"))
    }
    is_curve = "clients" in figures[0]
    heights = [
        2.6 if is_curve else 0.6 + 0.19 * len(distinct(own, "method")) for own in cases.values()
    ]
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(9, sum(heights) + 0.3), layout="constrained")
        sharing = {} if is_curve else {"sharex": "col", "sharey": "row"}
        grid = figure.subplots(len(cases), len(measures), height_ratios=heights, **sharing)
        for row, (case, own) in zip(grid, cases.items(), strict=True):
            for axes, measure in zip(row, measures, strict=True):
                points = [it for it in own if it["measure"] == measure]
                (curves if is_curve else dots)(axes, points)
                unit = f", {points[0]['unit']}" if points[0]["unit"] else ""
                axes.set_title(f"{measure}{unit}", loc="left")
            row[0].set_title(f"{case}\n{row[0].get_title('left')}", loc="left")
        if is_curve:
            figure.legend(
                *grid[0][0].get_legend_handles_labels(),
                loc="outside lower center",
                ncols=4,
                frameon=False,
            )
        path.parent.mkdir(exist_ok=True)
        figure.savefig(path, metadata={"Date": None})
