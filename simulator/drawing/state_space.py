"""The states of a game: those that the oracle predicts, and those in which learners were."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D

from market.game import Game
from market.game.space import space_of
from oracle.prediction import Prediction, choosers
from simulator.drawing import palette
from simulator.drawing.canvas import WIDTH, label, number_axis, to_svg
from simulator.drawing.levels import spread_over
from simulator.output.wording import listing

Visits = Mapping[tuple[float, float], float]  # by place in the picture: how much play was there
PREDICTED = ("weak", "collusive", "nash")
MOST_ROWS, MOST_COLUMNS, LONGEST_TICK = 16, 42, 12
UNITS = {"bid": "bid ($/MWh)", "markup": "mark-up", "offer": "offer (MW)", "share": "share offered"}
UNITS["interrupt"] = "interrupts (MW)"


def _mark(text: str, marker: str, colour: str, size: float = 7, edge: str = "none") -> Line2D:
    return Line2D([], [], linestyle="", marker=marker, mfc=colour, mec=edge, markersize=size, label=text)


class StateSpace:
    """A picture of a game's states. `locate` gives the places of states in it."""

    caption: str
    height: float
    shows_all: bool
    _margins: tuple[float, float, float]  # inches: left, below and above
    _dot: float  # the diameter of the largest dot, in points

    def locate(self, game: Game, states: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _draw_states(self, axes: Axes) -> list[Line2D]:
        raise NotImplementedError

    def svg(
        self, visits: Visits, title: str, now: np.ndarray | None = None, width: float = WIDTH, height: float = 0
    ) -> str:
        """A dot's area follows its visits, and a ring marks `now`."""
        height = height or self.height

        def draw(axes: Axes) -> None:
            handles = [*self._draw_states(axes), _mark(title, "o", palette.LEARNED, 6)]
            if visits:
                weights = np.array(list(visits.values()))
                areas = self._dot**2 * weights / max(weights.max(), 0.1 * weights.sum())
                areas = np.maximum(areas, 12 if len(visits) <= 30 else 5)
                x, y = np.array(list(visits)).T
                axes.scatter(x, y, s=areas, color=palette.LEARNED, edgecolors="white", linewidths=0.4, zorder=5)
            if now is not None:
                axes.plot(*now, "o", markersize=self._dot + 6, mfc="none", mec=palette.INK, mew=1.4, zorder=6)
                handles.append(_mark("Now", "o", "none", 9, palette.INK))
            columns = len(handles) if width > 7 else math.ceil(len(handles) / 2)
            axes.figure.legend(handles=handles, loc="lower center", ncols=columns, handletextpad=0.1, borderaxespad=0)

        left, below, above = self._margins
        below += 0.3 if width > 7 else 0.48
        margins = {"left": left / width, "right": 0.99, "bottom": below / height, "top": 1 - above / height}
        return to_svg(draw, height, width=width, gridspec_kw=margins)


def _plan_texts(game: Game, number: int, plans: np.ndarray) -> list[str]:
    actions = game.players[number].actions
    return [
        "/".join(
            ", ".join(f"{value:g}" for value in actions[hour][at].chosen().values()) for hour, at in enumerate(plan)
        )
        for plan in plans
    ]


def _choice_title(game: Game, number: int) -> str:
    player = game.players[number]
    return f"{label(player.name, 16)} {', '.join(UNITS.get(key, key) for key in player.actions[0][0].chosen())}"


class Lattice(StateSpace):
    """A cell for every state: the first player's plans are rows, the second's columns, and the others' blocks."""

    shows_all = True

    def __init__(self, prediction: Prediction) -> None:
        game = prediction.game
        space = space_of(game, prediction.hours)
        self._numbers = [{plan.tobytes(): at for at, plan in enumerate(plans)} for plans in space.plans]
        self._texts = [_plan_texts(game, at, plans) for at, plans in enumerate(space.plans)] + [[""]] * 2
        self._titles = [_choice_title(game, at) for at in range(len(game.players))] + [""] * 2
        self._shape = (*space.shape, 1, 1)
        self._blocks = list(itertools.product(*self._texts[2:]))
        self._cells = {"other": self.locate(game, space.states(np.arange(space.size)))}
        self._cells |= {kind: self.locate(game, getattr(prediction, kind).states) for kind in PREDICTED}
        self.longest = max(len(text) for texts in self._texts for text in texts)
        self._across = len(self._blocks) * (self._shape[1] + 0.6)
        self._upright = self._across * max(map(len, self._texts[1])) > 90
        below = 0.45 + (0.06 * max(map(len, self._texts[1])) if self._upright else 0)
        self._margins = (0.4 + 0.07 * max(map(len, self._texts[0])), below, 0.45 if len(self._blocks) > 1 else 0.08)
        self.height = 1.3 + max(0.22 * self._shape[0], 1.3)
        self._dot = 9 if self._across > 20 or self._shape[0] > 8 else 15
        self.caption = "Each cell is one state: one choice for every player."
        if game.market.hours > 1:
            self.caption += " A slash parts the hours."

    def locate(self, game: Game, states: np.ndarray) -> np.ndarray:
        own = [
            np.array([numbers[plan.tobytes()] for plan in states[:, :, at].astype(np.int16)], int)
            for at, numbers in enumerate(self._numbers)
        ] + [np.zeros(len(states), int)] * 2
        block = np.ravel_multi_index(own[2:], self._shape[2:])
        return np.column_stack([block * (self._shape[1] + 0.6) + own[1], own[0]])

    def _draw_states(self, axes: Axes) -> list[Line2D]:
        corners, handles = 0.46 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]), list[Line2D]()
        for kind, cells in self._cells.items():
            if len(cells):
                colour = palette.WASH if kind == "other" else palette.KIND_COLOURS[kind]
                axes.add_collection(PolyCollection(list(cells[:, None] + corners), facecolors=colour, linewidths=0))
                handles.insert(0, _mark(palette.KIND_NAMES[kind], "s", colour, 9))
        axes.set(xlim=(-0.6, self._across - 1), ylim=(-0.5, self._shape[0] - 0.5))
        axes.set_axis_off()  # Plain texts draw several times as fast as ticks.

        def write(text: str, place: tuple[float, float], inches: tuple[float, float], **style: Any) -> None:
            shift = axes.figure.dpi_scale_trans.transform(inches) * 72 / axes.figure.dpi
            axes.annotate(text, place, shift, textcoords="offset points", annotation_clip=False, **style)

        for row, text in enumerate(self._texts[0]):
            write(text, (-0.6, row), (-0.03, 0), size=8, ha="right", va="center")
        cell = 72 * axes.get_window_extent().width / axes.figure.dpi / self._across  # in points
        letters = 1.6 if self._upright else max(map(len, self._texts[1]))
        turn, size = 90 * self._upright, float(np.clip(1.35 * cell / max(letters, 1), 6, 8))
        for block, texts in enumerate(self._blocks):
            left = block * (self._shape[1] + 0.6)
            for column, text in enumerate(self._texts[1]):
                write(text, (left + column, -0.5), (0, -0.04), size=size, ha="center", va="top", rotation=turn)
            centre = (left + (self._shape[1] - 1) / 2, self._shape[0] - 0.5)
            write("; ".join(filter(None, texts)), centre, (0, 0.05), size=8, ha="center")
        middle, muted = self._across / 2 - 0.8, {"color": palette.MUTED, "ha": "center", "va": "center"}
        write(self._titles[0], (-0.6, self._shape[0] / 2 - 0.5), (0.12 - self._margins[0], 0), rotation=90, **muted)
        write(self._titles[1], (middle, -0.5), (0, 0.12 - self._margins[1]), **muted)
        write(listing(self._titles[2:-2]), (middle, self._shape[0] - 0.5), (0, 0.3), **muted)
        return handles


