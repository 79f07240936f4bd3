"""The cross-table of a run: states by whether they were learned, are suspicious, and are collusive."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from market.errors import SolverError
from market.game.space import space_of
from oracle.prediction import Prediction
from simulator.output.wording import count, percent, plural

if TYPE_CHECKING:
    from simulator.study.comparison import EndStates

Summary = dict[str, Any]
# The states that no run ended in are judged too, as far as that takes about a second.
MOST_CLEARED_HOURS = 100_000
MOST_TIES = 500
MOST_SEARCHED = 1_000
VERDICTS = {True: "yes", False: "no", None: "not judged"}


def _can_list(prediction: Prediction, method: str) -> bool:
    game = prediction.game
    if method == "exact" or game.slow:
        return prediction.exhaustive and game.size <= MOST_SEARCHED
    return prediction.exhaustive and game.size * game.market.hours <= MOST_CLEARED_HOURS


def _among(states: np.ndarray, members: np.ndarray) -> np.ndarray:
    known = {state.tobytes() for state in members}
    return np.array([state.tobytes() in known for state in states], bool)


def _suspicious(prediction: Prediction, states: np.ndarray, method: str, seconds: float) -> list[bool | None]:
    from oracle.bilevel.census import suspicious_days
    from oracle.bilevel.scope import InexpressibleError
    from oracle.bilevel.searching import search_bilevel

    try:
        if method != "exact":
            found = suspicious_days(prediction.game, states, prediction.tolerance, MOST_TIES)
        else:
            search = search_bilevel(prediction, time_limit=seconds)
            found = np.where(_among(states, search.states), 1, 0 if search.complete else np.nan)
    except (SolverError, InexpressibleError):
        found = np.full(len(states), np.nan)
    return [{1: True, 0: False}.get(one) for one in found.tolist()]


def _never_learned(
    ends: "EndStates", collusive: int, prediction: Prediction, method: str, seconds: float
) -> Counter[Any]:
    """How many of the other states have each pair of verdicts; `collusive` of the learned ones are collusive."""
    game = prediction.game
    if not _can_list(prediction, method):
        rest = max(prediction.collusive.count - collusive, 0)
        return Counter({(None, True): rest, (None, False): max(game.size - len(ends.states) - rest, 0)})
    states = space_of(game, prediction.hours).states(np.arange(game.size))
    states = states[~_among(states, ends.states)]
    kinds = prediction.kinds(game.play(states).profits.sum(axis=1), np.zeros(len(states), bool))
    return Counter(zip(_suspicious(prediction, states, method, seconds), (kinds == "collusive").tolist(), strict=True))


def cross_table(
    rows: Sequence[Summary], ends: "EndStates", prediction: Prediction, method: str, seconds: float
) -> Summary:
    """`rows` are the end states, with both verdicts. A cell's "suspicious" is None for states that were not judged."""
    pairs = [(row["suspicious"], row["kind"] == "collusive") for row in rows]
    others = _never_learned(ends, sum(pair[1] for pair in pairs), prediction, method, seconds)
    counts = {True: Counter(pairs), False: others}
    cells = [
        {"learned": learned, "suspicious": pair[0], "collusive": pair[1], "states": counts[learned][pair]}
        | {"share": ends.share(np.array([learned and one == pair for one in pairs]))}
        for learned in (True, False)
        for pair in itertools.product(VERDICTS, (True, False))
    ]
    return {"cross_table": cells, "basis": "exact" if prediction.exhaustive else "estimated"}


def count_text(states: int | str) -> str:
    return states if isinstance(states, str) else count(states)


def table_rows(bilevel: Summary) -> list[list[Any]]:
    """Suspicious, collusive, states learned, share of runs, and states never learned: a number, or else text."""
    cells, rows = bilevel["cross_table"], []
    learned, others = ([cell for cell in cells if cell["learned"] == side] for side in (True, False))
    about = "about " * (bilevel["basis"] != "exact")
    unjudged = {cell["collusive"] for cell in others if cell["suspicious"] is None and cell["states"]}
    for one, other in zip(learned, others, strict=True):
        if one["suspicious"] is None and not one["states"] and not other["states"]:
            continue
        never = about + count(other["states"]) if about or other["states"] >= 10**13 else other["states"]
        if one["suspicious"] is not None and (about or one["collusive"] in unjudged):
            never = f"at least {about}{count(other['states'])}" if other["states"] else "unknown"
        rows.append([VERDICTS[one["suspicious"]], VERDICTS[one["collusive"]], one["states"], one["share"], never])
    return rows


def finding(summary: Summary) -> list[str]:
    """What the bilevel program says of the runs, as one sentence or none."""
    bilevel, claims = summary["bilevel"], []
    if "cross_table" in bilevel:
        learned = {
            (one["suspicious"], one["collusive"]): one["states"] for one in bilevel["cross_table"] if one["learned"]
        }
        flagged, right, missed = learned[True, True] + learned[True, False], learned[True, True], learned[False, True]
        claim = f"flags {percent(bilevel['suspicious_share'])} of runs as suspicious"
        if flagged:
            claim += f" ({plural(flagged, 'end state')}, {count(right)} of them collusive)"
        claims += [claim] + [f"misses {plural(missed, 'collusive end state')}"] * bool(missed)
    if "two_sided_share" in bilevel:
        sampled = " against a sampled benchmark" * bool(summary["two_sided"]["search_starts"])
        claims.append(f"finds a two-sided gain{sampled} in {percent(bilevel['two_sided_share'])} of runs")
    if not claims:
        return []
    ends, starts = len(summary["end_states"]), summary["oracle"]["search_starts"]
    on_r_star = "cross_table" in bilevel and summary["oracle"]["best_nash_profits"]
    cautions = [f"it judged only {count(bilevel['judged'])} of {count(ends)} end states"] * (bilevel["judged"] < ends)
    cautions += [f"r* is sampled from {count(starts)} starts"] * bool(starts and on_r_star)
    return ["; ".join([f"The bilevel program ({bilevel['method']}) {', and '.join(claims)}", *cautions]) + "."]
