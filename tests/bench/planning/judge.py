"""Scores from tests/judge. A run takes seconds and always ends alike, so each result is kept."""

import hashlib
import json
import tempfile
from pathlib import Path

from . import JUDGE, Json, output, shell

BASELINES = ("lcc20", "lcc40", "lcc80")
RECORDED: Json = json.loads(JUDGE.with_name("baseline-scores.json").read_text())
CACHE = Path(shell('echo "$CACHE"').strip()) / "judge"


def score_baseline(world: str, name: str) -> Json:
    return _score(world, name, None)


def score_plan(world: str, plan: Json) -> Json:
    radios = [{k: r[k] for k in ("id", "channel", "width", "tx_dbm")} for r in plan["radios"]]
    clients = [{k: move[k] for k in ("mac", "radio")} for move in plan.get("clients", [])]
    return _score(world, "/dev/stdin", json.dumps({"radios": radios, "clients": clients}))


def served(score: Json) -> float:
    return float(score["mbps"] / score["demand_mbps"])


def _score(world: str, name: str, plan: str | None) -> Json:
    sources = [JUDGE, *sorted(JUDGE.parent.glob("*.cc")), *sorted(JUDGE.parent.glob("*.py"))]
    inputs = "\0".join([world, plan or name, *(source.read_text() for source in sources)])
    kept = CACHE / hashlib.sha256(inputs.encode()).hexdigest()
    if not kept.exists():
        text = output(JUDGE, "score", world, name, stdin=plan)
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=CACHE, delete=False) as draft:
            draft.write(text)
        Path(draft.name).rename(kept)
    score: Json = json.loads(kept.read_text())
    return score
