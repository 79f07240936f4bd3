"""Words that several parts of a report share."""

from market.tolerances import tidy
from simulator.drawing import palette
from simulator.output.document import Chip
from simulator.output.wording import percent, sampled
from simulator.study.assessment import Assessment

_OUTCOMES = {
    "truthful": ("Truthful bidding", palette.TRUTHFUL),
    "cheapest_nash": ("Cheapest Nash state", palette.NASH),
    "dearest_nash": ("Dearest Nash state", palette.NASH),
    "cheapest_cycle": ("Cheapest state of the cycles", palette.NASH),
    "dearest_cycle": ("Dearest state of the cycles", palette.NASH),
    "equilibrium": ("Equilibrium in continuous offers", palette.OTHER),
    "learned": ("Learned, on average", palette.LEARNED),
}


def verdict(kind: str) -> Chip:
    """A kind of state, in its colour."""
    return Chip(palette.KIND_NAMES[kind], palette.KIND_COLOURS[kind])


def outcome_name(study: Assessment, key: str) -> str:
    name = _OUTCOMES[key][0]
    if study.some_hours_cycle:
        name = name.replace("state of the cycles", "Nash state or cycle")
    return f"{name} found" if study.searched and key.endswith(("_nash", "_cycle")) else name


def outcome_colour(key: str) -> str:
    return _OUTCOMES[key][1]


def best_profits(study: Assessment) -> tuple[str, dict[str, float]]:
    """What each player's profit is judged against: its name, and its values."""
    cycles, basis = study.prediction.cycles, ", sampled" if study.searched else ""
    name, best = ("best in the cycles", cycles.best_profits) if cycles else ("r*", study.prediction.best_nash_profits)
    if study.some_hours_cycle:
        name = "best at Nash or in the cycles"
    return name + basis, dict(zip(study.game.names, tidy(best).tolist(), strict=True))


def chance(study: Assessment, kind: str) -> str:
    return sampled(percent(study.kinds.chance[kind]), study.searched if kind == "nash" else not study.exhaustive)
