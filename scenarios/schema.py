"""The keys of a scenario file. The docs' tables and the JSON Schema are made from these declarations."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from agents.settings import Learner, Learning
from market.data.rules import Rules
from market.data.settings import Settings
from market.data.uncertainty import Uncertainty
from oracle.settings import OracleSettings
from scenarios.fields import (
    Amount,
    Amounts,
    Encoding,
    HourlyAmount,
    HourlyNumber,
    Loads,
    Markups,
    Name,
    Number,
    Prices,
    Shares,
    Text,
    either,
)
from scenarios.file_schema import GridFileSpec, LineChange, ProfilesSpec


def _pair(values: list[float]) -> list[float]:
    if len(values) != 2:
        raise ValueError("a zone is two outputs. Write it as [from, to], and the list as [[40, 50], [70, 75]].")
    return values


class LineSpec(Settings):
    """An AC line."""

    name: Name | None = Field(default=None, description="By default FROM-TO, and FROM-TO#2 for a parallel line.")
    start: Name = Field(alias="from", description="The bus that a positive flow leaves.")
    end: Name = Field(alias="to", description="The bus that a positive flow enters.")
    reactance: Number = Field(description="In any one unit for all lines; not zero.")
    limit: Amount | None = Field(default=None, description="The most flow either way, in MW; unlimited if left out.")


Lines: Any = either(
    Annotated[list[LineSpec], Field(min_length=1)], dict[Name, LineChange], lambda value: isinstance(value, dict)
)


MeanOrPrice: Any = either(Number, Literal["mean"], lambda value: isinstance(value, str))
Hours = Annotated[int, Field(ge=0, le=1_000_000)]


class SupportSpec(Settings):
    """A support scheme, as for wind: a fixed price or a premium."""

    price: MeanOrPrice | None = Field(
        default=None, description="Paid in place of the bus price: $/MWh, or `mean` for the day's mean price."
    )
    premium: Amount | None = Field(
        default=None, description="A share of the bus price that is paid on top: 0.2 is 20%."
    )


class UnitTerms(Settings):
    """How a unit may be run, and what else it is paid for."""

    ramp: Amount | None = Field(default=None, description="The most change from hour to hour either way, in MW.")
    ramp_up: Amount | None = Field(default=None, description="The most rise, in MW; by default `ramp`.")
    ramp_down: Amount | None = Field(default=None, description="The most fall, in MW; by default `ramp`.")
    initial_output: Amount | None = Field(
        default=None,
        description="The output before the first hour, in MW; without it, only a cold start limits that hour's ramp.",
    )
    startup_cost: Amount | None = Field(default=None, description="Under commitment: the cost of a start, in $.")
    shutdown_cost: Amount | None = Field(default=None, description="Under commitment: the cost of a stop, in $.")
    min_up: Hours | None = Field(default=None, description="Under commitment: the fewest hours on after a start.")
    min_down: Hours | None = Field(default=None, description="Under commitment: the fewest hours off after a stop.")
    initially_on: bool | None = Field(
        default=None, description="Whether it runs before the first hour; false unless `initial_output` is above 0."
    )
    initial_hours: Hours | None = Field(
        default=None, description="How long it has been on or off by then; by default long enough to switch."
    )
    prohibited_zones: list[Annotated[list[Amount], AfterValidator(_pair)]] | None = Field(
        default=None, max_length=100, description="Under commitment: ranges [from, to] of MW in which it cannot run."
    )
    reserve: Amount | None = Field(
        default=None,
        description="The most spinning reserve it can hold, in MW; by default its ramp, or 0 with `support`.",
    )
    reserve_cost: Amount | None = Field(default=None, description="The true cost of reserve, in $/MW an hour.")
    support: SupportSpec | None = Field(default=None, description="A support scheme for its output.")


class GeneratorChange(UnitTerms):
    """A change to a generator of the grid file."""

    in_service: bool | None = Field(default=None, description="Whether it takes part, whatever its status in the file.")


class GridSpec(GridFileSpec):
    """The network: a list of lines, or a file."""

    lines: Lines | None = Field(
        default=None, description="The lines. Beside `file`: changes to its lines by name, as `{1-2: {limit: 50}}`."
    )
    buses: list[Name] | None = Field(default=None, min_length=1, description="Buses that no line reaches.")
    generators: dict[Name, GeneratorChange] | None = Field(
        default=None, description="Further keys for the file's generators, by row or name, as `{1: {min_up: 3}}`."
    )


class BlockSpec(Settings):
    """A slice of a unit's output."""

    capacity: HourlyAmount = Field(description="In MW; one value, or one an hour.")
    cost: Number = Field(description="The true marginal cost, in $/MWh.")


class StorageSpec(Settings):
    """What makes a unit a store. Its `capacity` and `cost` are those of discharge."""

    energy: Amount = Field(description="The most that it holds, in MWh.")
    charge: HourlyAmount | None = Field(default=None, description="The most MW that it takes; by default `capacity`.")
    charge_efficiency: float = Field(default=1, ge=0.001, le=1, description="The share of a charge that is stored.")
    discharge_efficiency: float = Field(default=1, ge=0.001, le=1, description="The MWh given for each one drawn.")
    standing_loss: float = Field(default=0, ge=0, le=1, description="The share of the level that is lost an hour.")
    initial: Amount = Field(default=0, description="The level before the first hour, in MWh.")
    final: Amount | None = Field(default=None, description="The level at which it must end, in MWh; by default any.")
    cyclic: bool = Field(default=False, description="Whether it starts from the last hour's level, not `initial`.")
    inflow: HourlyAmount | None = Field(default=None, description="MWh an hour that fill it, or are spilled.")


