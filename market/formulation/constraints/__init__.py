"""The ISO's constraints. The reference, the engine, commitment and the bilevel programs are all built from this list.

Besides these, each block's accepted MW lies within its offer. `commitment.py` adds what needs whole numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass

from market.formulation.constraints.balance import power_balance
from market.formulation.constraints.flows import contingency_limits, line_limits
from market.formulation.constraints.ramps import ramp_limits
from market.formulation.constraints.reserve import reserve_headroom, reserve_requirement
from market.formulation.constraints.rows import Rows, Stage
from market.formulation.constraints.storage import storage_levels


@dataclass(frozen=True)
class Constraint:
    """`below` and `above` name the breach of each bound, for the message of an infeasible day; None cannot be eased."""

    build: Callable[[Stage], Rows | None]
    below: str | None
    above: str | None


NETWORK = (
    Constraint(power_balance, "deficit", "surplus"),
    Constraint(line_limits, "line", "line"),
)
SIDE = (
    Constraint(ramp_limits, "ramp", "ramp"),
    Constraint(storage_levels, "overfull", "empty"),
    Constraint(reserve_headroom, None, None),
    Constraint(reserve_requirement, "reserve", None),
    Constraint(contingency_limits, "contingency", "contingency"),
)
CONSTRAINTS = NETWORK + SIDE
