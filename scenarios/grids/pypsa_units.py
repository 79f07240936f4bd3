"""PyPSA's generators as units."""

import math
from dataclasses import replace

import numpy as np

from market.data.participants import Block, Hourly, Unit
from scenarios.fields import LARGEST, MAX_HOURS
from scenarios.grids.pypsa_assets import Asset


def hourly(values: np.ndarray) -> Hourly:
    return tuple((values + 0.0).tolist())


def generator(asset: Asset, commits: bool) -> Unit:
    """`sign` turns its output into MW at the bus. Where the network `commits` some generators, the others stay on."""
    sign, square = asset.fixed("sign"), asset.fixed("marginal_cost_quadratic")
    if not sign:
        raise asset.refuse("its `sign` is 0, so nothing reaches its bus. Remove it.")
    if square < 0:
        raise asset.refuse("its marginal cost falls with output. Give a convex cost.")
    limits = asset.within(asset.size * asset.series("p_min_pu"), asset.size * asset.series("p_max_pu"), "p_set")
    least, most = (sign * limit for limit in (limits if sign > 0 else reversed(limits)))
    if (most < 0).any():
        raise asset.refuse("it must consume whatever the price, which is not modelled. Make that part a Load.")
    if (least > LARGEST).any():
        raise asset.refuse("its least output is infinite. Give a finite `p_nom`, or a `p_min_pu` of 0.")
    up, down = _ramp(asset, "up", "start_up"), _ramp(asset, "down", "shut_down")
    before = asset.fixed("p_init", math.inf)
    unit = Unit(
        name=asset.name,
        bus=asset.bus(),
        blocks=(Block(hourly(most), asset.fixed("marginal_cost") / sign, 2 * square / sign**2),),
        minimum=hourly(least) if least.any() else None,
        ramp_up=up if sign > 0 else down,
        ramp_down=down if sign > 0 else up,
        initial_output=sign * before if math.isfinite(before) else None,
        initially_on=commits,
    )
    if asset.static["committable"]:
        return _committed(unit, asset)
    return replace(unit, initial_hours=0, min_up=MAX_HOURS) if commits and unit.switchable else unit


def _megawatts(asset: Asset, share: float) -> float:
    power = share * asset.size * abs(asset.fixed("sign"))
    return power if power <= LARGEST else math.inf


def _ramp(asset: Asset, way: str, switch: str) -> float:
    """With a limit on starts or stops alone, PyPSA ramps by at most the whole of `p_nom`."""
    ramp, step = (asset.fixed(f"ramp_limit_{key}", math.inf) for key in (way, switch))
    if min(ramp, step) < 0:
        raise asset.refuse("a ramp limit is negative. Give 0 or more.")
    return _megawatts(asset, 1.0 if math.isinf(ramp) and math.isfinite(step) else ramp)


def _committed(unit: Unit, asset: Asset) -> Unit:
    row = asset.static
    if np.isfinite(asset.series("p_set", optional=True)).any() or min(unit.minimum or (0,)) < 0:
        raise asset.refuse("it is `committable`, with `p_set` or a minimum below 0. Remove one.")
    if asset.size > LARGEST:
        raise asset.refuse("it is `committable`, and `p_nom` is infinite. Give its size.")
    if row["p_nom_mod"] > 0 and not math.isclose(row["p_nom_mod"], asset.size):
        raise asset.refuse("it is committed in modules of `p_nom_mod`, which is not modelled. Give a generator each.")
    start, stop, running = (asset.fixed(key) for key in ("start_up_cost", "shut_down_cost", "stand_by_cost"))
    if min(start, stop) < 0:
        raise asset.refuse("a start or a stop has a cost below 0. Correct it.")
    on = row["down_time_before"] <= 0 < row["up_time_before"]
    return replace(
        unit,
        startup_cost=start,
        shutdown_cost=stop,
        no_load_cost=running,
        min_up=max(int(row["min_up_time"]), 1),
        min_down=max(int(row["min_down_time"]), 1),
        initially_on=on,
        initial_hours=max(int(row["up_time_before" if on else "down_time_before"]), 0) or None,
        initial_output=unit.initial_output if on else 0.0,
    )
