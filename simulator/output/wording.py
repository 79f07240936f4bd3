"""Numbers and states as people read them."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, Protocol


def percent(share: float) -> str:
    """Never rounds to 0% or 100% what is not."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.095 or 0.99 < share < 1 else f"{share:.0%}"


def ratio(share: float) -> str:
    """A percentage for which 100% is no limit, such as a mark-up."""
    return percent(share) if share < 0.99 else f"{share:,.0%}"


def about(text: str, estimated: bool = True) -> str:
    """A count or a percentage, marked as an estimate."""
    if not estimated:
        return text
    return f"{text} (estimated)" if text.startswith(("under", "over")) else f"about {text}"


def sampled(text: str, from_sample: bool = True) -> str:
    return f"{text} (sampled)" if from_sample else text


def money(dollars: float) -> str:
    digits = 0 if abs(dollars) >= 1000 or abs(dollars - round(dollars)) < 0.005 else 2
    return f"{'-' if dollars <= -0.005 else ''}${abs(dollars):,.{digits}f}"


def price_text(dollars: float) -> str:
    """Cents are shown unless there are none."""
    return f"{'-' if dollars <= -0.005 else ''}${abs(dollars):,.2f}".removesuffix(".00")


def per_round(hours: int) -> str:
    """What a sum of money is for. Only 24 hours are called a day."""
    return {1: "an hour", 24: "a day"}.get(hours, f"in {hours} hours")


def signed(dollars: float) -> str:
    return f"+{money(dollars)}" if dollars >= 0.005 else money(dollars)


def interval(ends: Sequence[float]) -> str:
    return f"{percent(ends[0])} to {percent(ends[1])}"


def count(number: int) -> str:
    return f"{number:,}" if number <= 10**12 else "over a trillion"


class Counted(Protocol):
    @property
    def count(self) -> int: ...
    @property
    def basis(self) -> str: ...


def set_size(states: Counted) -> str:
    """The count of a set of states, with what it rests on."""
    words = {"exact": "", "estimated": "about ", "found": "at least ", "unproved": "perhaps "}
    if (text := count(states.count)).startswith("over"):
        return about(text, states.basis in ("estimated", "unproved"))
    return words[states.basis] + text


def how_many(states: Counted) -> str:
    """As `set_size`, but a zero that is not proved is put in words."""
    if not states.count and states.basis != "exact":
        return "none in a sample" if states.basis == "estimated" else "none found"
    return set_size(states)


def set_flags(overrides: Sequence[str]) -> list[str]:
    """The words of a command line that make these changes to a scenario."""
    return [word for override in overrides for word in ("--set", override)]


def plural(number: int, noun: str) -> str:
    return f"{count(number)} {noun}{'' if number == 1 else 's'}"


def listing(items: Sequence[Any], most: int = 6) -> str:
    """`a, b and c`."""
    words = [str(item) for item in items[:most]] + ([f"{len(items) - most} more"] if len(items) > most else [])
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def hours_text(hours: Sequence[int]) -> str:
    """`hours 1-3 and 7`."""
    runs = [[hour for _, hour in run] for _, run in groupby(enumerate(hours), lambda pair: pair[1] - pair[0])]
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"{'hours' if len(hours) > 1 else 'hour'} {listing(spans, 12)}" if spans else "no hour"


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def brief(state: str, most: int = 110) -> str:
    """A state's text, cut after the last player that fits. A line breaks between players where it can."""
    state = state if len(state) <= most else state[:most].rsplit(", ", 1)[0] + ", …"
    return ", ".join(part.replace(" ", "\xa0") if len(part) <= 28 else part for part in state.split(", "))


def choice_text(choice: Mapping[str, Any]) -> str:
    """`bid 22`; with several hours, `offer 199/200`."""

    def values(value: Any) -> str:
        hourly = value if isinstance(value, list) else [value]
        return "/".join(f"{one:g}" for one in (hourly[:1] if len(hourly) > 4 and len(set(hourly)) == 1 else hourly))

    return " ".join(f"{key} {values(value)}" for key, value in choice.items())


def state_text(state: Mapping[str, Mapping[str, Any]]) -> str:
    return ", ".join(f"{name} {choice_text(choice)}" for name, choice in state.items())
