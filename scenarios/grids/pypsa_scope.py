"""Every component and input of PyPSA: modelled, without effect on its dispatch, or else refused by name."""

import re
from collections.abc import Iterator

import numpy as np

from market.errors import InputError
from scenarios.fields import MAX_HOURS
from scenarios.grids.pypsa_assets import SIZES, Asset, Source
from scenarios.text import listed, shown

AREAS = ("area", "zone", "country")  # PyPSA has no attribute for a bus's area; its users add one of these

_BRANCH = "bus0 bus1 type x r num_parallel s_max_pu v_ang_max"
_COMMITMENT = "start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before down_time_before"
_STEPS = "ramp_limit_start_up ramp_limit_shut_down"
_STORING = "bus sign marginal_cost marginal_cost_storage standing_loss"
MODELLED = {
    "Bus": "v_nom carrier",
    "Load": "bus p_set sign",
    "Generator": "bus sign p_min_pu p_max_pu p_set p_init marginal_cost marginal_cost_quadratic ramp_limit_up "
    f"ramp_limit_down committable {_COMMITMENT} {_STEPS}",
    "StorageUnit": f"{_STORING} p_min_pu p_max_pu max_hours efficiency_store efficiency_dispatch inflow spill_cost "
    "marginal_cost_quadratic state_of_charge_initial state_of_charge_set cyclic_state_of_charge",
    "Store": f"{_STORING} e_min_pu e_max_pu e_initial e_set e_cyclic",
    "Line": f"{_BRANCH} length carrier",
    "Transformer": f"{_BRANCH} b g tap_ratio tap_position phase_shift phase_shift_min phase_shift_max",
    "Link": f"bus0 bus1 p_min_pu p_max_pu p_set efficiency marginal_cost {_STEPS}",
}
_LABELS = "name type carrier active"
# These count only over several periods, or in choosing a size, which is done by the time that a network is read.
_INVESTMENT = "build_year lifetime capital_cost overnight_cost discount_rate fom_cost"
_MAINTENANCE = "maintenance_duration maintenance_pu maintenance_events"  # only if `maintainable`, which is refused
WITHOUT_EFFECT = {
    "Bus": "x y unit location v_mag_pu_set v_mag_pu_min v_mag_pu_max",
    "Load": "q_set",
    # `efficiency` counts only in global constraints, and `weight` in clustering.
    "Generator": f"control q_set efficiency weight {_MAINTENANCE}",
    "StorageUnit": "control q_set state_of_charge_initial_per_period cyclic_state_of_charge_per_period",
    "Store": "q_set e_initial_per_period e_cyclic_per_period",
    "Line": "b g terrain_factor v_ang_min",
    "Transformer": "tap_side v_ang_min",
    # A link that is committable, or has ramp limits or a delay, is refused.
    "Link": f"length terrain_factor p_init cyclic_delay {_COMMITMENT} {_MAINTENANCE}",
}
_DESCRIPTIVE = ("Carrier", "LineType", "TransformerType", "Shape", "SubNetwork")
_EXPANSION_LIMITS = (
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
    "tech_capacity_expansion_limit",
)
_FURTHER_PORT = re.compile(r"(efficiency|delay|cyclic_delay)\d+")  # only with its bus, which is refused


def check_scope(source: Source) -> list[str]:
    """Gives the warnings. An error names every obstacle, so that nobody clears them one run at a time."""
    if source.network.has_periods or source.network.has_scenarios:
        kind = "investment periods" if source.network.has_periods else "scenarios"
        raise InputError(f"{source.name}: it has several {kind}, which are not modelled. Export a single one.")
    if source.buses.empty:
        raise InputError(f"{source.name}: there are no buses. Check that this is a network exported from PyPSA.")
    if obstacles := [*_unsized(source), *_time(source), *_components(source)]:
        raise InputError("\n".join(obstacles))
    return list(_warnings(source))


def _unsized(source: Source) -> Iterator[str]:
    def is_sized(asset: Asset) -> bool:
        least, most, optimal = (asset.static[f"{SIZES[asset.kind]}_{end}"] for end in ("min", "max", "opt"))
        return bool(least - 1e-3 <= optimal <= most + 1e-3)

    assets = [asset for asset in source.active(*SIZES) if asset.extendable]
    solved = source.network.is_solved or any(asset.size for asset in assets)
    if unsized := [asset for asset in assets if not (solved and is_sized(asset))]:
        yield (
            f"{unsized[0].place}: `{SIZES[unsized[0].kind]}_extendable` is not modelled, and the network was not "
            f"solved for the sizes of its extendable components ({len(unsized):,}). Solve it with optimize() in PyPSA "
            "and export it again: it is then read at its optimal sizes."
        )


