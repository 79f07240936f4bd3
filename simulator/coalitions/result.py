"""What `tacitgrid coalitions` does, for Python."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from market.errors import InputError
from market.game import Game
from oracle.coalitions.limit_pricing import price_against, sides_of
from oracle.coalitions.screening import analyse
from scenarios import Scenario
from simulator.coalitions import sentences, tables
from simulator.coalitions.recording import record
from simulator.coalitions.records import KIND, CoalitionStudy
from simulator.output.document import Block, Document, Section, Terms
from simulator.output.json_format import HIDDEN, INLINE
from simulator.output.publishing import StoredAnswer
from simulator.output.wording import state_text
from simulator.runtime.calls import Source, Tasks, as_scenario, silent


def check_floor(floor: float | None) -> None:
    if floor is not None and not math.isfinite(floor):
        raise InputError(f"the floor is {floor}. Give a finite number of dollars.")


def heading(scenario: Scenario) -> dict[str, object]:
    return {"name": scenario.name, "description": scenario.description, "hours": scenario.market.hours}


@dataclass(frozen=True, eq=False)
class Coalitions(StoredAnswer):
    """`summary` is what `--json` prints, and `study` has the same, typed."""

    kind = KIND
    scenario: Scenario = field(metadata={"write": heading})
    findings: list[str]
    study: CoalitionStudy = field(repr=False, metadata=INLINE)
    hour: int | None = field(default=None, metadata=HIDDEN)  # to show in place of the day

    @property
    def table(self) -> pd.DataFrame:
        """A row for each hour and coalition; in each hour, the highest gain per member comes first."""
        return pd.DataFrame(tables.coalition_rows(self.study), columns=list(tables.COLUMNS))

    def _overview(self) -> Iterator[Block]:
        study = self.study
        if self.hour:
            yield tables.standings_table(f"Coalitions in hour {self.hour}", study.hours[self.hour - 1], study.screened)
        elif study.main:
            yield tables.standings_table("Coalitions", study.main, study.screened)
        if len(study.hours) > 1 and not self.hour:
            yield tables.hours_table(study.hours)
        yield tables.profits_table(study.days)
        if study.limit_pricing:
            yield f"Offers under limit pricing: {state_text(study.limit_pricing.state or {})}."
        if any(unit.support for genco in self.scenario.market.gencos for unit in genco.units):
            yield "Add --support-study to compare the support schemes under collusion."

    def _sections(self) -> list[Section]:
        from simulator.coalitions.figures import TERMS, figures

        every = tables.coalitions_table(self.study) if len(self.study.hours) > 1 else None
        return [Section("Who gains most", [*figures(self.study), every]), Section("Terms", [Terms(TERMS)])]

    def document(self) -> Document:
        study = self.study
        return Document(
            self.scenario.name,
            sentences.verdict(study.hours[self.hour - 1], study.tolerance) if self.hour else self.findings,
            list(self._overview()),
            study.notes,
            sections=self._sections,
            subtitle=self.scenario.description,
            kicker="Coalitions",
        )

    def write_files(self, folder: Path) -> None:
        self.scenario.save(folder)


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
    scenario = as_scenario(scenario)
    game = Game(scenario.market, watched=() if target is None else (target,))
    sides = None if target is None else sides_of(game, target, members)
    analysis = analyse(game, scenario.oracle, max_size, tasks)
    study = record(analysis, price_against(analysis, *sides, floor, tasks) if sides else None)
    return Coalitions(scenario, sentences.findings(study), study)
