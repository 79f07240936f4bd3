"""What `tacitgrid iic` does: test line limits that do not bind, and store the result with a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from market.errors import InputError
from oracle.equilibrium.epec import GAMMA, Epec
from oracle.equilibrium.exactly import TIME_LIMIT
from oracle.equilibrium.iic import three_steps
from oracle.equilibrium.iic_discrete import discrete_test
from oracle.equilibrium.thresholds import Scan
from scenarios import Scenario
from simulator.equilibrium import limit_sentences
from simulator.equilibrium.finding import FORMAT, Source, Tasks, as_scenario, silent
from simulator.equilibrium.sentences import Json
from simulator.output.folders import SUMMARY, publish
from simulator.output.json_format import as_json

KIND = "limit test"
DISCRETE_POINTS = 30  # An enumeration costs less than an EPEC, and its changes come and go.


@dataclass(frozen=True, eq=False)
class LimitTest:
    """`summary` is what summary.json holds."""

    scenario: Scenario
    summary: Json = field(repr=False)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Write report.html, summary.json and the scenario. An earlier test there is kept unless asked."""
        from simulator.equilibrium.report import render

        def write(staging: Path) -> None:
            self.scenario.save(staging)
            (staging / "report.html").write_text(render(self.scenario, self.summary), encoding="utf-8")
            (staging / SUMMARY).write_text(as_json(self.summary), encoding="utf-8")

        publish(Path(folder), write, overwrite, KIND)
        return Path(folder)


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
    if not continuous:
        given = {"--objective": objective, "--congest": congest or None, "--gamma": gamma, "--time-limit": time_limit}
        if unused := [flag for flag, value in given.items() if value is not None]:
            why = "--discrete was given" if discrete else "no firm has `strategic: true`"
            raise InputError(
                f"The test is of the discrete game, since {why}, and that has no {unused[0]}. Leave it out."
            )
        found = {"game": "discrete"} | discrete_test(market, scenario.oracle, scan, lines=lines, announce=tasks)
    else:
        gamma = GAMMA if gamma is None else gamma
        first, *others = dict.fromkeys(gamma) if isinstance(gamma, Sequence) else (gamma, 2 * gamma)
        epec = Epec(objective or "welfare", first, TIME_LIMIT if time_limit is None else time_limit)
        found = {"game": "continuous", "objective": epec.objective, "gamma": epec.gamma} | three_steps(
            market,
            epec,
            scan,
            lines=lines,
            congest=congest,
            other_gammas=others,
            tolerance=scenario.oracle.tolerance,
            announce=tasks,
        )
    found |= {"resolution": scan.resolution, "points": scan.points}
    words = {"findings": limit_sentences.findings(found), "notes": limit_sentences.cautions(found, market)}
    return LimitTest(scenario, {"format": FORMAT, "kind": KIND, "scenario": scenario.name} | words | found)
