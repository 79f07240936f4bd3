"""The sidebar's settings. Each is an override of the scenario, as `--set` would give it."""

import math
from collections.abc import Callable
from typing import Any

import solara

from scenarios import Scenario
from simulator.drawing.canvas import label
from simulator.page.forecast import FEW_BUSES

Changes = dict[str, Any]
MEMORIES = {"none": "Nothing", "price": "The last price at its bus", "bids": "Everyone's last bids"}


def paces(rounds: int) -> list[int]:
    """The choices of rounds per step."""
    return sorted({1, min(10, rounds), *(math.ceil(rounds / steps) for steps in (100, 50, 20, 10, 5, 1))})


def usual_pace(scenario: Scenario) -> int:
    """A run in 20 steps; in 10 where each takes longer to play and draw."""
    market = scenario.market
    large = len(market.grid.buses) > FEW_BUSES or len(market.participants) * market.hours > 12
    return math.ceil(scenario.learning.rounds / (10 if large else 20))


def choose(title: str, options: dict[Any, str], value: Any, on_value: Callable[[Any], None]) -> None:
    """A list to choose from, which can be searched if it is long."""
    keys = list(options)
    widget = solara.v.Autocomplete if len(keys) > 60 else solara.v.Select

    def picked(at: int | None) -> None:
        if at is not None:
            on_value(keys[at])

    items = [{"text": text, "value": at} for at, text in enumerate(options.values())]
    widget(label=title, items=items, v_model=keys.index(value), on_v_model=picked, dense=True, hide_details=True)


class Form:
    """Inputs that write into `changes`, leaving out whatever is as the scenario has it."""

    def __init__(self, changes: Changes, on_changes: Callable[[Callable[[Changes], Changes]], None]) -> None:
        self.changes, self._on_changes = changes, on_changes

    def setter(self, key: str, usual: Any) -> Callable[[Any], None]:
        def put(value: Any) -> None:
            new = {} if value == usual else {key: value}
            self._on_changes(lambda old: {name: one for name, one in old.items() if name != key} | new)

        return put

    def slider(self, title: str, key: str, usual: float, low: float, high: float, step: float) -> None:
        value, put = self.changes.get(key, usual), self.setter(key, usual)
        low, high = min(low, usual), high if math.isinf(usual) else max(high, usual)
        with solara.Div(classes=["setting"]).key(key):
            solara.Text(f"{title}: {'none' if math.isinf(value) else f'{value:g}'}")
            Slider(title, min(value, high), low, high, step, put)


@solara.component
def Slider(title: str, value: float, low: float, high: float, step: float, on_value: Callable[[float], None]) -> Any:
    """Tells of a change once the handle is let go, and not when it merely snaps to its steps on being drawn."""
    slider = solara.v.Slider(
        value=value,
        min=low,
        max=high,
        step=step,
        thumb_label=True,
        dense=True,
        hide_details=True,
        attributes={"aria-label": title},
    )
    solara.v.use_event(slider, "change", lambda _widget, _event, new: on_value(round(new, 9)))
    return slider


@solara.component
def Learners(base: Scenario, form: Form) -> None:
    learning, changes = base.learning, form.changes
    with solara.Card("Learners"):
        solara.InputInt(
            "Seed", changes.get("learning.seed", learning.seed), form.setter("learning.seed", learning.seed)
        )
        form.slider("Learning rate", "learning.rate", learning.rate, 0.01, 1, 0.01)
        form.slider("Discount (weight of the future)", "learning.discount", learning.discount, 0, 0.99, 0.01)
        form.slider("Exploration at first", "learning.exploration.start", learning.exploration.start, 0, 1, 0.01)
        form.slider("Exploration at last", "learning.exploration.end", learning.exploration.end, 0, 1, 0.01)
        memory, options = changes.get("learning.memory", learning.memory), {learning.memory: learning.memory}
        choose("Memory", options | MEMORIES, memory, form.setter("learning.memory", learning.memory))
        common = learning.model_dump()
        if own := [name for name, one in base.learners.items() if not common.items() >= one.model_dump().items()]:
            solara.Text(f"Settings of their own come first for: {', '.join(map(label, own))}.", classes=["caption"])


@solara.component
def Market(base: Scenario, form: Form) -> None:
    market = base.market
    lines = {line.name: line for line in market.grid.lines}
    name, set_name = solara.use_state(next(iter(lines), ""))
    with solara.Card("Market"):
        form.slider("Load scale", "load_scale", base.load_scale, 0.5, 1.5, 0.01)
        if lines:
            choose("Line", {one: label(one, 36) for one in lines}, name, set_name)
            limit = lines[name].limit
            demand = sum(map(max, (*market.loads.values(), *(disco.demand for disco in market.discos))))
            most = (2 * limit if 0 < limit < math.inf else demand) or 1
            step = 10 ** math.floor(math.log10(most) - 2)
            form.slider("Its limit (MW)", f"grid.lines.{name}.limit", limit, 0, math.ceil(most), step)
