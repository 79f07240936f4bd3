"""The grid in one hour: prices at the buses, who trades where, flows, and the lines that are full."""

import copy
from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch

from market.clearing.result import Clearing
from market.data.participants import GenCo
from market.formulation.zones import Zones
from market.game import Game
from simulator.drawing import palette
from simulator.drawing.canvas import NO_MARGINS, label, to_svg
from simulator.drawing.layout import Labels, branch_ends, bus_places

DETAILED = 32  # buses, up to which each has its name and price, and each line its flow
MOST_NAMED = 40  # buses whose traders are named
MOST_FULL_LABELS = 10
MOST_ZONES = 4  # named in the key
KEY = 0.5  # inches under the map
_SHADES = LinearSegmentedColormap.from_list("prices", palette.PRICES)


def price_range(*prices: np.ndarray) -> tuple[float, float]:
    """Ends for the colour scale that cover all these prices."""
    low, high = np.floor(min(one.min() for one in prices) + 1e-6), np.ceil(max(one.max() for one in prices) - 1e-6)
    return float(low), float(max(high, low + 1))


def _dollars(price: float, digits: int = 2) -> str:
    text = f"${abs(price):,.{digits if abs(price) < 1000 else 0}f}".removesuffix(".00")
    return f"−{text}" if round(price, digits) < 0 else text


def _traders(game: Game, everyone: bool) -> dict[int, list[str]]:
    """By bus, a line of GenCos and a line of Discos. Players come first, should there be too many to name."""
    market, named = game.market, dict[int, dict[str, list[str]]]()
    for one in sorted(market.participants, key=lambda one: one.name not in game.names):
        if everyone or one.name in game.names:
            sign, buses = ("▲", [unit.bus for unit in one.units]) if isinstance(one, GenCo) else ("▼", [one.bus])
            for bus in dict.fromkeys(buses):
                named.setdefault(market.grid.index[bus], {}).setdefault(sign, []).append(label(one.name, 14))
    return {
        bus: [
            f"{sign} {', '.join(names[:3])}{f' +{len(names) - 3}' if len(names) > 3 else ''}"
            for sign, names in sorted(groups.items())
        ]
        for bus, groups in list(named.items())[:MOST_NAMED]
    }


