"""How the players learn."""

from typing import Literal, get_args

from pydantic import Field

from market.data.settings import Settings

# Each has its file in agents/rules, of the same name.
Algorithm = Literal[
    "expected-sarsa",
    "sarsa",
    "q-learning",
    "roth-erev",
    "regret-matching",
    "truthful",
    "fixed",
    "best-response",
    "grim-trigger",
]
ALGORITHMS: tuple[str, ...] = get_args(Algorithm)


class Exploration(Settings):
    """The policy's entropy as a share of its greatest, or Q-learning's ε; it falls geometrically over the run."""

    start: float = Field(default=0.9, ge=0, le=1, description="Exploration in the first round: 1 is uniform play.")
    end: float = Field(default=0.01, ge=0, le=1, description="Exploration in the last round: 0 is greedy play.")


class Choice(Settings):
    """One of a player's actions, by the values in its lists. In an hour that lacks a value, the nearest is taken."""

    bid: float | None = Field(default=None, description="One of its `bids`.")
    markup: float | None = Field(default=None, description="One of its `markups`.")
    offer: float | None = Field(default=None, description="One of its `offers`.")
    share: float | None = Field(default=None, description="One of its `shares`.")
    interrupt: float | None = Field(default=None, description="One of its `interruptions`.")

    def __str__(self) -> str:
        return " ".join(f"{key} {value:g}" for key, value in self if value is not None)


class Learner(Settings):
    """The settings that each player may have for itself."""

    algorithm: Algorithm = Field(default="expected-sarsa", description="The update rule, or a fixed rule.")
    memory: Literal["none", "price", "bids"] = Field(
        default="none",
        description="What a player recalls of the last round: nothing, the price at its bus, or everyone's actions.",
    )
    price_bins: int = Field(
        default=10, ge=2, le=10_000, description="Bins between the truthful and the highest price, for `memory: price`."
    )
    rate: float = Field(default=0.15, gt=0, le=1, description="The learning rate.")
    discount: float = Field(default=0.9, ge=0, lt=1, description="The weight of the next hour's value.")
    exploration: Exploration = Field(default=Exploration(), description="How much a player experiments.")
    initial_q: Literal["mean", "zero", "optimistic"] = Field(
        default="mean",
        description="Where Q starts: at each action's mean profit against random rivals, at zero, or at the "
        "player's highest profit; each divided by (1 - discount).",
    )
    recency: float = Field(default=0.1, ge=0, lt=1, description="The share of a propensity that `roth-erev` forgets.")
    experimentation: float = Field(
        default=0.2, ge=0, lt=1, description="How much `roth-erev` reinforces the actions that it did not play."
    )
    action: Choice | None = Field(
        default=None,
        description="What `fixed` plays, and what `grim-trigger` players hold this player to. By default its least "
        "competitive action.",
    )
    punishment: Choice | None = Field(
        default=None,
        description="What `grim-trigger` plays once anyone undercuts. By default its most truthful action.",
    )


class Learning(Learner):
    """The experiment, and the settings of every player that has none of its own."""

    rounds: int = Field(default=5000, ge=1, le=10**12, description="Days in a run.")
    runs: int = Field(default=100, ge=1, le=10**6, description="Seeded runs in an experiment.")
    seed: int = Field(default=0, ge=0, lt=2**63, description="Run k depends on this and on k alone.")
