"""From the keys of a store to its data."""

from collections.abc import Callable
from typing import Any

from market.data.participants import Hourly, Storage, Unit
from scenarios.document import KeyPath, Problem
from scenarios.schema import StorageSpec, UnitTerms


def refuse_generator_keys(spec: UnitTerms, path: KeyPath) -> None:
    for key in (*UnitTerms.model_fields, "minimum", "no_load_cost"):
        value = getattr(spec, key, None)
        if value or (value is not None and key.startswith("ramp")):
            raise Problem((*path, key), f"`{key}` is for generators, and storage does not support it. Remove it.")


def storage_of(
    keys: UnitTerms, spec: StorageSpec, unit: Unit, hourly: Callable[[Any], Hourly], path: KeyPath
) -> Storage:
    refuse_generator_keys(keys, path)
    for key in ("initial", "final"):
        if (level := getattr(spec, key) or 0) > spec.energy:
            cause = f"{level:g} MWh is more than the store's `energy` of {spec.energy:g} MWh"
            raise Problem((*path, "storage", key), f"{cause}. Lower it.")
    if spec.cyclic and spec.initial:
        cause = "a cyclic store starts from the last hour's level, which the ISO chooses"
        remedy = f"Remove `initial`; or, to start and end at {spec.initial:g} MWh, write `final` in place of `cyclic`"
        raise Problem((*path, "storage", "initial"), f"{cause}. {remedy}.")
    capacity = tuple(map(unit.capacity, range(len(hourly(0)))))
    return Storage(
        **spec.model_dump(exclude={"charge", "inflow", "final"}),
        charge=capacity if spec.charge is None else hourly(spec.charge),
        inflow=None if spec.inflow is None else hourly(spec.inflow),
        least_level=None if spec.final is None else (*hourly(0)[1:], spec.final),
        most_level=None if spec.final is None else (*hourly(spec.energy)[1:], spec.final),
    )
