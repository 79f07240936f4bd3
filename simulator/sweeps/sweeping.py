"""Running every setting of a grid, and gathering the results into tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from market.errors import InputError, SolverError
from scenarios import Scenario, load
from simulator.output.folders import SUMMARY, check_free, publish
from simulator.output.json_format import as_json
from simulator.output.shell import command_line
from simulator.output.text import to_csv
from simulator.output.wording import plural, set_flags
from simulator.runtime import work
from simulator.runtime.checkpoints import fingerprint
from simulator.runtime.resuming import Journal, resumable
from simulator.study import studying
from simulator.study.figures import wilson_interval
from simulator.study.measures import Row, lean
from simulator.sweeps import sentences
from simulator.sweeps.axes import Axis, Vary, axes_of, points, replaced_overrides, scenarios_of
from simulator.sweeps.tasks import Task, Worker, batches, pair_columns

FORMAT = 1
FILES = ("scenario.yaml", "report.html", "sweep.csv", "sweep.parquet", "settings.csv")


def _csv(table: pd.DataFrame) -> bytes:
    return to_csv(table.columns, table.astype(object).where(table.notna(), None).itertuples(index=False))


@dataclass(frozen=True, eq=False)
class Sweep:
    """`table` has a row for each setting and seeded run. `summary` is what summary.json holds."""

    scenario: Scenario
    table: pd.DataFrame = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    @property
    def settings(self) -> pd.DataFrame:
        """A row for each setting: the means over its runs, their 95% intervals, and the oracle's counts."""
        return pd.DataFrame(self.summary["settings"])

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Store the tables and the report. An earlier sweep there is kept unless asked."""
        from simulator.sweeps.report import render

        def write(staging: Path) -> None:
            rows = self.summary["settings"]
            self.scenario.save(staging)
            self.table.to_parquet(staging / "sweep.parquet")
            (staging / "sweep.csv").write_bytes(_csv(self.table))
            (staging / "settings.csv").write_bytes(to_csv(rows[0], (list(row.values()) for row in rows)))
            (staging / "report.html").write_text(render(self.summary), encoding="utf-8")
            (staging / SUMMARY).write_text(as_json(self.summary), encoding="utf-8")

        publish(Path(folder), write, overwrite, "sweep")
        return Path(folder)


def _results(
    scenarios: Sequence[Scenario], mapper: work.Mapper, journal: Journal | None, tasks: studying.Tasks
) -> list[Row]:
    """Long settings are first played in batches, which bounds what a crash loses and lets a few fill many workers."""
    keys = [fingerprint(one) for one in scenarios]
    if journal:
        mapper = journal.mapper(mapper, fingerprint(keys))
    parts = [Task(key, one, numbers) for key, one in zip(keys, scenarios, strict=True) for numbers in batches(one)]
    played: dict[str, list[Any]] = {key: [] for key in keys}
    results: dict[str, Row] = {}
    if parts:
        for part, result in zip(parts, work.gathered(mapper, Worker(), parts, tasks("Learning")), strict=True):
            if "error" in result:
                results.setdefault(part.key, result)
            played[part.key] += result.get("played", ())
    left = [Task(key, one, None, played[key]) for key, one in zip(keys, scenarios, strict=True) if key not in results]
    finished = work.gathered(mapper, Worker(), left, tasks(f"Running {plural(len(left), 'setting')}"))
    results |= {task.key: result for task, result in zip(left, finished, strict=True)}
    return [results[key] for key in keys]


def _settings(grid: list[Row], results: list[Row]) -> list[Row]:
    """Rows that all have the same columns. A pair that gains together in some setting has a share in all."""
    pairs = dict.fromkeys((one["genco"], one["disco"]) for result in results for one in result.get("pairs") or ())
    rows = []
    for point, result in zip(grid, results, strict=True):
        row = point | result.get("figures", {"runs": 0})
        if result.get("pairs") is not None:
            for genco, disco in pairs:
                row |= pair_columns(genco, disco, 0.0, wilson_interval(0, row["runs"]))
            for pair in result["pairs"]:
                row |= pair_columns(pair["genco"], pair["disco"], pair["share"], pair["interval"])
        rows.append(row)
    columns = dict.fromkeys(name for row in rows for name in row)
    return [columns | row | {"error": result.get("error")} for row, result in zip(rows, results, strict=True)]


def _table(grid: list[Row], results: list[Row]) -> pd.DataFrame:
    """Each run also says whether its setting's prediction was exhaustive, and had a Nash state to judge it by."""
    parts = []
    for point, result in zip(grid, results, strict=True):
        if "error" not in result:
            judged = {"exhaustive": result["figures"]["exhaustive"], "has_nash": result["figures"]["nash_states"] > 0}
            parts.append(pd.DataFrame(point | result["runs"] | judged))
    return pd.concat(parts, ignore_index=True).infer_objects()


def _summary(base: Scenario, axes: list[Axis], scenarios: list[Scenario], results: list[Row]) -> Row:
    words = [word for axis in axes for word in ("--vary", axis.argument)]
    words += set_flags(base.overrides)
    settings = _settings(points(axes), results)
    summary: Row = {"format": FORMAT, "kind": "sweep", "findings": [], "notes": []}
    summary["scenario"] = {"name": base.name, "description": base.description}
    summary |= {"command": command_line(["tacitgrid", "sweep", base.source, *words]), "versions": studying.versions()}
    summary["vary"] = {axis.name: list(axis.values) for axis in axes}
    summary["exhaustive"] = all(row["exhaustive"] for row in settings if not row["error"])
    summary["settings"] = settings
    summary["setting_notes"] = [
        [*(warning for warning in one.warnings if warning not in base.warnings), *result.get("notes", ())]
        for one, result in zip(scenarios, results, strict=True)
    ]
    summary["findings"], summary["notes"] = sentences.findings(summary), sentences.cautions(summary)
    summary["notes"] += replaced_overrides(base, axes)
    return summary


def run_sweep(
    base: Scenario, vary: Vary, jobs: int | None, scheduler: str | None, journal: Journal | None, tasks: studying.Tasks
) -> Sweep:
    if jobs and scheduler is not None:
        raise InputError("--jobs counts local processes, and --scheduler uses all of a cluster's. Give one of them.")
    axes = axes_of(vary)
    scenarios = [lean(one) for one in scenarios_of(base, axes, tasks("Checking the settings"))]
    mapper = work.processes(jobs) if scheduler is None else work.cluster(scheduler)
    results = _results(scenarios, mapper, journal, tasks)
    if all("error" in result for result in results):
        if journal:
            journal.discard()
        raise (InputError if results[0]["bad_input"] else SolverError)(results[0]["error"])
    return Sweep(base, _table(points(axes), results), _summary(base, axes, scenarios, results))


def sweep(
    scenario: Scenario | str | Path | Mapping[str, Any],
    vary: Vary,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    tasks: studying.Tasks = lambda name: None,
) -> Sweep:
    """`run` at every combination of the values, in local processes or on the Dask cluster at `scheduler`.

    With `out` the results are stored there, and a call that was cut short goes on from where it stopped.

    >>> found = sweep(load("five-bus", ["learning.runs=5"]), {"learning.discount": [0, 0.9]}, jobs=1)
    >>> len(found.settings), len(found.table)
    (2, 10)
    """
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    if out is None:
        return run_sweep(scenario, vary, jobs, scheduler, None, tasks)
    check_free(Path(out), overwrite, FILES, "sweep")
    with resumable(Path(out)) as journal:
        found = run_sweep(scenario, vary, jobs, scheduler, journal, tasks)
        found.save(out, overwrite=overwrite)
    return found
