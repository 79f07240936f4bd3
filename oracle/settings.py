"""How the oracle predicts."""

from typing import Literal

from pydantic import Field

from market.data.settings import Settings

Reformulation = Literal[
    "big-m", "big-m-improved", "strong-duality", "active-set", "active-set-improved", "sos1", "exact"
]


class OracleSettings(Settings):
    """What counts as a gain, and how much work a prediction may take."""

    tolerance: float = Field(default=0.01, ge=0, description="Differences in profit up to this many $ count as none.")
    discount: float = Field(
        default=0.9,
        ge=0,
        lt=1,
        description="The weight of the next round against this one, for the ladder's cartel. "
        "The learners have their own, `learning.discount`.",
    )
    max_states: int | None = Field(
        default=None,
        ge=1,
        le=10**13,
        description="The most states to enumerate in an hour, or a coupled day; a larger game is sampled. By default "
        "up to 2 billion a day if players choose only prices, otherwise 2 million, and fewer where clearing is slow.",
    )
    starts: int | None = Field(
        default=None,
        ge=1,
        le=10**6,
        description="Starts of the search in a sampled game. By default 200; fewer for coupled or slow days.",
    )
    verdict_seconds: float = Field(
        default=30,
        gt=0,
        description="The most time that `run` gives the bilevel program; states left over are marked unjudged. A "
        "large program is tried only with more than the default.",
    )
    equilibrium: bool = Field(
        default=False, description="Whether `run` adds a verified equilibrium in continuous offers to its benchmarks."
    )
    reformulation: Reformulation | Literal["none"] = Field(
        default="strong-duality", description="The bilevel program that judges the learned states in `run`."
    )
