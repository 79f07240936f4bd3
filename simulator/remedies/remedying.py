"""Searching a grid of candidates, and comparing the market before and after the change."""

import itertools
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from market.clearing.result import tidy
from market.errors import InputError
from market.game import Game
from oracle.enumeration.passes import Stream
from oracle.predicting import predict
from oracle.prediction import Prediction
from oracle.remedies import CapGrid, LineGrid, Trial, widened
from scenarios import Scenario, load
from scenarios.changes import override_texts
from simulator.output.folders import SUMMARY, publish
from simulator.output.json_format import as_json, to_json
from simulator.output.wording import set_flags
from simulator.remedies import sentences
from simulator.runtime.enumerating import stream_on
from simulator.runtime.resuming import Journal
from simulator.study import studying
from simulator.study.comparison import benchmark_days, benchmark_figures
from simulator.study.measures import Row, lean, mean_estimate, run_rows

FORMAT = 1
CANDIDATES = 500
CLOSER = 100  # candidates to spend on a tenth of the default step, once that has an answer
COUNTED = ("nash", "collusive", "weak")


@dataclass(frozen=True, eq=False)
class Remedy:
    """`scenario` has the change made, if there is one to make. `summary` is what summary.json holds."""

    scenario: Scenario
    summary: dict[str, Any] = field(repr=False)

    @property
    def candidates(self) -> pd.DataFrame:
        """What was tried, in order. The first row is the market as it is."""
        return pd.DataFrame(self.summary["candidates"])

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Store the report, the summary and the changed scenario."""
        from simulator.remedies.report import render

        def write(staging: Path) -> None:
            self.scenario.save(staging)
            (staging / "report.html").write_text(render(self.summary), encoding="utf-8")
            (staging / SUMMARY).write_text(as_json(self.summary), encoding="utf-8")

        publish(Path(folder), write, overwrite, "remedy")
        return Path(folder)


def _benchmarks(prediction: Prediction) -> dict[str, Row]:
    game = prediction.game
    days = benchmark_days(prediction) if prediction.nash.count else {}
    return to_json(benchmark_figures(game, days))


def _counts(prediction: Prediction) -> Row:
    return {kind: getattr(prediction, kind).count for kind in COUNTED} | {"exhaustive": prediction.exhaustive}


def _candidate(trial: Trial, lever: str) -> Row:
    benchmarks = _benchmarks(trial.prediction)
    change = {"added": trial.added, "added_total": float(tidy(sum(trial.added.values())))}
    return (
        (change if lever == "lines" else {"price_cap": trial.price_cap})
        | {"works": trial.works, **_counts(trial.prediction)}
        | {f"{name}_price": benchmarks.get(name, {}).get("price") for name in ("cheapest_nash", "dearest_nash")}
        | ({"skipped_by_sample": trial.skipped_by_sample} if lever == "lines" else {})
    )


def _tried(
    scenario: Scenario, grid: LineGrid | CapGrid, limit: int, stream: Stream, tasks: studying.Tasks
) -> tuple[list[Row], bool]:
    """The market as it is and up to `limit` candidates, and whether those were all."""
    lever, most = ("price-cap", min(len(grid.caps), limit)) if isinstance(grid, CapGrid) else ("lines", limit)
    rows, progress = [], tasks(f"Trying candidates in steps of {grid.step:g}")
    trials = grid.trials(scenario.market, scenario.oracle, stream)
    for trial in itertools.islice(trials, limit + 1):
        rows.append(_candidate(trial, lever))
        if progress:
            progress(len(rows) / (most + 1))
    return rows, next(trials, None) is None


def _line_changes(scenario: Scenario, limits: dict[str, float]) -> tuple[str, ...]:
    changes = override_texts({f"grid.lines.{name}.limit": _plain(limit) for name, limit in limits.items()})
    try:
        scenario.changed(changes)
    except InputError:  # A dotted key cannot name a grid file's line that has a dot in its name.
        in_file = scenario.changed(["grid.lines=null"]).market.grid.lines
        earlier = {one.name: one.limit for one in set(scenario.market.grid.lines) - set(in_file)}
        return override_texts({"grid.lines": {name: {"limit": mw} for name, mw in sorted((earlier | limits).items())}})
    return changes


def _plain(value: float) -> float:
    return int(value) if float(value).is_integer() else value


def _change(scenario: Scenario, lever: str, chosen: Row | None) -> Row:
    """The answer: the new values, and the `--set` changes that make them. None stands for no such change."""
    if lever == "price-cap":
        cap = chosen and chosen["price_cap"]
        changes = [] if cap in (None, scenario.market.rules.price_cap) else [f"market.price_cap={_plain(cap or 0)}"]
        return {"price_cap": cap, "set": changes}
    if chosen is None:
        return {"line_limits": None, "set": []}
    lines = widened(scenario.market, chosen["added"]).grid.lines
    limits = {line.name: line.limit for line in lines if line.name in chosen["added"]}
    return {"line_limits": limits, "added": chosen["added"], "set": list(_line_changes(scenario, limits))}


def _chosen(candidates: list[Row]) -> Row | None:
    """The first that works; of equal additions, the one on the fewest lines, then with the lowest Nash price."""
    working = [row for row in candidates if row["works"]]
    if working and "added" in working[0]:
        return min(working, key=lambda row: (len(row["added"]), row["dearest_nash_price"] or 0))
    return working[0] if working else None


def _side(scenario: Scenario, learn: Callable[[Scenario], Any] | None, stream: Stream) -> tuple[Row, list[Row]]:
    """What the oracle and the learners say of one market, and the learners' runs."""
    result = learn(scenario) if learn else None
    prediction = result.prediction if result else predict(Game(scenario.market), scenario.oracle, stream=stream)
    side: Row = _counts(prediction) | {"states": prediction.size, "benchmarks": _benchmarks(prediction)}
    if result is None:
        return side | {"notes": list(prediction.notes)}, []
    summary, rows = result.summary, run_rows(result.summary)
    for row in rows:  # Lost welfare is measured within one market, so it cannot be compared across a change.
        row["welfare"] = summary["benchmarks"]["truthful"]["welfare"] - row["lost_welfare"]
    price = to_json(mean_estimate([row["price"] for row in rows]))
    side["benchmarks"]["learned"] = summary["benchmarks"]["learned"] | {"price": price and price["mean"]}
    side |= {key: summary[key] for key in ("shares", "intervals", "notes")}
    return side | {"verdict": summary["evidence"]["verdict"], "runs": len(rows), "learned_price": price}, rows


