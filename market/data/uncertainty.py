"""Uncertain demand: one factor a day on all loads and Discos' demands, drawn after the players have chosen."""

from typing import Annotated

from pydantic import Field, model_validator

from market.data.settings import Settings

MOST_FACTORS = 100


class Uncertainty(Settings):
    """Each day's loads and Discos' demands are multiplied by one factor, drawn after the players have chosen."""

    load_factors: list[Annotated[float, Field(gt=0, le=1000)]] = Field(
        min_length=1, max_length=MOST_FACTORS, description="The factors that can be drawn, as in [0.95, 1, 1.05]."
    )
    weights: list[Annotated[float, Field(ge=0, le=1e9)]] | None = Field(
        default=None, description="How likely each factor is, in any unit; by default equally."
    )

    @model_validator(mode="after")
    def _weights_fit(self) -> "Uncertainty":
        if self.weights is not None and len(self.weights) != len(self.load_factors):
            counts = f"{len(self.load_factors)} and {len(self.weights)}"
            raise ValueError(f"`load_factors` and `weights` differ in length: {counts}. Give one weight a factor.")
        if self.weights is not None and not any(self.weights):
            raise ValueError("all `weights` are zero. Make at least one positive.")
        return self

    @property
    def chances(self) -> dict[float, float]:
        """The probability of each factor that can be drawn, from the lowest factor up."""
        weights, summed = self.weights or [1.0] * len(self.load_factors), dict[float, float]()
        for factor, weight in sorted(zip(self.load_factors, weights, strict=True)):
            summed[factor] = summed.get(factor, 0.0) + weight / sum(weights)
        return {factor: chance for factor, chance in summed.items() if chance > 0}
