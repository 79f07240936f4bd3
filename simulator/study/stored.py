"""The files of a stored run. What was learned is kept raw, so that the comparison can be made again."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agents.ending import Ending
from market.errors import InputError
from market.game import Game
from scenarios import Scenario, load
from simulator.output import digests
from simulator.output.folders import SUMMARY, locked, stored_kind
from simulator.output.json_format import FORMAT, from_json
from simulator.output.shell import command_line
from simulator.study import undigested
from simulator.study.evidence.probing import Probe
from simulator.study.evidence.tables import TABLES, Key, from_tables, to_tables
from simulator.study.experiment import Run
from simulator.study.robustness.panel import Panel

REPORT = "report.html"
MAIN = "main"  # the experiment that is not a control
DERIVED = (REPORT, "end_states.parquet")  # written again from the others


def _with_later_flags(table: pd.DataFrame, endings: Sequence[Ending]) -> pd.DataFrame:
    """Runs that were stored before these were recorded lack the columns."""
    if any(one.steady is None for one in endings):
        return table
    return table.assign(steady=[one.steady for one in endings], averaged=[one.averaged for one in endings])


def _ending(row: Any, states: np.ndarray) -> Ending:
    steady = bool(row.steady) if hasattr(row, "steady") else None
    return Ending(states, bool(row.converged), bool(row.settled), steady, bool(getattr(row, "averaged", False)))


def runs_table(runs: Sequence[Run]) -> pd.DataFrame:
    rows = [(run.number, run.seed, run.ending.converged, run.ending.settled, len(run.ending.states)) for run in runs]
    table = pd.DataFrame(rows, columns=["run", "seed", "converged", "settled", "cycle_length"])
    return _with_later_flags(table, [run.ending for run in runs])


def trace_table(game: Game, runs: Sequence[Run]) -> pd.DataFrame:
    columns = ["round", "price", *(f"{name} profit" for name in game.names)]
    table = pd.DataFrame(np.concatenate([run.trace for run in runs]), columns=columns)
    numbers = np.repeat([run.number for run in runs], [len(run.trace) for run in runs])
    return pd.DataFrame({"run": numbers, "round": table.pop("round").astype(int)}).join(table)


def actions_table(game: Game, runs: Sequence[Run]) -> pd.DataFrame:
    """Each run's end state or cycle: a row for each day of the cycle, hour and player."""
    rows = [
        {
            "run": run.number,
            "day": day + 1,
            "hour": hour + 1,
            "player": game.players[player].name,
            "action": int(action),
        }
        | game.players[player].actions[hour][action].chosen()
        for run in runs
        for (day, hour, player), action in np.ndenumerate(run.ending.states)
    ]
    return pd.DataFrame(rows)


def _controls_table(runs: Sequence[Run]) -> pd.DataFrame:
    """Where the controls' runs ended: the positions of the actions by day, hour and player."""
    rows = [
        (name, run.number, twin.ending.converged, twin.ending.settled, twin.ending.states.ravel())
        for run in runs
        for name, twin in run.controls.items()
    ]
    table = pd.DataFrame(rows, columns=["experiment", "run", "converged", "settled", "actions"])
    return _with_later_flags(table, [twin.ending for run in runs for twin in run.controls.values()])


def write_runs(folder: Path, scenario: Scenario, game: Game, runs: Sequence[Run]) -> None:
    scenario.save(folder)
    runs_table(runs).to_parquet(folder / "runs.parquet")
    actions_table(game, runs).to_parquet(folder / "actions.parquet")
    trace_table(game, runs).to_parquet(folder / "trace.parquet")
    _controls_table(runs).to_parquet(folder / "controls.parquet")
    probes = {(name, run.number): one.probe for run in runs for name, one in ({MAIN: run} | run.controls).items()}
    for name, table in to_tables(game, probes).items():
        table.to_parquet(folder / f"{name}.parquet")