def _time(source: Source) -> Iterator[str]:
    if source.hours > MAX_HOURS:
        yield f"{source.name}: it has more than {MAX_HOURS:,} hours. Export the day to be studied."
    # The weighting of generators counts only in limits on energy, which are refused.
    counted = ["objective", "stores"] if any(source.active("StorageUnit", "Store")) else ["objective"]
    remedy = "Resample the network to hours, or set the weightings to 1."
    if (source.weightings[counted].to_numpy() != source.spans[:, None]).any():
        yield f"{source.name}: a snapshot's weighting is not 1, nor the whole hours until the next snapshot. {remedy}"
    elif source.spans.max() > 1 and source.hours <= MAX_HOURS:
        for asset in source.active("Generator"):
            ramps = (asset.series(key, optional=True) for key in f"ramp_limit_up ramp_limit_down {_STEPS}".split())
            if asset.static["committable"] or any(np.isfinite(limit).any() for limit in ramps):
                yield f"{asset.place}: ramps and commitment count snapshots, but these last several hours. {remedy}"
                return


def _components(source: Source) -> Iterator[str]:
    for kind in source.components:
        if kind in (*_DESCRIPTIVE, "ShuntImpedance"):
            continue
        assets = list(source.active(kind))
        remedy = "Remove them, or replace each by a load, a generator or a link."
        if kind == "GlobalConstraint":
            assets = [asset for asset in assets if asset.static["type"] not in _EXPANSION_LIMITS]
            solved = f", here {abs(assets[0].static['mu']):,.6g}," if assets and assets[0].static["mu"] else ""
            remedy = (
                f"Remove them. For a cap on emissions, add its shadow price `mu`{solved} to costs as a carbon price."
            )
        if assets and kind in MODELLED:
            yield from _attributes(source, kind, assets)
        elif assets:
            yield f"{assets[0].place}: tacitgrid does not model a {kind}, and the network has {len(assets):,}. {remedy}"


def known_inputs(kind: str) -> set[str]:
    sizing = [SIZES[kind] + end for end in ("", "_extendable", "_min", "_max", "_mod", "_set")] if kind in SIZES else []
    return {*sizing, *f"{MODELLED[kind]} {WITHOUT_EFFECT[kind]} {_LABELS} {_INVESTMENT}".split()}


def _attributes(source: Source, kind: str, assets: list[Asset]) -> Iterator[str]:
    """An input that is not known to be modelled or without effect must be at its default, new ones included."""
    component, known = source.components[kind], known_inputs(kind)
    places = {asset.name: asset.place for asset in assets}
    inputs = component.defaults[component.defaults.status.str.startswith("Input")]
    for attribute, default in inputs.default.items():
        series = component.dynamic.get(attribute, {})
        varying = [name for name in series if name in places]
        if varying and not inputs.varying[attribute]:
            yield f"{places[varying[0]]}: `{attribute}` cannot change over time in PyPSA. Give one value."
        if attribute in known or attribute not in component.static or _FURTHER_PORT.fullmatch(attribute):
            continue
        values = component.static.loc[list(places), attribute].drop(varying).dropna()
        changed = [*values.index[values != default], *(n for n in varying if (series[n].dropna() != default).any())]
        if changed:
            remedy = "Remove it." if default in ("", None) or default != default else f"Set it to {default!r}."
            yield f"{places[changed[0]]}: `{attribute}` is not modelled. {remedy}"
    for attribute, curves in component.piecewise.items():
        curved = [name for name in curves.columns.get_level_values(0) if name in places]
        if curved and attribute != "capital_cost":
            yield f"{places[curved[0]]}: a piecewise `{attribute}` is not modelled. Give a single value."


def _warnings(source: Source) -> Iterator[str]:
    if extendable := sum(asset.extendable for asset in source.active(*SIZES)):
        yield (
            f"{source.name}: {extendable:,} extendable components are read at their optimal sizes. Capital costs are "
            "sunk, so costs and prices leave out what PyPSA's include for them."
        )
    if source.spans.max() > 1:
        yield f"{source.name}: each snapshot is repeated for the hours of its weighting, {source.hours:,} in all."
    if shunts := listed(asset.name for asset in source.active("ShuntImpedance")):
        yield f"{source.name}: shunts are left out, as in PyPSA's dispatch: {shunts}."
    if odd := sorted(set(source.buses.carrier) - {"AC", "DC", "electricity", ""}):
        yield f"{source.name}: buses that carry {listed(odd)} are cleared as electricity."
    unknown, orphans = [], []
    for kind in MODELLED:
        component = source.components[kind]
        derived = {"Bus": AREAS, "Line": ("v_nom",)}.get(kind, ())
        given = dict.fromkeys([*component.static, *(key for key, table in component.dynamic.items() if table.size)])
        unknown += [f"{kind}.{key}" for key in given if key not in component.defaults.index and key not in derived]
        for attribute, table in component.dynamic.items():
            orphans += [f"{shown(name)} in {kind}.{attribute}" for name in table if name not in component.static.index]
    if unknown:
        yield f"{source.name}: PyPSA has no such attributes, so they are left out: {listed(unknown, 30)}."
    if orphans:
        yield f"{source.name}: these time series name no component, and are left out: {listed(orphans)}."