class Cloud(StateSpace):
    """Too many states for a cell each: a sample, placed by price and by the gain of the player that gains least."""

    shows_all, height, _margins, _dot = False, 3.6, (0.95, 0.5, 0.08), 11

    def __init__(self, prediction: Prediction) -> None:
        game, self._cycles = prediction.game, prediction.cycles is not None
        self._best = prediction.cycles.best_profits if prediction.cycles else prediction.best_nash_profits
        self._own, most = choosers(game, prediction.hours), int(np.clip(2000 // game.market.hours, 60, 300))
        self._points = {"other": self.locate(game, game.random_states(most, np.random.default_rng(0)))}
        for kind in PREDICTED:
            self._points[kind] = self.locate(game, spread_over(getattr(prediction, kind).states, most // 2))
        self.caption = (
            "There are too many states to show each, so this is a sample. Above the line every player earns more than "
            + ("in any state of the best-response cycles" if self._cycles else "at its best Nash state")
            + (" that the search found" if prediction.starts else "")
            + ("." if self._cycles else ": those states are collusive.")
        )

    def locate(self, game: Game, states: np.ndarray) -> np.ndarray:
        played = game.play(states)
        gains = (played.profits.sum(axis=1) - self._best)[:, self._own]
        return np.column_stack([np.nan_to_num(played.summed.price), gains.min(axis=1)]).round(4)

    def _draw_states(self, axes: Axes) -> list[Line2D]:
        handles = list[Line2D]()
        axes.axhline(0, color=palette.MUTED, linewidth=0.8)
        for kind, points in self._points.items():
            if len(points):
                marker, colour = palette.KIND_MARKERS[kind], palette.KIND_COLOURS[kind]
                size, name = (3, "Random states") if kind == "other" else (5.5, palette.KIND_NAMES[kind])
                handles.insert(0, _mark(name, marker, colour, size + 1))
                if kind == "nash" and len(np.unique(points, axis=0)) <= 12:
                    size = self._dot + 1  # to show round the dot of runs that ended there
                axes.plot(*np.unique(points, axis=0).T, marker, color=colour, markersize=size, markeredgewidth=0)
        axes.margins(y=0.1)
        words = "Above the cycles ↑" if self._cycles else "Collusive ↑"
        axes.annotate(words, (0.01, 0), (0, 3), axes.get_yaxis_transform(), "offset points", color=palette.MUTED)
        number_axis(axes.xaxis, "Mean price that buyers pay ($/MWh)")
        number_axis(axes.yaxis, f"Least gain over {'the cycles' if self._cycles else 'r*'} ($)")
        return handles


def state_space(prediction: Prediction) -> StateSpace:
    """A cell for every state where they fit, and else a sample."""
    if prediction.exhaustive and prediction.size <= MOST_ROWS * MOST_COLUMNS:
        shape = space_of(prediction.game, prediction.hours).shape
        fits = shape[0] <= MOST_ROWS and math.prod(shape[1:]) <= MOST_COLUMNS and math.prod(shape[2:]) <= 7
        if fits and len(shape) <= 4 and (lattice := Lattice(prediction)).longest <= LONGEST_TICK:
            return lattice
    return Cloud(prediction)
