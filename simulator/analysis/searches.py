"""The bilevel searches of `tacitgrid oracle`: running them with progress, and showing what they found."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from market.errors import SolverError
from oracle.bilevel.scope import InexpressibleError
from oracle.prediction import Prediction
from simulator.output.document import Format, Table, fixed
from simulator.output.terminal import progress_bars
from simulator.output.wording import count, money, percent, plural, state_text

if TYPE_CHECKING:
    from oracle.bilevel.searching import Search

SHOWN = 10
ENDINGS = {
    "stop-after": "it stopped as asked",
    "time-limit": "it reached the time limit",
    "interrupted": "it was interrupted",
    "failed": "the solver failed",
}


@dataclass(frozen=True)
class Limits:
    listed: int  # states of each kind
    seconds: float | None = None  # for each method
    stop_after: int | None = None  # states found


@dataclass(frozen=True, eq=False)
class MethodSearch:
    """One method's search of whole days, and of each uncoupled hour. A part that it cannot express has the error."""

    method: str
    day: "Search | InexpressibleError"
    hours: "list[Search | InexpressibleError]"

    @property
    def searched(self) -> list["Search"]:
        return [part for part in (self.day, *self.hours) if not isinstance(part, InexpressibleError)]

    @property
    def interrupted(self) -> bool:
        return any(part.ending == "interrupted" for part in self.searched)

    def written(self, limit: int) -> dict[str, Any]:
        """As JSON."""

        def part(found: "Search | InexpressibleError") -> dict[str, Any]:
            if not isinstance(found, InexpressibleError):
                return found.to_json(limit)
            unanswered = {"complete": False, "ending": "cannot-express", "suspicious": None, "first_lambda": None}
            return {"method": self.method, "cannot_express": found.features} | unanswered

        return part(self.day) | ({"hours": list(map(part, self.hours))} if self.hours else {})


@contextmanager
def _progress(task: str) -> Iterator[Callable[[int, float], None]]:
    """A search does not know how much is left, so it shows how much it has found."""
    with progress_bars() as tasks:
        shown = tasks(task)

        def tell(found: int, value: float) -> None:
            shown.news = f"{plural(found, 'state')} found, the last with λ = {money(value)}"

        yield tell


def _search(part: Prediction, method: str, seconds: float, stop_after: int | None) -> "Search | InexpressibleError":
    from oracle.bilevel.searching import search_bilevel

    where = "" if len(part.hours) == part.game.market.hours else f" in hour {part.hours.stop}"
    try:
        with _progress(f"Searching with {method}{where}") as tell:
            return search_bilevel(part, method, stop_after=stop_after, time_limit=seconds, progress=tell)
    except InexpressibleError as error:
        return error


def search_methods(prediction: Prediction, methods: Sequence[str], limits: Limits) -> list[MethodSearch]:
    """Ctrl-C ends them all."""
    searches = []
    for method in methods:
        deadline = time.monotonic() + (math.inf if limits.seconds is None else limits.seconds)
        parts, interrupted = [], False
        # The hours go first: they are small, and the day may take all the time there is.
        for part in (*prediction.by_hour, prediction):
            found = _search(part, method, 0 if interrupted else deadline - time.monotonic(), limits.stop_after)
            if not isinstance(found, InexpressibleError):
                if interrupted and found.ending == "time-limit":
                    found = replace(found, ending="interrupted")
                interrupted |= found.ending == "interrupted"
            parts.append(found)
        searches.append(MethodSearch(method, parts[-1], parts[:-1]))
        if interrupted:
            break
    return searches


def raise_failure(searches: Sequence[MethodSearch]) -> None:
    """A solver's failure fails the command, once all that was found has been shown."""
    for part in (part for search in searches for part in search.searched):
        if part.ending == "failed":
            raise SolverError(f"The {part.method} search is incomplete. {part.failure} Try another --method.")


def shortfalls(searches: Sequence[MethodSearch]) -> list[str]:
    said = []
    for part in (part for search in searches for part in (search.day, *search.hours)):
        if isinstance(part, InexpressibleError):
            said.append(f"{part} It gives no verdict.")
        elif not part.complete:
            said.append(f"The {part.method} search is incomplete: {ENDINGS[part.ending]}. There may be more states.")
    return list(dict.fromkeys(said))


def search_notes(searches: Sequence[MethodSearch]) -> list[str]:
    days = [one.day for one in searches if not isinstance(one.day, InexpressibleError)]
    notes = []
    if days and (prediction := days[0].prediction).starts and prediction.best_nash_profits is not None:
        starts = count(prediction.starts)
        notes.append(f"Which of these states are collusive rests on an r* sampled from {starts} starts.")
    if any(day.method == "exact" for day in days):
        notes.append("For exact, λ is the least that any player earns above its r*.")
    return notes


def _row(name: object, search: "Search | InexpressibleError") -> list[Any]:
    if isinstance(search, InexpressibleError):
        return [name, "cannot express", *[None] * 6]
    at_least, judged = "" if search.complete else "≥ ", search.prediction.best_nash_profits is not None
    return [
        name,
        "complete" if search.complete else "INCOMPLETE",
        at_least + count(len(search.states)),
        at_least + count(int(search.collusive.sum())) if judged else None,
        search.accuracy,
        None if search.coverage is None else at_least + percent(search.coverage),
        search.first_lambda,
        search.seconds,
    ]


def search_blocks(searches: Sequence[MethodSearch], limit: int) -> Iterator[Table]:
    if not searches:
        return
    columns: dict[str, Format] = {"Search": str, "Suspicious": str, "Collusive": str, "Accuracy": percent}
    columns |= {"Coverage": str, "First λ": money, "Seconds": fixed()}
    yield Table("Bilevel search", {"Method": str} | columns, [_row(one.method, one.day) for one in searches])
    if len(searches) > 1:
        return
    day, hours = searches[0].day, searches[0].hours
    if any(not isinstance(hour, InexpressibleError) for hour in hours):
        rows = [_row(at, hour) for at, hour in enumerate(hours, 1)]
        yield Table("Bilevel search of each hour on its own", {"Hour": str} | columns, rows, shown=len(rows))
    if not isinstance(day, InexpressibleError) and len(states := day.states[: min(limit, SHOWN)]):
        title = "Suspicious states"
        if len(day.states) > len(states):
            title += f" ({len(states)} of {count(len(day.states))}; --json lists more)"
        described = [state_text(day.prediction.game.describe(state)) for state in states]
        yield Table(title, {"State": str, "λ": money}, list(zip(described, day.lambdas.tolist(), strict=False)))
