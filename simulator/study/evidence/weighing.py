"""The evidence of all runs together, as it stands in summary.json."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from market.clearing.day import tidy
from market.game import Game, Outcomes
from oracle.prediction import KINDS as STATE_KINDS
from oracle.prediction import Prediction
from simulator.study.comparison import EndStates, end_states, kinds_of, wilson_interval
from simulator.study.evidence import sentences
from simulator.study.evidence.deviations import KINDS, SERIES, TEMPTING_CUT, punished
from simulator.study.evidence.measures import Measures, deterring_discounts, estimate, measure
from simulator.study.evidence.probing import Probe
from simulator.study.experiment import Run

Json = dict[str, Any]


def _mean(values: np.ndarray) -> float | None:
    return float(tidy(values.mean())) if len(values) else None


def _tally(trials: np.ndarray) -> Json:
    back = trials["days_away"] >= 0
    shares = {"answered": trials["answered"], "paid": trials["pays"], "punished": punished(trials), "returned": back}
    return (
        {"count": len(trials)}
        | {f"{name}_share": _mean(members) for name, members in shares.items()}
        | {"day_gain": _mean(trials["day_gain"]), "gain": _mean(trials["gain"])}
        | {"days_away": _mean(trials["days_away"][back])}
    )


def _deviations(probes: Sequence[Probe], names: list[str]) -> Json:
    trials, sums = np.concatenate([one.trials for one in probes]), np.sum([one.responses for one in probes], axis=0)
    found: Json = {"complete": all(one.complete for one in probes), "remembers": any(one.remembers for one in probes)}
    for number, kind in enumerate(KINDS):
        own = trials[trials["kind"] == number]
        response = dict(zip(SERIES, tidy(sums[number].T / len(own)).tolist(), strict=True)) if len(own) else None
        found[kind] = _tally(own) | {"response": response}
    tempting = trials[trials["kind"] == TEMPTING_CUT]
    found["tempting_cuts"]["players"] = {
        name: _tally(tempting[tempting["player"] == at]) for at, name in enumerate(names)
    }
    return found


def _best_replies(probes: Sequence[Probe], held: np.ndarray, names: list[str]) -> Json | None:
    gains = np.array([one.reply_gains for one in probes if one.reply_gains is not None])
    if not len(gains):
        return None
    players = {
        name: {"gaining_share": _mean(own > 0), "gain": _mean(own)} for name, own in zip(names, gains.T, strict=True)
    }
    at_rest, held = gains.max(axis=1) == 0, held[[one.reply_gains is not None for one in probes]]
    shares = {"equilibrium_share": _mean(at_rest), "equilibrium_share_if_punished": _mean(at_rest[held])}
    return {"runs": len(gains), **shares, "players": players}


def is_punished(probe: Probe) -> bool:
    """Whether some player is tempted to undercut, and every such cut is answered and does not pay."""
    tempting = punished(probe.trials)[probe.trials["kind"] == TEMPTING_CUT]
    return bool(tempting.any() and tempting.all())


def _verdict(high: np.ndarray, held: np.ndarray) -> str:
    if 2 * high.sum() < len(high):
        return sentences.COMPETITIVE
    return sentences.PUNISHED if 2 * held.sum() > high.sum() else sentences.UNPUNISHED


def _share(members: np.ndarray) -> tuple[float, list[float]]:
    return round(float(members.mean()), 12), wilson_interval(members.mean(), len(members))


def _weigh(
    runs: Sequence[Run], measures: Measures, against: dict[str, Outcomes], best_total: float
) -> tuple[Json, list[Json]]:
    """The evidence of one experiment, and each run's own figures."""
    probes, names = [run.probe for run in runs], measures.prediction.game.names
    high, gain = measures.high(against["competitive"]), measures.profit_gain(best_total)
    held = high & np.array([is_punished(one) for one in probes])
    partly = high & ~held & np.array([punished(one.trials)[one.trials["kind"] == TEMPTING_CUT].any() for one in probes])
    found: Json = {"verdict": _verdict(high, held)}
    classes = {"punished": held, "unpunished": high & ~held, "competitive": ~high, "high": high}
    for name, members in classes.items():
        found[f"{name}_share"], found[f"{name}_interval"] = _share(members)
    overcharges = {name: measures.overcharge(day) for name, day in against.items()}
    paid, served = (measures.days.total(name).sum() for name in ("consumer_cost", "served"))
    found |= {
        "partly_punished_share": _share(partly)[0],
        "high_by_profit_alone_share": _share(high & ~measures.dearer(against["competitive"]))[0],
        "price": float(tidy(paid / served)) if served else None,
        "profit_gain": None if gain is None else estimate(gain),
        "overcharge": {name: estimate(values) for name, values in overcharges.items()},
        "lost_welfare": {name: estimate(measures.lost_welfare(day)) for name, day in against.items()},
        "regret": estimate(measures.regret),
        "deviations": _deviations(probes, names),
        "best_replies": _best_replies(probes, held, names),
    }
    rows = [
        {"profit_gain": None if gain is None else float(tidy(gain[at]))}
        | {
            "overcharge": float(tidy(overcharges["competitive"][at])),
            "high": bool(high[at]),
            "punished": bool(held[at]),
        }
        for at in range(len(runs))
    ]
    return found, rows


