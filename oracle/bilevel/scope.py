"""What the bilevel programs can express."""

from market.errors import InputError
from market.features import Method, unsupported
from market.game import Game


class InexpressibleError(InputError):
    """A bilevel program cannot express something in a scenario."""

    def __init__(self, method: str, features: list[str]) -> None:
        super().__init__(f"The {method} program cannot express {'; '.join(features)}.")
        self.features = features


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
    features = unsupported(Method.BILEVEL, game.market)
    if not game.players:
        features.append("a game in which nobody has a choice")
    if method != "exact":
        features += beyond_prices(game)
    elif game.market.rules.pricing == "pay-as-bid" and not all(player.sells for player in game.players):
        features.append("a Disco's profit under pay-as-bid pricing, where it pays a mean price")
    if features:
        raise InexpressibleError(method, features)
