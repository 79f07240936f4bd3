"""Running every setting of a grid, and gathering the results into tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from market.errors import InputError, SolverError
from scenarios import Scenario
from simulator.analysis.notes import market_notes
from simulator.output.document import Document
from simulator.output.folders import check_free
from simulator.output.json_format import HIDDEN
from simulator.output.publishing import StoredAnswer
from simulator.output.shell import command_line
from simulator.output.text import to_csv
from simulator.output.wording import set_flags
from simulator.runtime import work
from simulator.runtime.calls import Source, Tasks, as_scenario, silent
from simulator.runtime.resuming import Journal, resumable
from simulator.study import studying
from simulator.study.measures import lean
from simulator.sweeps import sentences
from simulator.sweeps.axes import Vary, axes_of, points, replaced_overrides, scenarios_of
from simulator.sweeps.settings import Failure, Setting, setting_rows
from simulator.sweeps.tasks import study_each

FILES = ("scenario.yaml", "report.html", "sweep.csv", "sweep.parquet", "settings.csv")


def _heading(scenario: Scenario) -> dict[str, str]:
    return {"name": scenario.name, "description": scenario.description}


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(StoredAnswer):
    """`table` has a row for each setting and seeded run. `summary` is what summary.json holds."""

    kind = "sweep"
    findings: list[str]
    notes: list[str]
    scenario: Scenario = field(metadata={"write": _heading})
    command: str
    versions: dict[str, str]
    vary: dict[str, list[Any]]
    exhaustive: bool
    studied: Sequence[Setting] = field(metadata={"key": "settings", "write": setting_rows})
    setting_notes: list[list[str]]
    table: pd.DataFrame = field(metadata=HIDDEN)

    @property
    def settings(self) -> pd.DataFrame:
        """A row for each setting: the means over its runs, their 95% intervals, and the oracle's counts."""
        return pd.DataFrame(setting_rows(self.studied))

    def document(self) -> Document:
        from simulator.sweeps import ladders, report

        return Document(
            self.scenario.name,
            self.findings,
            [*ladders.ladders(self.studied), ladders.buyers_table(self.studied), report.means_table(self.studied)],
            warnings=self.notes,
            sections=lambda: report.sections(self.studied, self.vary, self.command, self.versions),
            subtitle=self.scenario.description,
            kicker="Sweep",
        )

    def write_files(self, folder: Path) -> None:
        runs, rows = self.table.astype(object).where(self.table.notna(), None), setting_rows(self.studied)
        self.scenario.save(folder)
        self.table.to_parquet(folder / "sweep.parquet")
        (folder / "sweep.csv").write_bytes(to_csv(runs.columns, runs.itertuples(index=False)))
        (folder / "settings.csv").write_bytes(to_csv(rows[0], (list(row.values()) for row in rows)))


def _table(settings: Sequence[Setting]) -> pd.DataFrame:
    """Each run also says whether its setting's prediction was exhaustive, and had a Nash state to judge it by."""
    parts = []
    for setting in settings:
        if found := setting.digest:
            judged = {"exhaustive": found.predicted.exhaustive, "has_nash": found.predicted.nash_states > 0}
            parts.append(pd.DataFrame(setting.point | found.columns | judged))
    return pd.concat(parts, ignore_index=True).infer_objects()


def run_sweep(
    base: Scenario, vary: Vary, jobs: int | None, scheduler: str | None, journal: Journal | None, tasks: Tasks
) -> Sweep:
    mapper, axes = work.processes_or_cluster(jobs, scheduler), axes_of(vary)
    scenarios = [lean(one) for one in scenarios_of(base, axes, tasks("Checking the settings"))]
    results = study_each(scenarios, mapper, journal, tasks)
    if len(failures := [one for one in results if isinstance(one, Failure)]) == len(results):
        if journal:
            journal.discard()
        raise (InputError if failures[0].bad_input else SolverError)(failures[0].error)
    settings = [
        Setting(point, result, [warning for warning in one.warnings if warning not in base.warnings])
        for point, result, one in zip(points(axes), results, scenarios, strict=True)
    ]
    varied = [word for axis in axes for word in ("--vary", axis.argument)]
    on_markets = dict.fromkeys(note for one in scenarios for note in market_notes(one.market))
    return Sweep(
        findings=sentences.findings(settings),
        notes=[*sentences.cautions(settings), *on_markets, *replaced_overrides(base, axes)],
        scenario=base,
        command=command_line(["tacitgrid", "sweep", base.source, *varied, *set_flags(base.overrides)]),
        versions=studying.versions(),
        vary={axis.name: list(axis.values) for axis in axes},
        exhaustive=not any(one.sampled for one in settings),
        studied=settings,
        setting_notes=[one.notes for one in settings],
        table=_table(settings),
    )


def sweep(
    scenario: Source,
    vary: Vary,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    tasks: Tasks = silent,
) -> Sweep:
    """`run` at every combination of the values, in local processes or on the Dask cluster at `scheduler`.

    With `out` the results are stored there, and a call that was cut short goes on from where it stopped.

    >>> found = sweep(load("five-bus", ["learning.runs=5"]), {"learning.discount": [0, 0.9]}, jobs=1)
    >>> len(found.settings), len(found.table)
    (2, 10)
    """
    scenario = as_scenario(scenario)
    if out is None:
        return run_sweep(scenario, vary, jobs, scheduler, None, tasks)
    check_free(Path(out), overwrite, FILES, "sweep")
    with resumable(Path(out)) as journal:
        found = run_sweep(scenario, vary, jobs, scheduler, journal, tasks)
        found.save(out, overwrite=overwrite)
    return found