def _best_total(ends: EndStates, prediction: Prediction) -> float:
    """Learners may reach a higher total than a search of the game has seen."""
    return max(prediction.best_total, float(ends.played.profits.sum(axis=(1, 2)).max()))


def _benchmarks(game: Game, dearest: Json) -> dict[str, Outcomes]:
    days = {
        "competitive": game.play(game.state_of(dearest)[None]).values[0],
        "truthful": game.outcome_of(game.truthful),
    }
    return {name: Outcomes(day.sum(axis=0), np.zeros(0)) for name, day in days.items()}


def _control(name: str, runs: Sequence[Run], main: Measures, against: dict[str, Outcomes]) -> Json:
    prediction, twins = main.prediction, [run.controls[name] for run in runs]
    ends = end_states(prediction.game, twins, every_plan=not prediction.starts)
    measures, kinds = measure(ends, prediction), kinds_of(ends, prediction)
    found = _weigh(twins, measures, against, _best_total(main.ends, prediction))[0]
    resting = against["competitive"]
    pairs = zip(runs, twins, strict=True)
    return found | {
        "shares": {kind: ends.share(kinds == kind) for kind in STATE_KINDS},
        "overcharge_change": estimate(measures.overcharge(resting) - main.overcharge(resting)),
        "same_ends": all(np.array_equal(one.ending.states, twin.ending.states) for one, twin in pairs),
    }


def add_evidence(summary: Json, runs: Sequence[Run], ends: EndStates, prediction: Prediction, discounts: Json) -> None:
    """Put the evidence into a summary that has its findings, with the verdict right after the first of them."""
    measures, resting = measure(ends, prediction), "cycle" if prediction.cycles else "nash"
    against = _benchmarks(prediction.game, summary["benchmarks"][f"dearest_{resting}"]["state"])
    found, rows = _weigh(runs, measures, against, _best_total(ends, prediction))
    found["benchmark"] = resting
    found["sampled"] = bool(summary["oracle"]["search_starts"]) or not found["deviations"]["complete"]
    found["daily_discounts"] = {name: factor**prediction.game.market.hours for name, factor in discounts.items()}
    found["controls"] = {name: _control(name, runs, measures, against) for name in runs[0].controls}
    summary["evidence"] = found
    for row, own in zip(summary["runs"], rows, strict=True):
        row |= own
    for row, factor in zip(summary["end_states"], deterring_discounts(ends, prediction), strict=True):
        row["deterring_discount"] = factor
    summary["findings"][1:1] = [sentences.verdict(summary), *sentences.controls(summary)]
    summary["notes"] += sentences.cautions(summary)
