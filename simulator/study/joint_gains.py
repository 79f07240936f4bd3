"""The end states in which a GenCo and a Disco gain together."""

from dataclasses import dataclass, field

import numpy as np

from oracle.prediction import ROUNDING
from oracle.two_sided import Baseline
from simulator.output.json_format import HIDDEN
from simulator.study.comparison import LISTED, EndStates
from simulator.study.figures import Share


@dataclass(frozen=True)
class JointGain:
    """In one stage of one state, against the game with passive Discos."""

    hours: list[int]
    pairs: list[list[str]]
    gains: dict[str, float]
    departs: list[str]  # from truthful bidding
    pays: dict[str, float]
    relieves: list[str]  # congested lines, as the next
    causes: list[str]
    nash: bool


@dataclass(frozen=True)
class Pair(Share):
    genco: str
    disco: str


@dataclass(frozen=True)
class TwoSided(Share):
    pairs: list[Pair]  # the commonest first
    nash_share: float
    undefined_hours: list[int]
    search_starts: int
    defined: bool = field(metadata=HIDDEN)  # in some hour
    flags: list[bool] = field(metadata=HIDDEN)  # by end state
    explained: dict[int, list[JointGain]] = field(metadata=HIDDEN)  # by end state, for the commonest


def _pairs(ends: EndStates, baseline: Baseline) -> list[Pair]:
    gaining = baseline.gains(ends.played.profits) > baseline.tolerance + ROUNDING
    players, pairs = list(enumerate(baseline.game.players)), []
    for one, seller in players:
        for other, buyer in players:
            if seller.sells and not buyer.sells:
                runs = ends.estimate((gaining[..., one] & gaining[..., other]).max(axis=1))
                pairs.append(Pair(runs.share, runs.interval, seller.name, buyer.name))
    return sorted((pair for pair in pairs if pair.share), key=lambda pair: -pair.share)


def two_sided(ends: EndStates, baseline: Baseline) -> TwoSided:
    flags, at_rest = baseline.flags(ends.played.profits), ends.at_rest(baseline.tolerance)
    flagged, undefined = flags.max(axis=1), np.isnan(baseline.best_profits).any(axis=1)

    def explain(at: int) -> list[JointGain]:
        stages = zip(baseline.explain(ends.states[at]), at_rest[at][flags[at]], strict=True)
        return [JointGain(**gain, nash=bool(nash)) for gain, nash in stages]

    return TwoSided(
        **vars(ends.estimate(flagged)),
        pairs=_pairs(ends, baseline),
        nash_share=ends.share((flags & at_rest).any(axis=1)),
        undefined_hours=[hour + 1 for stage in np.flatnonzero(undefined) for hour in baseline.game.stages[stage]],
        search_starts=baseline.starts,
        defined=not undefined.all(),
        flags=flagged.tolist(),
        explained={at: explain(at) for at in np.flatnonzero(flagged[:LISTED]).tolist()},
    )
