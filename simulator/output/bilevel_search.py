"""The bilevel searches of `tacitgrid oracle`: running them with progress, and showing what they found."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console

from market.errors import SolverError
from oracle.bilevel.scope import InexpressibleError
from oracle.prediction import Prediction
from simulator.output.terminal import plain, say, show_table, warn
from simulator.output.wording import count, money, percent, plural, state_text

SHOWN = 10
LOG_SECONDS = 10  # between lines of progress, where there is no terminal to redraw
ENDINGS = {
    "stop-after": "it stopped as asked",
    "time-limit": "it reached the time limit",
    "interrupted": "it was interrupted",
    "failed": "the solver failed",
}


@contextmanager
def _progress(task: str) -> Iterator[Callable[[int, float], None]]:
    """A search does not know how much is left, so it shows how much it has found."""
    console, logged = Console(file=sys.stderr), time.monotonic()
    if not console.is_terminal:
        say(f"{task}...", errors=True)
    with console.status(plain(task)) as status:

        def tell(found: int, value: float) -> None:
            nonlocal logged
            text = f"{task}: {plural(found, 'state')} found, the last with λ = {money(value)}"
            status.update(plain(text))
            if not console.is_terminal and time.monotonic() > logged + LOG_SECONDS:
                logged = time.monotonic()
                say(text, errors=True)

        yield tell


def _search(part: Prediction, method: str, limit: int, seconds: float, stop_after: int | None) -> dict[str, Any]:
    from oracle.bilevel.searching import search_bilevel

    where = "" if len(part.hours) == part.game.market.hours else f" in hour {part.hours.stop}"
    try:
        with _progress(f"Searching with {method}{where}") as tell:
            found = search_bilevel(part, method, stop_after=stop_after, time_limit=seconds, progress=tell)
    except InexpressibleError as error:
        unanswered = {"complete": False, "ending": "cannot-express", "suspicious": None, "first_lambda": None}
        return {"method": method, "cannot_express": error.features} | unanswered
    return found.to_json(limit)


def _shortfall(search: dict[str, Any]) -> str | None:
    if search["ending"] == "cannot-express":
        return f"{InexpressibleError(search['method'], search['cannot_express'])} It gives no verdict."
    if not search["complete"]:
        return f"The {search['method']} search is incomplete: {ENDINGS[search['ending']]}. There may be more states."
    return None


def search_methods(
    prediction: Prediction, methods: Sequence[str], limit: int, time_limit: float | None, stop_after: int | None
) -> list[dict[str, Any]]:
    """Each method's search of whole days, with uncoupled hours' own searches under "hours". Ctrl-C ends them all."""
    searches: list[dict[str, Any]] = []
    for method in methods:
        deadline, interrupted = time.monotonic() + (math.inf if time_limit is None else time_limit), False
        parts = []
        # The hours go first: they are small, and the day may take all the time there is.
        for part in (*prediction.by_hour, prediction):
            found = _search(part, method, limit, 0 if interrupted else deadline - time.monotonic(), stop_after)
            if interrupted and found["ending"] == "time-limit":
                found["ending"] = "interrupted"
            interrupted |= found["ending"] == "interrupted"
            parts.append(found)
        searches.append(parts[-1] | ({"hours": parts[:-1]} if prediction.by_hour else {}))
        for text in dict.fromkeys(filter(None, map(_shortfall, parts))):
            warn(text)
        if interrupted:
            break
    return searches


def with_searches(found: dict[str, Any], searches: Sequence[dict[str, Any]], side_by_side: bool) -> dict[str, Any]:
    """A prediction's JSON with one search merged into it, or with several under "methods"."""
    if side_by_side:
        return found | {"methods": list(searches)}
    if not searches:
        return found
    hours = [one | other for one, other in zip(found.get("hours", ()), searches[0].get("hours", ()), strict=True)]
    return found | searches[0] | ({"hours": hours} if hours else {})


def _parts(searches: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    return [part for search in searches for part in (search, *search.get("hours", ()))]


def was_interrupted(searches: Sequence[dict[str, Any]]) -> bool:
    return any(part["ending"] == "interrupted" for part in _parts(searches))


def raise_failure(searches: Sequence[dict[str, Any]]) -> None:
    """A solver's failure fails the command, once all that was found has been shown."""
    for part in _parts(searches):
        if part["ending"] == "failed":
            raise SolverError(f"The {part['method']} search is incomplete. {part['failure']} Try another --method.")


def _row(name: Any, search: dict[str, Any]) -> list[Any]:
    if search["suspicious"] is None:
        return [name, "cannot express", *"-" * 6]
    accuracy, coverage = search["detection_accuracy"], search["coverage"]
    at_least = "" if search["complete"] else "≥ "
    return [
        name,
        "complete" if search["complete"] else "INCOMPLETE",
        at_least + count(search["suspicious"]["count"]),
        "-" if search["collusive_found"] is None else at_least + count(search["collusive_found"]),
        "-" if accuracy is None else percent(accuracy),
        "-" if coverage is None else at_least + percent(coverage),
        "-" if search["first_lambda"] is None else money(search["first_lambda"]),
        f"{search['seconds']:.2f}",
    ]


def show_searches(searches: Sequence[dict[str, Any]]) -> None:
    if not searches:
        return
    header = ["Search", "Suspicious", "Collusive", "Accuracy", "Coverage", "First λ", "Seconds"]
    show_table("Bilevel search", ["Method", *header], [_row(one["method"], one) for one in searches], 2)
    first = searches[0]
    if len(searches) == 1 and any(hour["suspicious"] for hour in first.get("hours", ())):
        rows = [_row(at, hour) for at, hour in enumerate(first["hours"], 1)]
        show_table("Bilevel search of each hour on its own", ["Hour", *header], rows, 2)
    if len(searches) == 1 and (found := first["suspicious"]) and (states := found["states"][:SHOWN]):
        more = f" ({len(states)} of {count(found['count'])}; --json lists more)" * (found["count"] > len(states))
        rows = [[state_text(state), money(value)] for state, value in zip(states, found["lambdas"], strict=False)]
        show_table(f"Suspicious states{more}", ["State", "λ"], rows)
    notes = list(dict.fromkeys(filter(None, map(_shortfall, _parts(searches)))))
    if starts := max(0 if one.get("collusive_found") is None else one["search_starts"] for one in searches):
        notes.append(f"Which of these states are collusive rests on an r* sampled from {count(starts)} starts.")
    if any(search["method"] == "exact" and search["suspicious"] for search in searches):
        notes.append("For exact, λ is the least that any player earns above its r*.")
    for note in notes:
        say(f"\nNote: {note}")
