"""Which method supports which feature of a market. The reference clearing supports them all.

It is a whitelist: a field that is not named here must have its default. So a new feature is off by default, and until
it is listed each method refuses it by name, or leaves it to the reference.
"""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

from market.data.participants import Market, Unit
from market.data.rules import Rules
from market.errors import InputError


class Method(Enum):
    ENGINE = "compiled engine"  # clears and settles a state in compiled code
    SIMPLEX = "compiled simplex"  # solves its linear programs, while Python applies the further rules
    REGIONS = "critical regions"  # enumerates where profits are affine in the offers
    BILEVEL = "bilevel programs"
    EQUILIBRIUM = "equilibrium"
    FLOW_SCAN = "line screen"  # passes over a line that no state fills, when a remedy is sought


@dataclass(frozen=True)
class Feature:
    name: str
    fields: str  # that belong to it, as Class.field
    used: Callable[[Market], Any]
    methods: tuple[Method, ...] = ()


def _units(market: Market) -> list[Unit]:
    return [unit for genco in market.gencos for unit in genco.units]


def _held(market: Market) -> bool:
    return market.rules.commitment == "held" or market.schedule is not None


_COMPILED = (Method.ENGINE, Method.SIMPLEX)
_PROGRAMS = (Method.BILEVEL, Method.EQUILIBRIUM)
FEATURES = (
    Feature("pay-as-bid", "", lambda m: m.rules.pricing == "pay-as-bid", (*_COMPILED, *_PROGRAMS, Method.FLOW_SCAN)),
    Feature(
        "zonal pricing", "Rules.zones Rules.transfers Rules.redispatch", lambda m: m.rules.pricing == "zonal", _COMPILED
    ),
    Feature(
        "unit commitment",
        "Rules.commitment Rules.commitment_gap Unit.startup_cost Unit.shutdown_cost Unit.min_up Unit.min_down "
        "Unit.initially_on Unit.initial_hours Unit.start_step Unit.stop_step",
        lambda m: m.rules.commitment and not _held(m),
    ),
    Feature("held unit commitment", "Market.schedule", _held, _COMPILED),
    Feature(
        "prohibited zones",
        "Unit.prohibited_zones",
        lambda m: m.rules.commitment and any(unit.prohibited_zones for unit in _units(m)),
        (Method.SIMPLEX,),
    ),
    Feature(
        "paid make-whole",
        "Rules.pay_make_whole",
        lambda m: m.rules.commitment and m.rules.pay_make_whole,
        (Method.SIMPLEX,),
    ),
    Feature(
        "spinning reserve",
        "Rules.reserve Unit.reserve Unit.reserve_cost GenCo.reserve_bids",
        lambda m: m.rules.reserve,
        _COMPILED,
    ),
    Feature(
        "N-1 security",
        "Rules.n_minus_1 Rules.outages Rules.emergency_rating",
        lambda m: m.rules.n_minus_1,
        (*_COMPILED, Method.BILEVEL),
    ),
    Feature("the AC check", "Rules.ac_check Market.ac", lambda m: m.rules.ac_check),
    Feature("a support scheme", "Unit.support", lambda m: any(unit.support for unit in _units(m)), _COMPILED),
    Feature(
        "support at the mean price",
        "",
        lambda m: any(unit.support and unit.support.price == "mean" for unit in _units(m)),
        (Method.SIMPLEX,),
    ),
    Feature(
        "forward contracts",
        "GenCo.contracts Rules.contract_cover",
        lambda m: m.rules.contract_cover or any(genco.contracts for genco in m.gencos),
        _COMPILED,
    ),
    Feature("storage", "Unit.storage", lambda m: any(unit.storage for unit in _units(m)), _COMPILED),
    Feature("uncertain demand", "Market.uncertainty", lambda m: m.uncertainty, _COMPILED),
    Feature("offer mitigation", "Rules.mitigation", lambda m: m.rules.mitigation, (Method.SIMPLEX,)),
    Feature("engine: cvxpy", "Rules.engine", lambda m: m.rules.engine == "cvxpy", (Method.REGIONS, *_PROGRAMS)),
)
# The pairs that no method supports.
CONFLICTS = (
    ("storage", "the AC check"),
    ("zonal pricing", "unit commitment"),  # Redispatch would have to start units.
    ("zonal pricing", "held unit commitment"),
    ("zonal pricing", "the AC check"),
    ("uncertain demand", "unit commitment"),  # Units are committed before demand is known: that is `held`.
    ("uncertain demand", "the AC check"),
)
# What every method supports: blocks, limits, ramps, Discos, a price cap and the tie rules.
_PLAIN = {
    "Market": "gencos discos loads grid hours rules",
    "Rules": "ties pricing lost_load_price price_cap",
    "Grid": "buses lines links",
    "Line": "name start end reactance limit offset window",
    "Link": "name start end minimum maximum efficiency cost",
    "GenCo": "name units bids markups offers shares strategic",
    "Unit": "name bus blocks minimum ramp_up ramp_down initial_output no_load_cost out",
    "Block": "capacity cost slope",
    "Disco": "name bus demand retail_price external_price interruption_cost bids interruptions",
}
_PRICING = ("nodal", "pay-as-bid", "zonal")
_KNOWN = {f"{kind}.{name}" for kind, names in _PLAIN.items() for name in names.split()}
_KNOWN |= {name for feature in FEATURES for name in feature.fields.split()}


def _defaults(part: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(part, Rules):
        yield from ((name, one.get_default(call_default_factory=True)) for name, one in type(part).model_fields.items())
        return
    for one in dataclasses.fields(part):
        yield one.name, one.default if one.default_factory is dataclasses.MISSING else one.default_factory()


def _unlisted(market: Market) -> Iterator[str]:
    units = _units(market)
    parts: dict[str, Sequence[Any]] = {
        "Rules": [market.rules],
        "Market": [market],
        "Grid": [market.grid],
        "Line": market.grid.lines,
        "Link": market.grid.links,
        "GenCo": market.gencos,
        "Unit": units,
        "Block": [block for unit in units for block in unit.blocks],
        "Disco": market.discos,
    }
    if market.rules.pricing not in _PRICING:
        yield f"{market.rules.pricing} pricing"
    for kind, members in parts.items():
        owner = "market." if kind == "Rules" else f"a {kind if kind in ('GenCo', 'Disco') else kind.lower()}'s "
        for sample in {type(part): part for part in members}.values():
            for name, default in _defaults(sample):
                # A default is plain data, so `is not True` also catches the arrays that compare entry by entry.
                changed = ((getattr(part, name, default) == default) is not True for part in members)
                if f"{kind}.{name}" not in _KNOWN and any(changed):
                    yield owner + name


def unsupported(method: Method, market: Market) -> list[str]:
    """The features of a market that a method does not support, as phrases for a message."""
    listed = [feature.name for feature in FEATURES if method not in feature.methods and feature.used(market)]
    return list(dict.fromkeys([*listed, *_unlisted(market)]))


def supports(method: Method, market: Market) -> bool:
    return not unsupported(method, market)


def check_conflicts(market: Market) -> None:
    used = {feature.name for feature in FEATURES if feature.used(market)}
    for one, other in CONFLICTS:
        if {one, other} <= used:
            held = ", or set `market.commitment: held`" * ((one, other) == ("uncertain demand", "unit commitment"))
            raise InputError(f"A market with {one} cannot have {other}. Leave out one of the two{held}.")
