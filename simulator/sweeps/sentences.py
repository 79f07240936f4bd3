"""A sweep in plain sentences."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from simulator.output.wording import count, money, percent, plural, ratio
from simulator.study.figures import SHED
from simulator.study.sentences.notes import MOST_MOVING
from simulator.sweeps.settings import Digest, Failure, Setting


def value_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def point_text(setting: Setting, names: Iterable[str] | None = None) -> str:
    return ", ".join(
        f"{name}={value_text(setting.point[name])}" for name in (setting.point if names is None else names)
    )


def _spread(settings: Sequence[Setting], column: str, subject: str, word: Callable[[float], str]) -> list[str]:
    known = [(found, one) for one in settings if (found := one.estimate(column))]
    if not known:
        return []
    (least, lowest), (most, highest) = (pick(known, key=lambda pair: pair[0].mean) for pick in (min, max))
    if least.mean == most.mean:
        where = " in every setting" if len(known) == len(settings) else " wherever it is known"
        return [f"{subject} is {word(most.mean)}{where if len(known) > 1 else ''}."]
    ends = f"{word(least.mean)} ({point_text(lowest)}) to {word(most.mean)} ({point_text(highest)})"
    overlap = least.interval and most.interval and least.interval[1] >= most.interval[0]
    return [f"{subject} ranges from {ends}{'; their 95% intervals overlap' if overlap else ''}."]


def _bidding(settings: Sequence[Setting]) -> list[str]:
    costs = [(cost, one) for one in settings if one.digest and (cost := one.digest.bill.redispatch_bidding or 0) > 0]
    if not costs:
        return []
    most, worst = max(costs, key=lambda pair: pair[0])
    return [
        f"Bidding for redispatch, which is not collusion, costs buyers in {plural(len(costs), 'setting')}: "
        f"{'up to ' if len(costs) > 1 else ''}{money(most)} a round ({point_text(worst)})."
    ]


def _harm(settings: Sequence[Setting]) -> list[str]:
    known = [(share, one) for one in settings if one.digest and (share := one.digest.reading.over_cost) is not None]
    if not known:
        return []
    (least, lowest), (most, highest) = (pick(known, key=lambda pair: pair[0]) for pick in (min, max))
    if ratio(least) == ratio(most):
        return [f"Buyers pay {ratio(most)} over cost{' in every setting' if len(known) == len(settings) > 1 else ''}."]
    ends = f"{ratio(least)} ({point_text(lowest)}) to {ratio(most)} ({point_text(highest)})"
    return [f"Buyers pay from {ends} over cost."]


def findings(settings: Sequence[Setting]) -> list[str]:
    done = [one.digest for one in settings if one.digest]
    extent = f"That is over {plural(len(done), 'setting')} and {plural(sum(one.runs for one in done), 'run')} in all"
    if len(done) < len(settings):
        extent += f"; {plural(len(settings) - len(done), 'other setting')} could not be run"
    sampled = ", by a prediction that is sampled in places," if any(one.sampled for one in settings) else ""
    collusive = _spread(settings, "collusive", f"The share of runs that end in a collusive state{sampled}", percent)
    return [
        *_harm(settings),
        *_spread(settings, "price", "The mean price of a MWh", money),
        *_bidding(settings),
        *(collusive or ["No pure Nash state was found in any setting, so nothing is called collusive."]),
        *_spread(settings, "punished", "The share of runs in which undercutting is punished", percent),
        *_spread(settings, "two_sided", "The share of runs in which a GenCo and a Disco gain together", percent),
        f"{extent}.",
    ]


_CAUTIONS: dict[str, Callable[[Digest], bool]] = {
    "the prediction is sampled, not proved. Those are marked ~.": lambda one: not one.predicted.exhaustive,
    "no pure Nash state was found, so nothing is called collusive.": lambda one: not one.predicted.nash_states,
    "load is shed, so prices rest on the lost-load price, or hide the loss.": lambda one: (
        max(one.columns["shed"]) > SHED
    ),
    "the verdicts on states depend on the tie rule.": lambda one: one.predicted.tie_rule_matters,
    "the end of a list of bids sets a Nash or a learned price.": lambda one: bool(one.reading.at_list_top),
    "in over a fifth of the runs the price still moved at the end, so rely on the means.": lambda one: (
        one.columns["steady"].count(False) > MOST_MOVING * one.runs
    ),
}


def cautions(settings: Sequence[Setting]) -> list[str]:
    """What a reader must know before using the figures."""

    def among(members: list[Setting]) -> str:
        if len(members) == len(settings):
            return "In every setting"
        first = f"{'first ' if len(members) > 1 else ''}{point_text(members[0])}"
        return f"In {count(len(members))} of {count(len(settings))} settings ({first})"

    notes = []
    if errors := [one.found.error for one in settings if isinstance(one.found, Failure)]:
        notes.append(f"{among([one for one in settings if not one.digest])} nothing could be run: {errors[0]}")
    for text, applies in _CAUTIONS.items():
        if members := [one for one in settings if one.digest and applies(one.digest)]:
            notes.append(f"{among(members)} {text}")
    return notes
