"""Words that several parts of a report take from a run's summary."""

from typing import Any

from simulator.drawing import palette
from simulator.output.wording import percent, set_size

Summary = dict[str, Any]

_OUTCOMES = {
    "truthful": ("Truthful bidding", palette.TRUTHFUL),
    "cheapest_nash": ("Cheapest Nash state", palette.NASH),
    "dearest_nash": ("Dearest Nash state", palette.NASH),
    "cheapest_cycle": ("Cheapest state of the cycles", palette.NASH),
    "dearest_cycle": ("Dearest state of the cycles", palette.NASH),
    "equilibrium": ("Equilibrium in continuous offers", palette.OTHER),
    "learned": ("Learned, on average", palette.LEARNED),
}


def is_searched(summary: Summary) -> bool:
    return bool(summary["oracle"]["search_starts"])


def resting(summary: Summary) -> str:
    """What stands for competition in the benchmarks' keys."""
    return "nash" if "dearest_nash" in summary["benchmarks"] else "cycle"


def outcome_name(summary: Summary, key: str) -> str:
    name = _OUTCOMES[key][0] if key in _OUTCOMES else key.replace("_", " ").capitalize()
    return f"{name} found" if is_searched(summary) and key.endswith(("_nash", "_cycle")) else name


def outcome_colour(key: str) -> str:
    return _OUTCOMES[key][1] if key in _OUTCOMES else palette.OTHER


def best_profits(summary: Summary) -> tuple[str, dict[str, float]]:
    """What each player's profit is judged against: its name, and its values."""
    oracle, sampled = summary["oracle"], ", sampled" * is_searched(summary)
    if oracle["best_nash_profits"]:
        return f"r*{sampled}", oracle["best_nash_profits"]
    return f"best in the cycles{sampled}", oracle["cycles"]["best_profits"]


def how_many(states: dict[str, Any]) -> str:
    """As `set_size`, but a zero that is not proved is put in words."""
    if not states["count"] and states["basis"] != "exact":
        return "none in a sample" if states["basis"] == "estimated" else "none found"
    return set_size(states)


def chance_text(share: float, sampled: bool) -> str:
    return percent(share) + " (sampled)" * sampled


def chance(summary: Summary, kind: str) -> str:
    return chance_text(summary["chance"][kind], is_searched(summary) if kind == "nash" else not summary["exhaustive"])


def gloss(summary: Summary) -> str:
    """The words that the findings rest on."""
    nash = (
        "A state is one choice of bid for every player, and the oracle judges states from the market's rules alone. "
        "Truthful bidding is all capacity offered at cost. At a Nash state no player gains by changing its own bid "
        "alone."
    )
    if "above_cycles" in summary:
        return f"{nash} Without one, best replies go round in cycles."
    return (
        f"{nash} A state is collusive if every player earns more there than its r*, its highest profit at any Nash "
        "state. That is a test of profits, not of intent."
    )


def brief(state: str, most: int = 110) -> str:
    """A state's text, cut after the last player that fits. A line breaks between players where it can."""
    state = state if len(state) <= most else state[:most].rsplit(", ", 1)[0] + ", …"
    return ", ".join(part.replace(" ", "\xa0") if len(part) <= 28 else part for part in state.split(", "))


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]