class UnitKeys(UnitTerms):
    """What a unit is. A GenCo with a single unit carries these keys itself."""

    bus: Name | None = Field(default=None, description="Where the unit is; left out in a market without a network.")
    capacity: HourlyAmount | None = Field(default=None, description="In MW; one value, or one an hour.")
    cost: Number | None = Field(default=None, description="The true marginal cost, in $/MWh.")
    blocks: list[BlockSpec] | None = Field(
        default=None, min_length=1, description="Cost blocks, in place of `capacity` and `cost`."
    )
    minimum: HourlyAmount | None = Field(default=None, description="The least output, in MW; one, or one an hour.")
    no_load_cost: Amount | None = Field(default=None, description="A cost of each hour of running, in $.")
    quadratic_cost: Amount | None = Field(
        default=None, description="Adds this × MW² to each hour's cost, in $. It is cleared as `cost_blocks` blocks."
    )
    cost_blocks: int | None = Field(
        default=None, ge=1, le=100, description="Equal steps from the minimum to the capacity; 4 by default."
    )
    storage: StorageSpec | None = Field(default=None, description="Makes the unit a store.")


class UnitSpec(UnitKeys):
    """A generator or a store."""

    name: Name | None = Field(default=None, description="By default the firm's name, with /1, /2, … if it has several.")


class PlayerKeys(Settings):
    """What every participant has."""

    name: Name = Field(description="Unique among GenCos and Discos.")


class ContractSpec(Settings):
    """A forward sale, settled as (price − bus price) × quantity."""

    quantity: HourlyAmount = Field(description="In MW; one value, or one an hour.")
    price: HourlyNumber = Field(description="In $/MWh; one value, or one an hour.")
    bus: Name | None = Field(default=None, description="Whose price it settles against; by default the largest unit's.")
    buyer: Name | None = Field(default=None, description="A Disco; by default the fixed load, or else all Discos.")


class GenCoSpec(UnitKeys, PlayerKeys):
    """A seller. Without action lists it offers all its capacity at cost."""

    units: list[UnitSpec] | None = Field(default=None, min_length=1, description="The units of a firm with several.")
    owns: list[Name] | None = Field(
        default=None, min_length=1, description="Generators of the grid file: rows counted from 1, or names."
    )
    bids: Prices | None = Field(default=None, description="Offer prices to choose from, in $/MWh.")
    markups: Markups | None = Field(
        default=None, description="In place of `bids`: each block is offered at cost × (1 + markup)."
    )
    offers: Amounts | None = Field(default=None, description="Quantities to choose from, in MW; for a single unit.")
    shares: Shares | None = Field(default=None, description="In place of `offers`: shares of capacity, from 0 to 1.")
    reserve_bids: Amounts | None = Field(default=None, description="Reserve prices to choose from, in $/MW an hour.")
    contracts: list[ContractSpec] | None = Field(default=None, description="What the firm has sold forward.")
    strategic: bool = Field(default=False, description="Whether the firm chooses its offers in `equilibrium`.")
    learning: Learner | None = Field(default=None, description="The firm's own settings, over the scenario's.")


class DiscoSpec(PlayerKeys):
    """A buyer that resells. Without action lists it bids its retail price and interrupts nothing."""

    bus: Name | None = Field(default=None, description="Where it buys; left out in a market without a network.")
    demand: HourlyAmount = Field(description="In MW; one value, or one an hour.")
    retail_price: Number = Field(description="What its customers pay, in $/MWh.")
    external_price: Number | None = Field(
        default=None,
        description="What it pays for demand not won in the market, in $/MWh; by default the retail price.",
    )
    interruption_cost: Number = Field(default=0, description="What it pays for interrupted load, in $/MWh.")
    bids: Prices | None = Field(default=None, description="Bid prices to choose from, in $/MWh.")
    interruptions: Amounts | None = Field(default=None, description="Interrupted loads to choose from, in MW.")
    learning: Learner | None = Field(default=None, description="The Disco's own settings, over the scenario's.")


class DivestitureSpec(Settings):
    """A sale of units to a new firm, which has the seller's lists and learning. Contracts stay with the seller."""

    firm: Name = Field(description="The seller.")
    units: list[Name] = Field(min_length=1, description="By name, or by a grid file's row.")
    to: Name | None = Field(default=None, description="The new firm; by default the seller's name with -2.")


class ScenarioSpec(Settings):
    """A tacitgrid scenario."""

    format: Literal[1] = Field(default=1, description="The version of this file format.")
    extends: Text | None = Field(default=None, description="A scenario file or bundled name that this one changes.")
    name: Name | None = Field(default=None, description="By default the file's name.")
    description: Text = Field(default="", description="Free text.")
    encoding: Encoding | None = Field(
        default=None, description="The code page, such as cp1250, of this file and of its tables if not in Unicode."
    )
    grid: GridSpec | None = Field(default=None, description="The network; left out for a market without one.")
    loads: Loads | None = Field(
        default=None, description="Fixed MW by bus, or bare without a network; each one value, or one an hour."
    )
    load_scale: Amount = Field(default=1, description="Multiplies every load and every Disco's demand.")
    uncertainty: Uncertainty | None = Field(default=None, description="Demand that is drawn anew each day.")
    profiles: ProfilesSpec | None = Field(default=None, description="Hourly loads and availability from spreadsheets.")
    gencos: list[GenCoSpec] | None = Field(default=None, min_length=1, description="The sellers.")
    discos: list[DiscoSpec] = Field(default=[], description="The buyers that bid.")
    divestitures: list[DivestitureSpec] | None = Field(default=None, description="Sales of units, in order.")
    market: Rules = Field(default=Rules(), description="The rules of the auction.")
    learning: Learning = Field(default=Learning(), description="How the players learn, and for how long.")
    oracle: OracleSettings = Field(default=OracleSettings(), description="How the oracle predicts.")
