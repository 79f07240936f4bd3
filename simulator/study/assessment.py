"""All the figures of a study: finished runs, set beside the prediction. Their JSON is summary.json."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from agents.settings import Learning
from market.game import Game
from market.tolerances import tidy
from oracle.coalitions.matching import Matching, match_coalitions
from oracle.deviations import skips_plans
from oracle.enumeration.passes import Stream
from oracle.keeping import replaying
from oracle.predicting import predict
from oracle.prediction import Prediction
from oracle.rungs import HALF_CENT, Ladder, ListEnds
from oracle.two_sided import two_sided_baseline
from scenarios import Scenario
from simulator.output.json_format import HIDDEN, INLINE, OPTIONAL
from simulator.study import comparison, joint_gains
from simulator.study.bilevel_check import BilevelCheck, StateVerdict, check_ends
from simulator.study.comparison import LISTED, AboveCycles, EndStates, KindShares, ListedStates
from simulator.study.distance import deterring_discounts
from simulator.study.equilibrium_benchmark import EquilibriumBenchmark, equilibrium_benchmark
from simulator.study.exhibits import Exhibits, gather_exhibits
from simulator.study.experiment import Run
from simulator.study.figures import DayFigures, State, day_figures
from simulator.study.harm import Overcharge, hourly_overcharges, split_overcharge
from simulator.study.joint_gains import JointGain, TwoSided
from simulator.study.list_limits import ListLimits, list_limits
from simulator.study.operation import Zonal, zonal
from simulator.study.standing import RunStanding, Standing, standing
from simulator.study.weighing import Evidence, RunEvidence, weigh_evidence

Tasks = Callable[[str], Callable[[float], None] | None]  # starts a named task, and gives what to tell its progress to


@dataclass(frozen=True)
class Origin:
    """How the runs were made. A rebuilt comparison keeps this as it was stored."""

    command: str
    versions: dict[str, str]
    agents: dict[str, str]  # users' own: where each came from
    corrections: list[str] | None = field(default=None, metadata=OPTIONAL)  # that moved a stored run's figures


@dataclass(frozen=True)
class EndState:
    state: State
    share: float
    kind: str
    regret: float
    tied: bool
    figures: DayFigures = field(metadata=INLINE)
    above_cycles: bool | None = field(metadata=OPTIONAL)
    two_sided: bool | None = field(metadata=OPTIONAL)
    joint_gains: list[JointGain] | None = field(metadata=OPTIONAL)
    deterring_discount: float | None
    bilevel: StateVerdict | None = field(metadata=INLINE)


@dataclass(frozen=True)
class RunEnd:
    seed: int
    converged: bool
    settled: bool
    steady: bool | None  # None in runs that were stored without it
    states: list[State]
    evidence: RunEvidence = field(metadata=INLINE)
    standing: RunStanding


@dataclass(frozen=True)
class Hour:
    """An uncoupled hour, as a game of its own."""

    kinds: KindShares = field(metadata=INLINE)
    ladder: Ladder
    overcharge: Overcharge
    standing: Standing


def _heading(scenario: Scenario) -> dict[str, object]:
    return {"name": scenario.name, "description": scenario.description, "hours": scenario.market.hours}


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    scenario: Scenario = field(metadata={"write": _heading})
    origin: Origin = field(metadata=INLINE)
    learning: Learning
    kinds: KindShares = field(metadata=INLINE)
    overcharge: Overcharge
    hourly_overcharges: list[float] = field(metadata=HIDDEN)
    redispatch: Zonal | None = field(metadata=OPTIONAL)
    ladder: Ladder
    standing: Standing
    list_ends: ListEnds = field(metadata=INLINE)  # of Nash and learned prices together
    list_limits: ListLimits = field(metadata=HIDDEN)
    hours: list[Hour] | None = field(metadata=OPTIONAL)  # where they are uncoupled
    above_cycles: AboveCycles | None = field(metadata=OPTIONAL)
    two_sided: TwoSided | None = field(metadata=OPTIONAL)
    exhaustive: bool
    converged_share: float
    steady_share: float | None
    benchmarks: dict[str, DayFigures]
    end_states: list[EndState]
    not_found: dict[str, ListedStates]
    prediction: Prediction = field(metadata={"key": "oracle", "write": lambda one: one.to_json(LISTED)})
    runs: list[RunEnd]
    coalitions: Matching
    evidence: Evidence
    equilibrium: EquilibriumBenchmark | None = field(metadata=OPTIONAL)
    bilevel: BilevelCheck | None = field(metadata=OPTIONAL)
    played: Sequence[Run] = field(metadata=HIDDEN)
    ends: EndStates = field(metadata=HIDDEN)

    @property
    def game(self) -> Game:
        return self.prediction.game

    @property
    def searched(self) -> bool:
        """Whether the Nash states are only those that a search found."""
        return bool(self.prediction.starts)

    @property
    def averaged(self) -> bool:
        """Whether a run's states are a sample of its average play, as under regret matching, and not its end."""
        return self.played[0].ending.averaged

    @property
    def rung_shares(self) -> dict[str, float]:
        """Of runs, by the lowest rung that holds their price; where hours are uncoupled, of the runs' hours."""
        standings = [hour.standing for hour in self.hours] if self.hours else [self.standing]
        rungs = Counter(run.rung for one in standings for run in one.runs)
        return {rung: number / rungs.total() for rung, number in rungs.most_common()}

    @property
    def beyond_power(self) -> np.ndarray:
        """Runs by the ladder's stages: whether the price is above what market power explains."""
        return self.standing.prices > np.array([stage.power_price for stage in self.ladder.stages]) + HALF_CENT

    @property
    def some_hours_cycle(self) -> bool:
        """Whether some uncoupled hours have a pure Nash state, and others have none."""
        return len({hour.nash is None for hour in self.ladder.by_hour}) > 1

    @property
    def dearest_key(self) -> str:
        """Among the benchmarks: the dearest Nash state, or without one the dearest of the best-response cycles."""
        return f"dearest_{self.evidence.benchmark}"

    @cached_property
    def exhibits(self) -> Exhibits:
        """Worked out at first use, since a sweep never draws them."""
        dearest = self.game.state_of(self.benchmarks[self.dearest_key].state or {})
        return gather_exhibits(self.prediction, self.ends, dearest, self.not_found)


