"""The forced moves and the best replies of many runs, added up."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from market.tolerances import tidy
from simulator.output.json_format import OPTIONAL
from simulator.study.evidence.deviations import OTHER_CUT, RISE, SERIES, TEMPTING_CUT, punished
from simulator.study.evidence.probing import Probe


@dataclass(frozen=True)
class Tally:
    """Of forced moves. The means are None where there was none."""

    count: int
    answered_share: float | None
    paid_share: float | None
    punished_share: float | None
    returned_share: float | None
    day_gain: float | None
    gain: float | None
    days_away: float | None


@dataclass(frozen=True)
class ForcedMoves(Tally):
    """All of one kind."""

    response: dict[str, list[float]] | None  # by series and day: the mean change from undisturbed play
    players: dict[str, Tally] | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class Deviations:
    complete: bool
    remembers: bool
    tempting_cuts: ForcedMoves
    other_cuts: ForcedMoves
    rises: ForcedMoves


@dataclass(frozen=True)
class Reply:
    gaining_share: float
    gain: float


@dataclass(frozen=True)
class BestReplies:
    runs: int  # that were tested
    equilibrium_share: float
    equilibrium_share_if_punished: float | None
    players: dict[str, Reply]


def _mean(values: np.ndarray) -> float:
    return float(tidy(values.mean()))


def _mean_if_any(values: np.ndarray) -> float | None:
    return _mean(values) if len(values) else None


def _tally(trials: np.ndarray) -> Tally:
    back = trials["days_away"] >= 0
    return Tally(
        count=len(trials),
        answered_share=_mean_if_any(trials["answered"]),
        paid_share=_mean_if_any(trials["pays"]),
        punished_share=_mean_if_any(punished(trials)),
        returned_share=_mean_if_any(back),
        day_gain=_mean_if_any(trials["day_gain"]),
        gain=_mean_if_any(trials["gain"]),
        days_away=_mean_if_any(trials["days_away"][back]),
    )


def deviations(probes: Sequence[Probe], names: list[str]) -> Deviations:
    trials, sums = np.concatenate([one.trials for one in probes]), np.sum([one.responses for one in probes], axis=0)

    def moves(kind: int) -> ForcedMoves:
        own = trials[trials["kind"] == kind]
        response = dict(zip(SERIES, tidy(sums[kind].T / len(own)).tolist(), strict=True)) if len(own) else None
        players = None
        if kind == TEMPTING_CUT:
            players = {name: _tally(own[own["player"] == at]) for at, name in enumerate(names)}
        return ForcedMoves(**vars(_tally(own)), response=response, players=players)

    complete, remembers = all(one.complete for one in probes), any(one.remembers for one in probes)
    return Deviations(complete, remembers, moves(TEMPTING_CUT), moves(OTHER_CUT), moves(RISE))


def best_replies(probes: Sequence[Probe], held: np.ndarray, names: list[str]) -> BestReplies | None:
    """`held` marks the runs that punishment sustains."""
    gains = np.array([one.reply_gains for one in probes if one.reply_gains is not None])
    if not len(gains):
        return None
    players = {name: Reply(_mean(own > 0), _mean(own)) for name, own in zip(names, gains.T, strict=True)}
    at_rest, held = gains.max(axis=1) == 0, held[[one.reply_gains is not None for one in probes]]
    return BestReplies(len(gains), _mean(at_rest), _mean_if_any(at_rest[held]), players)
