"""What the bilevel programs can express. It is a whitelist, so that a new feature of the market is never ignored.

A field that is not listed here must have its default, so a new feature must be off by default.
"""

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from market.data.participants import Market
from market.data.rules import Rules
from market.errors import InputError
from market.game import Game

KNOWN_FIELDS = {
    "Market": {"gencos", "discos", "loads", "grid", "hours", "rules", "ac"},  # only market.ac_check reads "ac"
    "Rules": {"ties", "pricing", "lost_load_price", "price_cap", "engine"},
    "Grid": {"buses", "lines", "links"},
    "Line": {"name", "start", "end", "reactance", "limit", "offset", "window"},
    "Link": {"name", "start", "end", "minimum", "maximum", "efficiency", "cost"},
    "GenCo": {"name", "units", "bids", "markups", "offers", "shares", "strategic"},
    "Unit": {"name", "bus", "blocks", "minimum", "ramp_up", "ramp_down", "initial_output", "no_load_cost"},
    "Block": {"capacity", "cost", "slope"},
    "Disco": {"name", "bus", "demand", "retail_price", "external_price", "interruption_cost", "bids", "interruptions"},
}
KNOWN_PRICING = ("nodal", "pay-as-bid")
SECURITY = ("n_minus_1", "outages", "emergency_rating")  # known to a lower level that has all of a book's guards
# Only for the wording: a field that stands in neither list is refused under its own name.
_FEATURES = {
    "unit commitment": "commitment commitment_gap pay_make_whole schedule startup_cost shutdown_cost min_up min_down "
    "initially_on initial_hours prohibited_zones",
    "spinning reserve": "reserve reserve_cost reserve_bids",
    "N-1 security": " ".join(SECURITY),
    "a support scheme": "support",
    "forward contracts": "contracts contract_cover",
    "offer mitigation": "mitigation",
    "the AC check": "ac_check",
}
_WORDING = {name: feature for feature, names in _FEATURES.items() for name in names.split()}


class InexpressibleError(InputError):
    """A bilevel program cannot express something in a scenario."""

    def __init__(self, method: str, features: list[str]) -> None:
        super().__init__(f"The {method} program cannot express {'; '.join(features)}.")
        self.features = features


def _defaults(part: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(part, Rules):
        yield from ((name, one.get_default(call_default_factory=True)) for name, one in type(part).model_fields.items())
        return
    for one in dataclasses.fields(part):
        yield one.name, one.default if one.default_factory is dataclasses.MISSING else one.default_factory()


def _unknown_fields(kind: str, part: Any) -> list[str]:
    unknown = [(name, default) for name, default in _defaults(part) if name not in KNOWN_FIELDS[kind]]
    # A default is plain data, so `is True` also catches the arrays that compare entry by entry.
    return [name for name, default in unknown if (getattr(part, name) == default) is not True]


def unknown_features(market: Market, known_rules: Collection[str] = ()) -> list[str]:
    """Whatever in a market is not part of the lower level or of the profits, as phrases for a message."""
    units = [unit for genco in market.gencos for unit in genco.units]
    parts: dict[str, Sequence[Any]] = {
        "Market": [market],
        "Grid": [market.grid],
        "Line": market.grid.lines,
        "Link": market.grid.links,
        "GenCo": market.gencos,
        "Unit": units,
        "Block": [block for unit in units for block in unit.blocks],
        "Disco": market.discos,
    }
    rules = [name for name in _unknown_fields("Rules", market.rules) if name not in known_rules]
    features = [_WORDING.get(name, f"market.{name}") for name in rules]
    if market.rules.pricing not in KNOWN_PRICING:
        features.append(f"{market.rules.pricing} pricing")
    for kind, members in parts.items():
        owner = f"a {kind}" if kind in ("GenCo", "Disco") else f"a {kind.lower()}"
        features += [
            _WORDING.get(name, f"{owner}'s {name}") for part in members for name in _unknown_fields(kind, part)
        ]
    return list(dict.fromkeys(features))


def beyond_prices(game: Game) -> list[str]:
    """The choices that only `exact` expresses: in the thesis's program, sellers choose prices and that is all."""
    offered, features = game.action_table.upper, []
    for number, player in enumerate(game.players):
        own = offered[:, :, game.action_table.block_player == number]
        if not player.sells:
            features.append("a Disco's choice of bid or interruption")
        elif any((own[hour, :count] != own[hour, 0]).any() for hour, count in enumerate(game.counts[:, number])):
            features.append("a GenCo's choice of quantity")
    return list(dict.fromkeys(features))


def check_scope(game: Game, method: str) -> None:
    """Raise InexpressibleError unless the method's program is a true statement of the game."""
    features = unknown_features(game.market, SECURITY)
    if not game.players:
        features.append("a game in which nobody has a choice")
    if method != "exact":
        features += beyond_prices(game)
    elif game.market.rules.pricing == "pay-as-bid" and not all(player.sells for player in game.players):
        features.append("a Disco's profit under pay-as-bid pricing, where it pays a mean price")
    if features:
        raise InexpressibleError(method, features)
