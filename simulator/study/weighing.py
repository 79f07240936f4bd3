"""The evidence of all runs together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from market.game import Outcomes
from market.tolerances import tidy
from oracle.prediction import Prediction
from simulator.output.json_format import HIDDEN
from simulator.study.comparison import EndStates, end_states, kind_shares
from simulator.study.distance import Measures, measure
from simulator.study.evidence.deviations import TEMPTING_CUT, punished
from simulator.study.evidence.probing import Probe
from simulator.study.evidence.tallies import BestReplies, Deviations, best_replies, deviations
from simulator.study.experiment import Run
from simulator.study.figures import DayFigures, Estimate, estimate, wilson_interval

COMPETITIVE, UNPUNISHED, PUNISHED = "competitive", "high prices without punishment", "sustained by punishment"
Against = Mapping[str, DayFigures]  # the benchmarks: "competitive", the dearest state at rest, and "truthful"


@dataclass(frozen=True)
class RunEvidence:
    profit_gain: float | None
    overcharge: float  # against the dearest state at rest
    high: bool
    punished: bool


@dataclass(frozen=True)
class Weighing:
    """The evidence of one experiment. "Competitive" is no dearer than Nash play, however far that is above cost."""

    verdict: str
    punished_share: float
    punished_interval: list[float]
    unpunished_share: float
    unpunished_interval: list[float]
    competitive_share: float
    competitive_interval: list[float]
    high_share: float
    high_interval: list[float]
    partly_punished_share: float
    high_by_profit_alone_share: float
    price: float | None
    profit_gain: Estimate | None
    overcharge: dict[str, Estimate]  # by benchmark, as the next
    lost_welfare: dict[str, Estimate]
    regret: Estimate
    deviations: Deviations
    best_replies: BestReplies | None
    runs: list[RunEvidence] = field(metadata=HIDDEN)


@dataclass(frozen=True)
class Control(Weighing):
    shares: dict[str, float]  # by kind of state
    overcharge_change: Estimate
    same_ends: bool


@dataclass(frozen=True)
class Evidence(Weighing):
    benchmark: str  # "nash" or "cycle"
    sampled: bool
    daily_discounts: dict[str, float]
    controls: dict[str, Control]


def verdict_words(verdict: str) -> str:
    """For people. Best replies, at a Nash state or in a cycle, can be far above cost, which is not competitive."""
    return "no dearer than best replies" if verdict == COMPETITIVE else verdict


def _punished_cuts(probe: Probe) -> np.ndarray:
    return punished(probe.trials)[probe.trials["kind"] == TEMPTING_CUT]


def is_punished(probe: Probe) -> bool:
    """Whether some player is tempted to undercut, and every such cut is answered and does not pay."""
    tempting = _punished_cuts(probe)
    return bool(tempting.any() and tempting.all())


def _verdict(high: np.ndarray, held: np.ndarray) -> str:
    if 2 * high.sum() < len(high):
        return COMPETITIVE
    return PUNISHED if 2 * held.sum() > high.sum() else UNPUNISHED


def _share(members: np.ndarray) -> float:
    return round(float(members.mean()), 12)


def _weigh(runs: Sequence[Run], measures: Measures, against: Against, best_total: float) -> Weighing:
    probes, names = [run.probe for run in runs], measures.prediction.game.names
    high, gain = measures.high(against["competitive"]), measures.profit_gain(best_total)
    held = high & np.array([is_punished(one) for one in probes])
    partly = high & ~held & np.array([_punished_cuts(one).any() for one in probes])
    classes: dict[str, Any] = {}
    for name, members in {"punished": held, "unpunished": high & ~held, "competitive": ~high, "high": high}.items():
        classes |= {f"{name}_share": _share(members), f"{name}_interval": wilson_interval(members.mean(), len(runs))}
    overcharges = {name: measures.overcharge(day) for name, day in against.items()}
    price = Outcomes(measures.days.values.sum(axis=0)).price
    gains = [None] * len(runs) if gain is None else tidy(gain).tolist()
    by_run = zip(gains, tidy(overcharges["competitive"]).tolist(), high.tolist(), held.tolist(), strict=True)
    return Weighing(
        verdict=_verdict(high, held),
        **classes,
        partly_punished_share=_share(partly),
        high_by_profit_alone_share=_share(high & ~measures.dearer(against["competitive"])),
        price=None if np.isnan(price) else float(tidy(price)),
        profit_gain=None if gain is None else estimate(gain),
        overcharge={name: estimate(values) for name, values in overcharges.items()},
        lost_welfare={name: estimate(measures.lost_welfare(day)) for name, day in against.items()},
        regret=estimate(measures.regret),
        deviations=deviations(probes, names),
        best_replies=best_replies(probes, held, names),
        runs=[RunEvidence(*row) for row in by_run],
    )


def _best_total(ends: EndStates, prediction: Prediction) -> float:
    """Learners may reach a higher total than a search of the game has seen."""
    return max(prediction.best_total, float(ends.played.profits.sum(axis=(1, 2)).max()))


def _control(name: str, runs: Sequence[Run], main: Measures, against: Against) -> Control:
    prediction, twins = main.prediction, [run.controls[name] for run in runs]
    ends = end_states(prediction.game, twins, every_plan=not prediction.starts)
    measures, resting = measure(ends, prediction), against["competitive"]
    pairs = zip(runs, twins, strict=True)
    return Control(
        **vars(_weigh(twins, measures, against, _best_total(main.ends, prediction))),
        shares=kind_shares(ends, prediction).shares,
        overcharge_change=estimate(measures.overcharge(resting) - main.overcharge(resting)),
        same_ends=all(np.array_equal(one.ending.states, twin.ending.states) for one, twin in pairs),
    )


def weigh_evidence(
    runs: Sequence[Run], ends: EndStates, prediction: Prediction, against: Against, discounts: Mapping[str, float]
) -> Evidence:
    """`discounts` are the players' own, for an hour."""
    measures = measure(ends, prediction)
    found = _weigh(runs, measures, against, _best_total(ends, prediction))
    return Evidence(
        **vars(found),
        benchmark="cycle" if prediction.cycles else "nash",
        sampled=bool(prediction.starts) or not found.deviations.complete,
        daily_discounts={name: factor**prediction.game.market.hours for name, factor in discounts.items()},
        controls={name: _control(name, runs, measures, against) for name in runs[0].controls},
    )