class GridMap:
    """A game's grid, laid out once for a panel of the given size in inches."""

    def __init__(self, game: Game, width: float, height: float) -> None:
        self.grid, self.size = game.market.grid, (width, height)
        count, self._key = len(self.grid.buses), KEY + (0.15 if game.book.zones else 0)
        self.detailed = count <= DETAILED
        self.font = 9.0 if count <= 10 else 7.5
        self.radius = 0.16 if count <= 10 else 0.115 if self.detailed else float(np.clip(0.6 / count**0.5, 0.015, 0.08))
        margin = np.array([0.65, 0.62] if count <= 10 else [0.45, 0.42] if self.detailed else [0.3, 0.25])
        self.buses = margin + bus_places(self.grid) * (np.array([width, height - self._key]) - 2 * margin)
        self.lines = self._lines()
        self.inside = self.detailed and max(map(len, self.grid.buses)) <= 3
        self.zones, self.texts = game.book.zones, self._texts(game)
        self._room = room = Labels((width, height - self._key), self.buses, self.radius, self.lines)
        self._signs = "▲ GenCo   ▼ Disco" if game.market.discos else "▲ GenCo"
        self.places = {bus: room.beside(self.buses[bus], self.radius, self._half(bus)) for bus in self.texts}
        self.flow_places = self.lines.mean(axis=1)
        for at, (start, end) in enumerate(self.lines if self.detailed else ()):
            along = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.27, 0.73])[:, None]
            self.flow_places[at] = room.place(start + along * (end - start), np.array([0.24, 0.09]))

    def _lines(self) -> np.ndarray:
        """Branches by ends by (x, y), with parallel ones side by side."""
        ends = branch_ends(self.grid)
        lines = self.buses[np.array(ends, int).reshape(-1, 2)]
        total, seen = Counter(map(frozenset, ends)), Counter[frozenset[int]]()
        for line, pair in zip(lines, ends, strict=True):
            span, key = self.buses[max(pair)] - self.buses[min(pair)], frozenset(pair)
            shift = ((seen[key] + 0.5) / total[key] - 0.5) * 2 * self.radius
            line += shift * np.array([-span[1], span[0]]) / max(float(np.hypot(*span)), 1e-9)
            seen[key] += 1
        return lines

    def _texts(self, game: Game) -> dict[int, list[str]]:
        traders = _traders(game, self.detailed)
        if not self.detailed:
            return traders
        names = [[] if self.inside or len(self.buses) == 1 else [label(bus, 14)] for bus in self.grid.buses]
        return {bus: name + traders.get(bus, []) for bus, name in enumerate(names)}

    def _half(self, bus: int) -> np.ndarray:
        lines = (
            [*self.texts[bus], "$00.00", *(["↓ 000 MW"] if self.zones else ())] if self.detailed else self.texts[bus]
        )
        return np.array([0.6 * max(map(len, lines)), 1.2 * len(lines)]) * self.font / 144

    def _draw_lines(self, axes: Axes, flows: np.ndarray, full: np.ndarray) -> None:
        widths = (0.5 + 2.2 * np.abs(flows) / max(np.abs(flows).max(), 1e-9)) * (1 if self.detailed else 0.6)
        colours = np.where(full, palette.CONGESTED, palette.OTHER)
        axes.add_collection(LineCollection(list(self.lines), colors=colours, linewidths=np.where(full, 3.6, widths)))
        ends = self.lines @ [1, 1j]
        start, end = np.where(flows[:, None] < 0, ends[:, ::-1], ends).T
        way = (end - start) / np.maximum(np.abs(end - start), 1e-9)
        size = np.where(full, 1.5, 1) * max(0.75 * self.radius, 0.04)
        heads = (end - way * 0.9 * self.radius)[:, None] - (way * size)[:, None] * [0, 1 + 0.42j, 1 - 0.42j]
        moving = (np.abs(flows) > 1e-6) & (full | (len(self.buses) <= 400))
        corners = np.stack([heads.real, heads.imag], axis=-1)[moving]
        tips = np.where(full, palette.CONGESTED, palette.MUTED)[moving]
        axes.add_collection(PolyCollection(list(corners), facecolors=tips, linewidths=0, zorder=2.5))
        room = copy.copy(self._room)  # Which lines are full changes from one drawing to the next.
        for at in range(len(flows)) if self.detailed else np.flatnonzero(full)[:MOST_FULL_LABELS]:
            power = abs(flows[at])
            text = f"{power:,.{int(power < 10 or len(self.buses) <= 10)}f}".removesuffix(".0")
            if full[at]:
                text += " full"
            x, y = self.flow_places[at]
            if not self.detailed:  # Its buses have no names here, so the line needs its own.
                text = f"{label(self.grid.lines[at].name, 14)}\n{text}"
                half = np.array([0.62 * max(map(len, text.splitlines())), 2.4]) * (self.font - 1) / 144
                x, y = room.beside(self.flow_places[at], self.radius, half)
            axes.text(
                *(x, y, text),
                color=palette.CONGESTED if full[at] else palette.MUTED,
                weight="bold" if full[at] else "normal",
                size=self.font - 1,
                ha="center",
                va="center",
                bbox={"facecolor": "white", "linewidth": 0, "pad": 0.8, "alpha": 0.9},
            )

    def _draw_zones(self, axes: Axes, zones: Zones) -> None:
        """A shade behind each zone's buses and the lines between them."""
        colours = np.array([palette.zone_colour(zone) for zone in range(len(zones.names))])
        own = zones.of_bus[np.array(branch_ends(self.grid), int).reshape(-1, 2)]
        inner, thick = own[:, 0] == own[:, 1], 144 * self.radius * (1.7 if self.detailed else 2.6)
        shade = {"linewidths": thick, "colors": colours[own[inner, 0]], "capstyle": "round", "zorder": 0}
        axes.add_collection(LineCollection(list(self.lines[inner]), **shade))
        across, up = self.buses.T
        axes.scatter(across, up, s=thick**2, c=colours[zones.of_bus], linewidths=0, zorder=0)

    def _zone_key(self, axes: Axes, zones: Zones) -> None:
        names = [label(f"Zone {name}" if name.isdecimal() else name, 12) for name in zones.names[:MOST_ZONES]]
        names = names if len(names) > 1 else ["One zone"]
        handles = [Patch(color=palette.zone_colour(zone), label=name) for zone, name in enumerate(names)]
        if (more := len(zones.names) - len(names)) > 0:
            handles.append(Patch(color="none", label=f"+{more}"))
        if self.detailed:
            handles.append(Patch(color="none", label="↑↓ redispatch"))
        style = {"fontsize": 8, "handlelength": 1.2, "handletextpad": 0.4, "columnspacing": 0.8, "borderaxespad": 0}
        axes.legend(handles=handles, loc="lower left", ncols=len(handles), labelcolor=palette.MUTED, **style)

    def _moves(self, clearing: Clearing, hour: int) -> dict[int, list[str]]:
        """By bus: its units' net redispatch."""
        if self.zones is None or not self.detailed:
            return {}
        buses = [self.grid.index[unit.bus] for unit in clearing.book.units]
        net = np.bincount(buses, clearing.redispatched.to_numpy()[hour], len(self.buses))
        return {bus: [f"{'↑' if mw > 0 else '↓'} {abs(mw):,.0f} MW"] for bus, mw in enumerate(net) if abs(mw) >= 0.5}

    def _draw_buses(self, axes: Axes, clearing: Clearing, hour: int, scale: tuple[float, float]) -> None:
        prices, moves = clearing.bus_prices[hour], self._moves(clearing, hour)
        shades = (prices - scale[0]) / (scale[1] - scale[0])
        area = (144 * self.radius) ** 2
        across, up = self.buses.T
        axes.scatter(across, up, s=area, c=_SHADES(shades), edgecolors=palette.INK, linewidths=0.5, zorder=3)
        for bus, lines in self.texts.items():
            text = "\n".join([*lines, _dollars(prices[bus]), *moves.get(bus, ())] if self.detailed else lines)
            x, y = self.places[bus]
            axes.text(x, y, text, size=self.font, ha="center", va="center", zorder=4)
            if self.inside:
                (x, y), ink = self.buses[bus], "white" if shades[bus] > 0.5 else palette.INK
                name = label(self.grid.buses[bus])
                axes.text(x, y, name, size=self.font, color=ink, weight="bold", ha="center", va="center_baseline")

    def _draw_key(self, axes: Axes, scale: tuple[float, float]) -> None:
        edges, y = np.linspace(0.62, 1.62, 21), -0.3
        steps = [[(left, y), (left + 0.055, y)] for left in edges[:-1]]
        axes.add_collection(LineCollection(steps, colors=_SHADES(np.linspace(0, 1, 20)), linewidths=8))
        axes.plot([2.35, 2.6], [y, y], color=palette.CONGESTED, linewidth=3.6)
        for x, height, text, side in (
            (0.57, y, _dollars(scale[0], 0), "right"),
            (1.68, y, _dollars(scale[1], 0), "left"),
            (1.12, y + 0.15, "Price ($/MWh)", "center"),
            (2.33, y + 0.15, self._signs, "left"),
            (2.68, y, "full line; flows in MW", "left"),
        ):
            axes.text(x, height, text, size=8, color=palette.MUTED, ha=side, va="center")

    def draw(self, axes: Axes, clearing: Clearing, hour: int, scale: tuple[float, float], key: bool = True) -> None:
        axes.set(xlim=(0, self.size[0]), ylim=(-self._key, self.size[1] - self._key))
        axes.set_axis_off()
        if len(self.lines):
            flows, congested = clearing.flows.iloc[hour], set(clearing.congested[hour])
            self._draw_lines(axes, flows.to_numpy(), np.array([name in congested for name in flows.index]))
        self._draw_buses(axes, clearing, hour, scale)
        if self.zones:
            self._draw_zones(axes, self.zones)
        if key:
            self._draw_key(axes, scale)
            if self.zones:
                self._zone_key(axes, self.zones)

    def svg(
        self, clearings: Sequence[Clearing], hour: int, scale: tuple[float, float], titles: Sequence[str] = ()
    ) -> str:
        """One map for each clearing, side by side on one colour scale. `hour` counts from 0."""
        width, height = self.size
        top = 0.25 if titles else 0.0

        def draw(*panels: Axes) -> None:
            for at, (axes, clearing) in enumerate(zip(panels, clearings, strict=True)):
                self.draw(axes, clearing, hour, scale, key=at == 0)
                if titles:
                    axes.text(width / 2, height - self._key + 0.06, titles[at], ha="center", weight="bold")

        margins = NO_MARGINS | {"top": height / (height + top)}
        return to_svg(draw, height + top, width=width * len(clearings), columns=len(clearings), gridspec_kw=margins)
