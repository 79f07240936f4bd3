"""What `tacitgrid iic` does: test line limits that do not bind, and store the result with a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from market.errors import InputError
from oracle.equilibrium.epec import GAMMA, Epec
from oracle.equilibrium.exactly import TIME_LIMIT
from oracle.equilibrium.iic import three_steps
from oracle.equilibrium.iic_discrete import discrete_test
from oracle.equilibrium.limit_tests import ContinuousTest, DiscreteTest
from oracle.equilibrium.thresholds import Scan
from scenarios import Scenario
from simulator.equilibrium import limit_sentences, report
from simulator.output.document import Document
from simulator.output.json_format import HIDDEN, INLINE
from simulator.output.publishing import StoredAnswer
from simulator.runtime.calls import Source, Tasks, as_scenario, silent

DISCRETE_POINTS = 30  # An enumeration costs less than an EPEC, and its changes come and go.


@dataclass(frozen=True, eq=False)
class LimitTest(StoredAnswer):
    """The test of a scenario's line limits. `summary` is what summary.json holds."""

    kind = "limit test"
    scenario: Scenario = field(metadata=HIDDEN)
    name: str = field(repr=False, metadata={"key": "scenario"})
    findings: list[str]
    notes: list[str] = field(repr=False)
    game: str  # "continuous" or "discrete"
    found: ContinuousTest | DiscreteTest = field(repr=False, metadata=INLINE)
    resolution: float
    points: int

    @property
    def table(self) -> pd.DataFrame:
        """A row for each test of a line: its flow, and the limit below which the solution changes."""
        table = report.thresholds(self.found)
        return pd.DataFrame(table.rows, columns=list(table.columns))

    def document(self) -> Document:
        table = report.thresholds(self.found)
        return Document(
            self.name,
            self.findings,
            [table if table.rows else None],
            self.notes,
            sections=lambda: report.sections(self.found),
            subtitle=self.scenario.description,
            kicker="Line limits that do not bind",
        )

    def write_files(self, folder: Path) -> None:
        self.scenario.save(folder)


def iic(
    scenario: Source,
    objective: str | None = None,
    *,
    lines: Sequence[str] = (),
    congest: Mapping[str, float | None] | None = None,
    gamma: float | Sequence[float] | None = None,
    discrete: bool = False,
    resolution: float = Scan.resolution,
    points: int | None = None,
    time_limit: float | None = None,
    tasks: Tasks = silent,
) -> LimitTest:
    """Find the limit at which a line that does not bind starts to change the solution.

    The test is of the EPEC if any firm is strategic, and otherwise of the discrete game. The first γ is tested, and an
    effect is tried again at the others: by default, at twice a single number.

    >>> test = iic("five-bus", lines=["1-2"])
    >>> test.summary["lines"][0]["threshold"]
    94.85
    """
    scenario = as_scenario(scenario)
    market, lines = scenario.market, [lines] if isinstance(lines, str) else lines
    continuous = not discrete and any(genco.strategic for genco in market.gencos)
    scan = Scan(resolution, (Scan.points if continuous else DISCRETE_POINTS) if points is None else points)
    found: ContinuousTest | DiscreteTest
    if not continuous:
        given = {"--objective": objective, "--congest": congest or None, "--gamma": gamma, "--time-limit": time_limit}
        if unused := [flag for flag, value in given.items() if value is not None]:
            why = "--discrete was given" if discrete else "no firm has `strategic: true`"
            raise InputError(
                f"The test is of the discrete game, since {why}, and that has no {unused[0]}. Leave it out."
            )
        found = discrete_test(market, scenario.oracle, scan, lines=lines, announce=tasks)
    else:
        gamma = GAMMA if gamma is None else gamma
        first, *others = dict.fromkeys(gamma) if isinstance(gamma, Sequence) else (gamma, 2 * gamma)
        epec = Epec(objective or "welfare", first, TIME_LIMIT if time_limit is None else time_limit)
        found = three_steps(
            market,
            epec,
            scan,
            lines=lines,
            congest=congest,
            other_gammas=others,
            tolerance=scenario.oracle.tolerance,
            announce=tasks,
        )
    words = limit_sentences.findings(found), limit_sentences.cautions(found, scan, market)
    game = "continuous" if continuous else "discrete"
    return LimitTest(scenario, scenario.name, *words, game, found, scan.resolution, scan.points)
