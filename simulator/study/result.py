"""The result of an experiment, as tables."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from market.game import Game
from oracle.prediction import KINDS, Prediction
from scenarios import Scenario
from simulator.output.folders import SUMMARY, publish
from simulator.output.json_format import as_json
from simulator.output.wording import state_text
from simulator.study import stored
from simulator.study.comparison import EndStates
from simulator.study.experiment import Run


def _flat(figures: dict[str, Any]) -> dict[str, Any]:
    plain = {key: value for key, value in figures.items() if not isinstance(value, dict | list)}
    state = {"state": state_text(figures["state"])} if "state" in figures else {}
    return state | plain | {f"{name} profit": profit for name, profit in figures["profits"].items()}


@dataclass(frozen=True, eq=False)
class Result:
    """Learned against predicted. `summary` is what summary.json holds."""

    scenario: Scenario
    prediction: Prediction = field(repr=False)
    _runs: tuple[Run, ...] = field(repr=False)
    _ends: EndStates = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    @property
    def game(self) -> Game:
        return self.prediction.game

    @property
    def shares(self) -> pd.DataFrame:
        """By kind of state: the share of runs that ended there, its 95% interval, and the share chance would give."""
        summary = self.summary
        rows = [[summary["shares"][kind], *summary["intervals"][kind], summary["chance"][kind]] for kind in KINDS]
        return pd.DataFrame(rows, pd.Index(KINDS, name="kind"), ["share", "low", "high", "chance"])

    @property
    def end_states(self) -> pd.DataFrame:
        """The states in which runs ended, most common first, with their verdicts, prices and profits."""
        return pd.DataFrame(map(_flat, self.summary["end_states"]))

    @property
    def benchmarks(self) -> pd.DataFrame:
        """Prices, consumer cost and profits: truthful, at Nash states, and as learned."""
        benchmarks = self.summary["benchmarks"]
        return pd.DataFrame(map(_flat, benchmarks.values()), pd.Index(list(benchmarks), name="outcome"))

    @property
    def runs(self) -> pd.DataFrame:
        return stored.runs_table(self._runs)

    @property
    def trace(self) -> pd.DataFrame:
        """The mean price and each player's profit over the course of each of the first 200 runs."""
        return stored.trace_table(self.game, self._runs)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Store the run, with its report, so that `compare` can open it. An earlier run there is kept unless asked."""
        from simulator.study.report import render

        def write(staging: Path) -> None:
            stored.write_runs(staging, self.scenario, self.game, self._runs)
            self.end_states.to_parquet(staging / "end_states.parquet")
            (staging / stored.REPORT).write_text(render(self), encoding="utf-8")
            (staging / SUMMARY).write_text(as_json(self.summary), encoding="utf-8")

        publish(Path(folder), write, overwrite)
        return Path(folder)

    def to_csv(self, folder: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write each table of the report to a file of its own, safe to open in a spreadsheet."""
        from simulator.output.csv_files import write_tables
        from simulator.study.report import sections

        return write_tables(sections(self), Path(folder), overwrite)