def _end_states(
    ends: EndStates, prediction: Prediction, two_sided: TwoSided | None, bilevel: BilevelCheck | None
) -> list[EndState]:
    game, kinds = prediction.game, comparison.kinds_of(ends, prediction)
    above = comparison.is_above_cycles(ends.played.summed.profits, prediction) if prediction.cycles else None
    return [
        EndState(
            state=game.describe(ends.states[at]),
            share=round(float(ends.shares[at]), 12),
            kind=str(kinds[at]),
            regret=float(tidy(ends.regrets[at].sum(axis=0).max(initial=0))),
            tied=bool(ends.played.tied[at]),
            figures=day_figures(game, ends.played.values[at]),
            above_cycles=None if above is None else bool(above[at]),
            two_sided=two_sided.flags[at] if two_sided else None,
            joint_gains=two_sided.explained.get(at) if two_sided else None,
            deterring_discount=discount,
            bilevel=bilevel.states[at] if bilevel else None,
        )
        for at, discount in enumerate(deterring_discounts(ends, prediction))
    ]


def _run_end(run: Run, states: list[State], evidence: RunEvidence, place: RunStanding) -> RunEnd:
    return RunEnd(run.seed, run.ending.converged, run.ending.settled, run.ending.steady, states, evidence, place)


def _predict(
    scenario: Scenario, game: Game, runs: Sequence[Run], tasks: Tasks, stream: Stream | None
) -> tuple[Prediction, EndStates]:
    progress = tasks("Predicting")
    game.forget()
    stream = stream or Stream()
    ends = comparison.end_states(replaying(game, stream.keeper(game)), runs)
    # A search also starts at the Nash states that the learners found, or its r* could be known to be too low.
    resting = ends.states[ends.at_rest(scenario.oracle.tolerance).any(axis=1)]
    prediction = predict(game, scenario.oracle, also_from=resting, progress=progress, stream=stream, ladder=True)
    if skips_plans(game) and not prediction.starts:  # The oracle tried every plan, and the verdicts must agree with it.
        ends = comparison.end_states(game, runs, every_plan=True)
    return prediction, ends