def _learned_change(before: list[Row], after: list[Row]) -> Row:
    """Run k has the same seed on both sides, so the differences are paired."""
    return {
        name: mean_estimate(
            [
                new[name] - old[name]
                for old, new in zip(before, after, strict=True)
                if None not in (old[name], new[name])
            ]
        )
        for name in ("price", "consumer_cost", "welfare")
    }


def _below_cost(scenario: Scenario) -> list[str]:
    cap = scenario.market.rules.price_cap
    return [
        firm.name
        for firm in scenario.market.gencos
        if cap is not None and any(block.cost > cap for unit in firm.units for block in unit.blocks)
    ]


def _command(scenario: Scenario, lever: str, lines: Sequence[str], learn: bool, **options: float | None) -> str:
    words = ["--lever", lever, *(word for name in lines for word in ("--line", name)), *["--no-learning"] * (not learn)]
    for name, value in options.items():
        words += [] if value is None else [f"--{name.replace('_', '-')}", str(_plain(value))]
    words += set_flags(scenario.overrides)
    return shlex.join(["tacitgrid", "remedy", scenario.source, *words])


def remedy(
    scenario: Scenario | str | Path | Mapping[str, Any],
    lever: str,
    *,
    step: float | None = None,
    up_to: float | None = None,
    lines: Sequence[str] = (),
    limit: int = CANDIDATES,
    learn: bool = True,
    jobs: int | None = None,
    tasks: studying.Tasks = lambda name: None,
    _journal: Journal | None = None,
) -> Remedy:
    """The least added line capacity (`lines`), or the highest `price-cap`, that leaves Nash but no collusive states.

    >>> remedy("five-bus", "price-cap", learn=False).summary["price_cap"]
    32.0
    """
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    if lever not in ("lines", "price-cap"):
        raise InputError(f"there is no lever '{lever}'. Choose lines or price-cap.")
    if lines and lever != "lines":
        raise InputError("--line goes with --lever lines. Leave it out.")
    game = studying.playable_game(scenario)
    grid = LineGrid.of(game.market, step, up_to, lines) if lever == "lines" else CapGrid.of(game, step, up_to)
    stream = stream_on(jobs, journal=_journal)
    candidates, finished = _tried(scenario, grid, limit, stream, tasks)
    if isinstance(grid, LineGrid) and step is None and not game.slow and (_chosen(candidates) or {}).get("added"):
        finer = replace(grid, step=round(grid.step / 10, 6))
        closer, complete = _tried(scenario, finer, min(limit, CLOSER), stream, tasks)
        if _chosen(closer):
            grid, candidates, finished = finer, closer, complete
    chosen = _chosen(candidates)
    change = _change(scenario, lever, chosen)
    changed = scenario.changed(change["set"]) if change["set"] else None

    def side(one: Scenario, when: str) -> tuple[Row, list[Row]]:
        def named(task: str) -> Callable[[float], None] | None:
            return tasks(f"{when}: {task}")

        return _side(
            one,
            (lambda one: studying.run_study(lean(one), jobs=jobs, tasks=named, journal=_journal)) if learn else None,
            stream,
        )

    before, old_runs = side(scenario, "As it is")
    after, new_runs = side(changed, "With the change") if changed else (None, [])
    # Caps below the chosen one have no bearing on the answer.
    bearing = candidates[: candidates.index(chosen) + 1] if chosen and lever != "lines" else candidates
    proved = all(row["exhaustive"] and not row.get("skipped_by_sample") for row in bearing)
    summary: Row = {"format": FORMAT, "kind": "remedy", "findings": [], "notes": [], "lever": lever}
    summary["status"] = "found" if changed else "not-needed" if chosen else "none" if finished else "unfinished"
    summary |= change | {"exhaustive": proved and (finished or chosen is not None), "finished": finished}
    summary |= {"grid": {key: list(one) if isinstance(one, tuple) else one for key, one in vars(grid).items()}}
    summary |= {"before": before, "after": after}
    summary["learned_change"] = to_json(_learned_change(old_runs, new_runs)) if new_runs else None
    summary["below_cost"] = _below_cost(changed) if changed and lever == "price-cap" else []
    summary["scenario"] = {"name": scenario.name, "description": scenario.description, "source": scenario.source}
    options = {"step": step, "up_to": up_to, "limit": None if limit == CANDIDATES else limit}
    summary |= {"command": _command(scenario, lever, lines, learn, **options), "versions": studying.versions()}
    summary["candidates"] = candidates
    summary["findings"], summary["notes"] = sentences.findings(summary), sentences.cautions(summary)
    return Remedy(changed or scenario, summary)