def _read_controls(folder: Path, game: Game, runs: Sequence[Run], probes: dict[Key, Probe]) -> None:
    table, numbered = pd.read_parquet(folder / "controls.parquet"), {run.number: run for run in runs}
    if len(probes) != len(runs) + len(table):
        raise ValueError("controls.parquet and probes.parquet are of different experiments")
    for row in table.itertuples():
        run, states = numbered[row.run], np.array(row.actions, np.int16).reshape(-1, *game.counts.shape)
        ending, probe = _ending(row, states), probes[row.experiment, row.run]
        run.controls[row.experiment] = replace(run, ending=ending, trace=run.trace[:0], probe=probe, controls={})


def _read_runs(folder: Path, game: Game) -> list[Run]:
    probes = from_tables(game, {name: pd.read_parquet(folder / f"{name}.parquet") for name in TABLES})
    listed, actions, trace = (pd.read_parquet(folder / f"{name}.parquet") for name in ("runs", "actions", "trace"))
    days = np.split(
        actions["action"].to_numpy(np.int16).reshape(-1, *game.counts.shape), listed["cycle_length"].cumsum()
    )
    traces = {number: rows.to_numpy(float)[:, 1:] for number, rows in trace.groupby("run")}
    untraced = np.zeros((0, trace.shape[1] - 1))
    runs = [
        Run(
            int(row.run),
            int(row.seed),
            _ending(row, states),
            traces.get(row.run, untraced),
            probes[MAIN, row.run],
        )
        for row, states in zip(listed.itertuples(), days[:-1], strict=True)
    ]
    if not actions_table(game, runs).equals(actions):
        raise ValueError("the actions in actions.parquet are not those of scenario.yaml")
    _read_controls(folder, game, runs, probes)
    return runs


def _contents(folder: Path) -> tuple[Scenario, Game, list[Run]]:
    scenario = load(folder / "scenario.yaml")
    game = Game(scenario.market)
    return scenario, game, _read_runs(folder, game)


def _verified(folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    """The summary of a run that is as it was stored, with any `corrections` that have moved its figures since."""
    if (listed := digests.read(folder)) is None:
        notes = undigested.check(*_contents(folder), summary, [path.name for path in folder.iterdir()])
        return summary | {"corrections": notes} if notes else summary
    if missing := [name for name in listed if name not in DERIVED and not (folder / name).exists()]:
        raise ValueError(f"{missing[0]} is missing")
    if edited := [name for name in digests.edited(folder, listed) if name != REPORT]:
        raise ValueError(f"{edited[0]} has changed since it was stored")
    return summary


@contextmanager
def opened(folder: Path) -> Iterator[dict[str, Any]]:
    """Hold a stored run, and give its summary. An edit is refused; what fails within is told as damage."""
    give = "Give a folder that `tacitgrid run` wrote."
    if (kind := stored_kind(folder)) is None:
        cause = (
            f"its {SUMMARY} is damaged, or not tacitgrid's" if (folder / SUMMARY).exists() else f"it has no {SUMMARY}"
        )
        raise InputError(f"{folder} is not a stored run: {cause}. {give}")
    if kind != "run":
        raise InputError(f"{folder} holds a {kind}, not a run. {give}")
    with locked(folder):
        try:
            summary = from_json((folder / SUMMARY).read_bytes())
            if summary["format"] != FORMAT:
                raise InputError(
                    f"{folder / SUMMARY} has format {summary['format']}, and this tacitgrid reads format {FORMAT}. "
                    "Upgrade tacitgrid."
                )
            yield _verified(folder, summary)
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            cause = str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
            again = command_line(["tacitgrid", "run", str(folder / "scenario.yaml")])
            raise InputError(
                f"{folder}: the stored run is damaged or was edited ({cause}). Its bids hold only for the market in "
                f"which they were learned. Restore its files, or learn again: {again}"
            ) from None


def read(folder: Path) -> tuple[Scenario, Game, list[Run], dict[str, Any], Panel | None]:
    """A stored run's scenario, game and runs; the command, versions and any `corrections`; and any panel."""
    with opened(folder) as summary:
        origin = {key: summary[key] for key in ("command", "versions", "agents")}
        if "corrections" in summary:
            origin["corrections"] = summary["corrections"]
        return *_contents(folder), origin, Panel.from_json(summary["panel"]) if "panel" in summary else None
