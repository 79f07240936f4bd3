"""One component of a PyPSA network, and its attributes as numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from market.errors import InputError
from scenarios.fields import LARGEST
from scenarios.grids.case import UNLIMITED
from scenarios.text import shown

SIZES = {
    **dict.fromkeys(("Generator", "StorageUnit", "Link"), "p_nom"),
    **dict.fromkeys(("Line", "Transformer"), "s_nom"),
    "Store": "e_nom",
}


@dataclass(frozen=True)
class Asset:
    source: "Source"
    kind: str
    name: str
    static: dict[str, Any]

    @property
    def place(self) -> str:
        return f"{self.source.name}: {self.kind} {shown(self.name)}"

    @property
    def active(self) -> bool:
        return bool(self.static.get("active", True))

    @property
    def extendable(self) -> bool:
        return self.kind in SIZES and bool(self.static[f"{SIZES[self.kind]}_extendable"])

    @property
    def size(self) -> float:
        """Its nominal power or energy: the optimal one, if that was left to PyPSA."""
        attribute = SIZES[self.kind]
        size = max(self.static[f"{attribute}_opt"], 0.0) if self.extendable else self.static[attribute]
        if not size >= 0:
            raise self.refuse(f"`{attribute}` is negative or missing. Give 0 or more.")
        return float(size) if size <= LARGEST else UNLIMITED

    def refuse(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def bus(self, port: str = "bus") -> str:
        bus: str = self.static[port]
        if bus not in self.source.buses.index:
            raise self.refuse(f"unknown bus {shown(bus)}. Add the bus, or correct the name.")
        return bus

    def series(self, attribute: str, optional: bool = False) -> np.ndarray:
        """One value an hour. An optional one may be NaN or infinite, for none."""
        varying = self.source.components[self.kind].dynamic.get(attribute, ())
        try:
            if self.name in varying:
                values: np.ndarray = np.repeat(varying[self.name].to_numpy(dtype=float), self.source.spans)
            else:
                values = np.full(self.source.hours, self.static.get(attribute, math.nan), dtype=float)
        except ValueError:
            raise self.refuse(f"`{attribute}` holds text. Give a number for each snapshot.") from None
        if not optional and not (abs(values) <= LARGEST).all():
            raise self.refuse(f"`{attribute}` is missing or infinite. Give a number for each snapshot.")
        return values

    def fixed(self, attribute: str, default: float | None = None) -> float:
        values = self.series(attribute, optional=default is not None)
        if default is not None:
            values = np.where(np.isfinite(values), values, default)
        if (values != values[0]).any():
            raise self.refuse(f"`{attribute}` changes over time, which is not modelled. Give one value.")
        return float(values[0])

    def within(self, least: np.ndarray, most: np.ndarray, setting: str) -> tuple[np.ndarray, np.ndarray]:
        """Hourly limits, closed on the attribute `setting` in the hours in which it has a value."""
        held = self.series(setting, optional=True)
        if (least > most).any() and not self.static.get("committable"):  # One that can is off in such an hour.
            raise self.refuse("its lower limit is above its upper limit. Correct one.")
        if (held < least - 1e-6).any() or (held > most + 1e-6).any():
            raise self.refuse(f"`{setting}` is outside its limits. Correct it, or remove it.")
        if np.isfinite(held).any():
            self.source.note(f"held at their `{setting}`, as in PyPSA", self)
        return np.where(np.isnan(held), least, held), np.where(np.isnan(held), most, held)


def _spans(times: Any, weights: np.ndarray) -> np.ndarray:
    """A snapshot lasts several hours only if its weighting and the clock both say so."""
    dated = times.dtype.kind == "M" and len(times) > 1
    whole = ((weights >= 1) & (weights <= LARGEST) & (weights % 1 == 0)).all()
    if dated and whole and (np.diff(times.to_numpy()) / np.timedelta64(1, "h") == weights[:-1]).all():
        return weights.astype(int)
    return np.ones(len(times), int)


class Source:
    """A network that is being read, and what there is to say about it."""

    def __init__(self, network: Any, name: str) -> None:
        self.network = network
        self.name = name
        self.weightings = network.snapshot_weightings.reindex(columns=["objective", "stores"], fill_value=1.0)
        self.spans = _spans(network.snapshots, self.weightings.objective.to_numpy(dtype=float))  # in hours
        self.hours = int(self.spans.sum())
        self.components = {component.name: component for component in network.components.values()}
        self.buses = self.components["Bus"].static
        self.notes: dict[str, list[str]] = {}  # the assets of which each is true

    def assets(self, kind: str) -> list[Asset]:
        static = self.components[kind].static
        return [Asset(self, kind, name, row) for name, row in zip(static.index, static.to_dict("records"), strict=True)]

    def active(self, *kinds: str) -> Iterator[Asset]:
        return (asset for kind in kinds for asset in self.assets(kind) if asset.active)

    @cached_property
    def behind_links(self) -> set[str]:
        """The buses without a line or a load that a link reaches."""

        def ends(*kinds: str) -> set[str]:
            return {asset.static.get(port, "") for asset in self.active(*kinds) for port in ("bus", "bus0", "bus1")}

        return ends("Link") - ends("Line", "Transformer", "Load")

    def note(self, text: str, asset: Asset) -> None:
        self.notes.setdefault(text, []).append(f"{asset.kind} {shown(asset.name)}")
