"""The rules of the auction."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, WithJsonSchema, model_validator

from market.data.settings import Settings

_Amount = Annotated[float, Field(ge=0, le=1e9)]
# The form is picked by the value's shape, so that an error speaks of that form alone.
_HourlyAmount: Any = Annotated[
    Annotated[_Amount, Tag("<one>")] | Annotated[list[_Amount], Field(min_length=1), Tag("<other>")],
    Discriminator(lambda value: "<other>" if isinstance(value, list) else "<one>"),
]


def _commitment(value: Any) -> Any:
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False, "held": "held"}
    if str(value).lower() not in words:
        raise ValueError("this is not a choice here. Use true, false or held.")
    return words[str(value).lower()]


_Commitment = Annotated[bool | Literal["held"], BeforeValidator(_commitment)]


def _name(value: Any) -> Any:
    # A number in a scenario file keeps the digits that it was written with.
    return (getattr(value, "text", None) or str(value)).strip() if isinstance(value, str | int | float) else value


_Name = Annotated[str, BeforeValidator(_name), WithJsonSchema({"type": ["string", "number"]})]
_Buses = Annotated[list[_Name], Field(min_length=1)]
_Zones: Any = Annotated[
    Annotated[Literal["areas"], Tag("<one>")] | Annotated[dict[_Name, _Buses], Field(min_length=1), Tag("<other>")],
    Discriminator(lambda value: "<one>" if isinstance(value, str) else "<other>"),
]


class Transfer(Settings):
    """The most that the spot market may trade between two zones."""

    start: _Name = Field(alias="from", description="A zone.")
    end: _Name = Field(alias="to", description="Another zone.")
    limit: _Amount = Field(description="In MW, DC lines included. It holds both ways, unless the other is listed too.")


class Reserve(Settings):
    """Spinning reserve: spare capacity of running units, bought for the whole system at one price."""

    requirement: _HourlyAmount = Field(default=0.0, description="In MW; one value, or one an hour.")
    load_share: float = Field(
        default=0, ge=0, le=1, description="A share of each hour's load and Discos' demand, added to `requirement`."
    )
    shortage_price: float | None = Field(
        default=None,
        gt=0,
        le=1e9,
        description="The price at which the ISO does without reserve, in $/MW an hour. If left out, it never does.",
    )


class Mitigation(Settings):
    """Offers far above cost are set to cost in the hours in which they raise prices."""

    conduct: _Amount | None = Field(default=0.5, description="An offer fails if it is above cost by this share.")
    conduct_margin: _Amount | None = Field(default=None, description="It also fails if above by this, in $/MWh.")
    impact: _Amount | None = Field(
        default=0.1, description="Failing offers are mitigated if they raise a bus's price by more than this share."
    )
    impact_margin: _Amount | None = Field(default=None, description="Or if they raise it by more than this, in $/MWh.")

    @model_validator(mode="after")
    def _has_thresholds(self) -> "Mitigation":
        for test in ("conduct", "impact"):
            if getattr(self, test) is None and getattr(self, f"{test}_margin") is None:
                raise ValueError(f"the {test} test has no threshold. Give `{test}` or `{test}_margin`.")
        return self


class Rules(Settings):
    """How the market is cleared and settled."""

    ties: Literal["pro-rata", "first", "last"] = Field(
        default="pro-rata",
        description="How equally cheap offers share the load: in proportion, or first- or last-listed firm first.",
    )
    pricing: Literal["nodal", "pay-as-bid", "zonal"] = Field(
        default="nodal", description="What a seller is paid: the price at its bus, its own offer, or its zone's price."
    )
    zones: _Zones | None = Field(
        default=None, description="Each zone's buses, or `areas` for those of a grid file; by default one zone."
    )
    transfers: list[Transfer] | None = Field(
        default=None, description="Limits on trade between zones; by default the sum of the lines' limits."
    )
    redispatch: Literal["cost", "offer"] = Field(
        default="cost", description="What a unit is paid for a MW up, and pays back for a MW down, in a zonal market."
    )
    lost_load_price: float = Field(
        default=10_000, gt=0, le=1e9, description="The price at which fixed load is shed, in $/MWh."
    )
    price_cap: float | None = Field(default=None, description="Offer prices are clipped to this, in $/MWh.")
    mitigation: Mitigation | None = Field(default=None, description="Conduct-and-impact tests of energy offers.")
    contract_cover: float = Field(
        default=0, ge=0, le=1, description="The share of its truthful output that each unit has sold forward."
    )
    commitment: _Commitment = Field(
        default=False,
        description="Whether the ISO turns units on and off; `held` keeps the truthful day's choice for all offers.",
    )
    commitment_gap: float = Field(
        default=0, ge=0, le=0.5, description="The share by which a commitment's offered cost may miss the least."
    )
    pay_make_whole: bool = Field(
        default=False, description="Whether make-whole payments count in profits and buyers' cost, or are only shown."
    )
    reserve: Reserve | None = Field(default=None, description="Spinning reserve.")
    n_minus_1: bool = Field(default=False, description="Whether line limits must also hold after the loss of a line.")
    outages: list[str] | None = Field(
        default=None, min_length=1, description="The lines whose loss `n_minus_1` guards against; by default all."
    )
    emergency_rating: float = Field(default=1, ge=1, le=100, description="Multiplies line limits after an outage.")
    ac_check: bool = Field(
        default=False, description="Whether limits are tightened until an AC power flow of the schedule meets them."
    )
    engine: Literal["compiled", "cvxpy"] = Field(
        default="compiled",
        description="What clears a game's states: compiled reuse of solved regions, or one cvxpy solve a state.",
    )
