"""What `tacitgrid coalitions` does, for Python."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from market.errors import InputError
from market.game import Game
from oracle.coalitions.analysis import Tasks, silent
from oracle.coalitions.limit_pricing import price_against, sides_of
from oracle.coalitions.screening import analyse
from scenarios import Scenario, load
from simulator.coalitions.document import KIND, analysis_json
from simulator.coalitions.sentences import COLUMNS, coalition_rows, findings
from simulator.output.folders import SUMMARY, publish
from simulator.output.json_format import as_json

if TYPE_CHECKING:
    import pandas as pd

Source = Scenario | str | Path | Mapping[str, Any]


def check_floor(floor: float | None) -> None:
    if floor is not None and not math.isfinite(floor):
        raise InputError(f"the floor is {floor}. Give a finite number of dollars.")


def heading(scenario: Scenario) -> dict[str, Any]:
    return {"scenario": {"name": scenario.name, "description": scenario.description, "hours": scenario.market.hours}}


def store(folder: Path, scenario: Scenario, summary: dict[str, Any], page: Callable[..., str], overwrite: bool) -> Path:
    def write(staging: Path) -> None:
        scenario.save(staging)
        (staging / "report.html").write_text(page(summary), encoding="utf-8")
        (staging / SUMMARY).write_text(as_json(summary), encoding="utf-8")

    publish(folder, write, overwrite, KIND)
    return folder


@dataclass(frozen=True, eq=False)
class Coalitions:
    """`summary` is what `--json` prints."""

    scenario: Scenario
    summary: dict[str, Any] = field(repr=False)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each hour and coalition; in each hour, the highest gain per member comes first."""
        import pandas as pd

        return pd.DataFrame(coalition_rows(self.summary), columns=list(COLUMNS))

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Write report.html, summary.json and the scenario."""
        from simulator.coalitions.report import render

        return store(Path(folder), self.scenario, self.summary, render, overwrite)


def find_coalitions(
    scenario: Source,
    *,
    max_size: int | None = None,
    target: str | None = None,
    members: Sequence[str] = (),
    floor: float | None = None,
    tasks: Tasks = silent,
) -> Coalitions:
    """Value the coalitions of every hour. With a `target`, also find how `members` would price against it.

    >>> find_coalitions("five-bus").summary["hours"][0]["forms"]
    ['G1', 'G2', 'G5']
    """
    if target is None and (members or floor is not None):
        raise InputError("members and a floor belong to limit pricing. Name its target, with --target NAME.")
    check_floor(floor)
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    game = Game(scenario.market, watched=() if target is None else (target,))
    sides = None if target is None else sides_of(game, target, members)
    analysis = analyse(game, scenario.oracle, max_size, tasks)
    summary = analysis_json(analysis, sides and price_against(analysis, *sides, floor, tasks))
    return Coalitions(scenario, summary | heading(scenario) | {"findings": findings(summary)})
