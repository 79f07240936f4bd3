"""The settings that a panel tries. Each changes one thing, by overrides that `--set` takes too."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, get_args

from agents.rules import RULES
from agents.settings import Learner
from agents.start import check_size
from market.data.participants import Disco, GenCo, Market
from market.data.rules import Rules
from market.errors import InputError
from market.game import Game
from market.tolerances import plain_number
from scenarios import Scenario
from scenarios.changes import override_texts
from scenarios.scenario import has_own_learning
from simulator.output.wording import count, plural
from simulator.panel import lists
from simulator.study.conduct import built_in, conduct

DISCOUNTS = (0.0, 0.5, 0.9, 0.99)
LOAD_CHANGES = (-0.05, -0.02, 0.02, 0.05)
LEAST_VISITS = 10  # rounds for each state of bids, below which a player that recalls them all learns next to nothing
LISTS = {
    "finer": (lists.finer, "No list has two values."),
    "longer": (lists.longer, "Every list already ends at the price cap, or as far as it can go."),
    "to cost": (lists.to_cost, "Every list already reaches the truthful action."),
}


@dataclass(frozen=True)
class Variant:
    factor: str
    value: str
    overrides: tuple[str, ...] = ()
    unfit: str = ""  # why it does not apply


def _key(market: Market, player: GenCo | Disco) -> str:
    """A name that an override would misread gives way to the position, padded until no name equals it."""
    side, peers = ("gencos", market.gencos) if isinstance(player, GenCo) else ("discos", market.discos)
    names, name = [one.name for one in peers], player.name
    if "=" in name or any(other.startswith(f"{name}.") for other in names):
        name = str(names.index(name))
        while any(other.partition(".")[0] == name for other in names):
            name = f"0{name}"
    return f"{side}.{name}"


def _written(hourly: list[list[float]]) -> list[Any]:
    plain = [[plain_number(value) for value in values] for values in hourly]
    return plain[0] if all(values == plain[0] for values in plain) else plain


class _Learning:
    """Changes to the players that learn. Fixed rules and users' own agents stay as they are."""

    def __init__(self, scenario: Scenario, game: Game, own_agents: Collection[str]) -> None:
        self.scenario, self.game = scenario, game
        self.names = built_in(scenario.learners, game.names, own_agents)[0]

    def _changed(self, key: str, value: Any) -> dict[str, Learner]:
        return {name: self.scenario.learners[name].model_copy(update={key: value}) for name in self.names}

    def _overrides(self, key: str, value: Any) -> tuple[str, ...]:
        scenario, market = self.scenario, self.scenario.market
        if self.names == self.game.names and not has_own_learning(scenario):
            return override_texts({f"learning.{key}": value})
        players = [one for one in market.participants if one.name in self.names]
        return override_texts({f"{_key(market, one)}.learning.{key}": value for one in players})

    def _too_much_to_recall(self, learners: dict[str, Learner]) -> str:
        states, rounds = max(math.prod(map(int, hour)) for hour in self.game.counts), self.scenario.learning.rounds
        if states * LEAST_VISITS > rounds:
            return f"There are {count(states)} states to recall, too many to learn in {plural(rounds, 'round')}."
        try:
            check_size(self.game, [(self.scenario.learners | learners)[name] for name in self.game.names])
        except InputError:
            return "The learners' tables would not fit in memory."
        return ""

    def variants(self, factor: str, key: str, values: Collection[Any]) -> Iterator[Variant]:
        for value in values:
            changed, given = self._changed(key, value), self.scenario.learners
            text = value if isinstance(value, str) else f"{value:g}"
            if not self.names:
                yield Variant(factor, text, unfit="No player learns by a built-in rule.")
            elif all(changed[name] == given[name] for name in self.names):
                continue  # That is the study as given.
            elif all(conduct(changed[name]) == conduct(given[name]) for name in self.names):
                yield Variant(factor, text, unfit=f"These learners have no {key}.")
            else:
                unfit = self._too_much_to_recall(changed) if value == "bids" else ""
                yield Variant(factor, text, self._overrides(key, value), unfit)


def _lists(market: Market) -> Iterator[Variant]:
    for value, (change, unfit) in LISTS.items():
        changes = {
            f"{_key(market, player)}.{key}": _written(hourly)
            for player in market.participants
            for key, hourly in lists.changed_lists(player, market, change).items()
        }
        yield Variant("lists", value, override_texts(changes), "" if changes else unfit)


def load_overrides(scenario: Scenario, share: float) -> tuple[str, ...]:
    """For loads that are higher by a share."""
    changes: dict[str, Any] = {"load_scale": float(f"{scenario.load_scale * (1 + share):.15g}")}
    for disco in scenario.market.discos:
        if cuts := lists.interruptions_within(disco, 1 + share):
            changes[f"{_key(scenario.market, disco)}.interruptions"] = _written(cuts)
    return override_texts(changes)


def variants_of(scenario: Scenario, game: Game, own_agents: Collection[str] = ()) -> list[Variant]:
    """All but the scenario as it is given."""
    learning, market = _Learning(scenario, game, own_agents), scenario.market
    ties = [rule for rule in get_args(Rules.model_fields["ties"].annotation) if rule != market.rules.ties]
    return [
        *learning.variants("learner", "algorithm", [name for name, rule in RULES.items() if rule.learns]),
        *learning.variants("memory", "memory", get_args(Learner.model_fields["memory"].annotation)),
        *learning.variants("discount", "discount", DISCOUNTS),
        *_lists(market),
        *(Variant("ties", rule, (f"market.ties={rule}",)) for rule in ties),
        *(Variant("load", f"{share:+.0%}", load_overrides(scenario, share)) for share in LOAD_CHANGES),
    ]
