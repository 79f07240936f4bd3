"""PyPSA's StorageUnit and Store as units. `sign` turns their power into MW at the bus, and their levels with it."""

from dataclasses import replace

import numpy as np

from market.data.participants import Block, Storage, Unit
from scenarios.fields import LARGEST
from scenarios.grids.pypsa_assets import SIZES, Asset
from scenarios.grids.pypsa_units import hourly


def storage_unit(asset: Asset) -> Unit:
    sign, size = _scale(asset)
    discharge, charge = size * asset.series("p_max_pu"), -size * asset.series("p_min_pu")
    if min(discharge.min(), charge.min()) < 0:
        raise asset.refuse("PyPSA finds no dispatch with `p_min_pu` above 0, or `p_max_pu` below 0. Correct it.")
    into, out_of = asset.fixed("efficiency_store"), asset.fixed("efficiency_dispatch")
    if into < 0 or out_of <= 0:
        raise asset.refuse("`efficiency_store` must be 0 or more, and `efficiency_dispatch` above 0. Correct them.")
    if (square := asset.fixed("marginal_cost_quadratic")) < 0:
        raise asset.refuse("its marginal cost falls with output. Give a convex cost.")
    most, inflow = asset.size * asset.series("max_hours"), sign * asset.series("inflow")
    names = ("state_of_charge_set", "state_of_charge_initial", "cyclic_state_of_charge")
    store = replace(
        _levels(asset, np.zeros_like(most), most, *names),
        charge=hourly(charge),
        charge_efficiency=into,
        discharge_efficiency=out_of,
        inflow=hourly(inflow) if inflow.any() else None,
        spill_cost=asset.fixed("spill_cost") / sign if inflow.max() > 0 else 0.0,
    )
    return _unit(asset, Block(hourly(discharge), asset.fixed("marginal_cost") / sign, 2 * square / sign**2), store)


def store(asset: Asset) -> Unit:
    """Its power has no limit, so it is given one that its levels already imply. Its cost is on its net output."""
    sign, _ = _scale(asset)
    least, most = (asset.size * asset.series(key) for key in ("e_min_pu", "e_max_pu"))
    levels = _levels(asset, least, most, "e_set", "e_initial", "e_cyclic")
    span = np.ptp([0, levels.initial, sign * least.min(), sign * most.max()])
    power, cost = hourly(np.full(len(most), span)), asset.fixed("marginal_cost") / sign
    if span:
        asset.source.note("having no limit of power, these count as able to empty or fill in an hour", asset)
    if span and asset.bus() in asset.source.behind_links:
        asset.source.note("these trade through links, so what those earn is congestion rent, not their profit", asset)
    return _unit(asset, Block(power, cost), replace(levels, charge=power, charge_value=cost))


def _scale(asset: Asset) -> tuple[float, float]:
    """Its sign, and its size at the bus."""
    if (sign := asset.fixed("sign")) <= 0:
        raise asset.refuse("a `sign` of 0 or less is not modelled. Set it to 1.")
    if asset.size > LARGEST:
        raise asset.refuse(f"`{SIZES[asset.kind]}` is infinite, which is not modelled for a store. Give its size.")
    return sign, sign * asset.size


def _levels(asset: Asset, least: np.ndarray, most: np.ndarray, setting: str, initial: str, cyclic: str) -> Storage:
    """What the two kinds share. The last three are the names of its attributes."""
    sign, loss, start = asset.fixed("sign"), asset.fixed("standing_loss"), asset.fixed(initial)
    if not 0 <= loss <= 1:
        raise asset.refuse("`standing_loss` is not from 0 to 1. Give the share that is lost in an hour.")
    if (cycles := bool(asset.static[cyclic])) and start:
        asset.source.note(f"`{initial}` is left out, as in PyPSA, since they are cyclic", asset)
    start, holding = 0.0 if cycles else start, asset.fixed("marginal_cost_storage")
    low, high = asset.within(least, most, setting)
    # PyPSA bounds the level only at the end of a snapshot, which may last several hours.
    ends = np.isin(np.arange(len(most)), asset.source.spans.cumsum() - 1)
    low, high = np.where(ends, low, min(least.min(), start)), np.where(ends, high, max(most.max(), start))
    if not ends.all() and (loss or holding) and asset.size:
        asset.source.note("losses and costs of holding count by the hour, so they differ a little from PyPSA's", asset)
    energy = max(float(most.max()), 0.0)
    return Storage(
        energy=sign * energy,
        charge=(),
        standing_loss=loss,
        initial=sign * start,
        cyclic=cycles,
        least_level=hourly(sign * low) if low.any() else None,
        most_level=hourly(sign * high) if (high != energy).any() else None,
        holding_cost=holding / sign,
    )


def _unit(asset: Asset, discharge: Block, storage: Storage) -> Unit:
    """A store that was not built is a unit of 0 MW, so that it does not tie the hours together."""
    matters = asset.size or storage.initial or storage.spill_cost or min(storage.inflow or (0,)) < 0
    return Unit(asset.name, asset.bus(), (discharge,), storage=storage if matters else None)