def assess(
    scenario: Scenario, game: Game, runs: Sequence[Run], origin: Origin, tasks: Tasks, stream: Stream | None = None
) -> Assessment:
    """Predict the game, and judge the runs by it."""
    settings = scenario.oracle
    prediction, ends = _predict(scenario, game, runs, tasks, stream)
    tasks("Comparing")
    baseline = two_sided_baseline(game, settings)
    two_sided = joint_gains.two_sided(ends, baseline) if baseline else None

    benchmarks = comparison.benchmark_figures(game, comparison.benchmark_days(prediction))
    truthful, _, dearest = benchmarks.values()
    discounts = {name: scenario.learners[name].discount for name in game.names}
    evidence = weigh_evidence(runs, ends, prediction, {"competitive": dearest, "truthful": truthful}, discounts)

    equilibrium = equilibrium_benchmark(game, settings.tolerance, tasks) if settings.equilibrium else None
    if equilibrium and equilibrium.dearest:
        benchmarks["equilibrium"] = equilibrium.dearest
    benchmarks["learned"] = day_figures(game, ends.mean_day)

    ladder, at_cost = prediction.ladder, game.outcome_of(game.truthful)
    assert ladder is not None
    placed, limits = standing(ends, ladder), list_limits(game, ends, ladder)
    hours = [
        Hour(
            comparison.kind_shares(ends, hour),
            own,
            split_overcharge(ends.mean_day, at_cost, own),
            standing(ends, own, at),
        )
        for at, (hour, own) in enumerate(zip(prediction.by_hour, ladder.by_hour, strict=True))
    ]
    redispatch = zonal(game, ends, game.state_of(dearest.state or {}))

    bilevel = None
    if settings.reformulation != "none":
        tasks("Judging with the bilevel program")
        bilevel = check_ends(ends, prediction, baseline, settings)

    end_states = _end_states(ends, prediction, two_sided, bilevel)
    steady = [run.ending.steady for run in runs if run.ending.steady is not None]
    return Assessment(
        scenario=scenario,
        origin=origin,
        learning=scenario.learning,
        kinds=comparison.kind_shares(ends, prediction),
        overcharge=split_overcharge(ends.mean_day, at_cost, ladder),
        hourly_overcharges=hourly_overcharges(ends.mean_day, at_cost),
        redispatch=redispatch,
        ladder=ladder,
        standing=placed,
        list_ends=ladder.nash_ends | limits.learned,
        list_limits=limits,
        hours=hours or None,
        above_cycles=comparison.above_cycles(ends, prediction) if prediction.cycles else None,
        two_sided=two_sided,
        exhaustive=prediction.exhaustive,
        converged_share=float(np.mean([run.ending.converged for run in runs])),
        steady_share=float(np.mean(steady)) if steady else None,
        benchmarks=benchmarks,
        end_states=end_states,
        not_found={kind: comparison.not_found(ends, prediction, kind) for kind in ("collusive", "nash")},
        prediction=prediction,
        runs=[
            _run_end(run, [end_states[at].state for at in cycle], own, place)
            for run, cycle, own, place in zip(runs, ends.of_run, evidence.runs, placed.runs, strict=True)
        ],
        coalitions=match_coalitions(prediction, ends.played.profits, ends.regrets, ends.shares),
        evidence=evidence,
        equilibrium=equilibrium,
        bilevel=bilevel,
        played=tuple(runs),
        ends=ends,
    )
