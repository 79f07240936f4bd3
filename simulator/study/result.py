"""The result of an experiment: its findings, its figures as tables, and its files."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from market.game import Game
from oracle.prediction import KINDS, Prediction
from scenarios import Scenario
from simulator.output.document import Document
from simulator.output.json_format import INLINE, OPTIONAL, to_json
from simulator.output.publishing import StoredAnswer
from simulator.output.wording import state_text
from simulator.study import stored
from simulator.study.assessment import Assessment, EndState
from simulator.study.figures import DayFigures
from simulator.study.robustness.panel import Panel


def _row(day: DayFigures | EndState) -> dict[str, Any]:
    figures = to_json(day)
    plain = {key: value for key, value in figures.items() if not isinstance(value, dict | list)}
    state = {"state": state_text(day.state)} if day.state is not None else {}
    return state | plain | {f"{name} profit": profit for name, profit in figures["profits"].items()}


@dataclass(frozen=True, eq=False)
class Result(StoredAnswer):
    """Learned against predicted. `summary` is what summary.json holds, and `assessment` has the same, typed."""

    kind = "run"

    findings: list[str]
    notes: list[str]
    assessment: Assessment = field(repr=False, metadata=INLINE)
    panel: Panel | None = field(default=None, repr=False, metadata=OPTIONAL)

    @property
    def scenario(self) -> Scenario:
        return self.assessment.scenario

    @property
    def prediction(self) -> Prediction:
        return self.assessment.prediction

    @property
    def game(self) -> Game:
        return self.assessment.game

    @property
    def shares(self) -> pd.DataFrame:
        """By kind of state: the share of runs that ended there, its 95% interval, and the share chance would give."""
        kinds = self.assessment.kinds
        rows = [[kinds.shares[kind], *kinds.intervals[kind], kinds.chance[kind]] for kind in KINDS]
        return pd.DataFrame(rows, pd.Index(KINDS, name="kind"), ["share", "low", "high", "chance"])

    @property
    def ladder(self) -> pd.DataFrame:
        """By rung: its least and most price, and the share of runs for which it is the lowest that holds theirs."""
        spans, runs = self.assessment.ladder.spans, self.assessment.standing.rungs
        rows = [[*(span or (None, None)), runs.get(rung, 0.0)] for rung, span in spans.items()]
        return pd.DataFrame(rows, pd.Index(list(spans), name="rung"), ["least", "most", "runs"], float)

    @property
    def end_states(self) -> pd.DataFrame:
        """The states in which runs ended, most common first, with their verdicts, prices and profits."""
        return pd.DataFrame(map(_row, self.assessment.end_states))

    @property
    def benchmarks(self) -> pd.DataFrame:
        """Prices, consumer cost and profits: truthful, at Nash states, and as learned."""
        benchmarks = self.assessment.benchmarks
        return pd.DataFrame(map(_row, benchmarks.values()), pd.Index(list(benchmarks), name="outcome"))

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run: its seed, how it ended, its price and rung, and whether its cycle is sustainable."""
        places = pd.DataFrame(map(vars, self.assessment.standing.runs)).drop(columns="rungs")
        return stored.runs_table(self.assessment.played).join(places)

    @property
    def trace(self) -> pd.DataFrame:
        """The mean price and each player's profit over the course of each of the first 200 runs."""
        return stored.trace_table(self.game, self.assessment.played)

    def document(self) -> Document:
        from simulator.study.report.document import document

        return document(self.assessment, self.findings, self.notes, self.panel)

    def write_files(self, folder: Path) -> None:
        stored.write_runs(folder, self.scenario, self.game, self.assessment.played)
        self.end_states.to_parquet(folder / "end_states.parquet")
