"""The page: Mesa's SolaraViz around a live model, with the scenario's settings beside it."""

import threading
from importlib.resources import files
from typing import Any

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter
from solara.components.applayout import sidebar_portal

from market.errors import InputError, SolverError
from scenarios import Scenario
from simulator.drawing.canvas import label
from simulator.page import controls, panels
from simulator.page.catalogue import CATALOGUE
from simulator.page.forecast import FEW_BUSES
from simulator.page.live import LiveModel, Seat

STYLE = (files("simulator.page") / "page.css").read_text("utf-8")

# Solara keeps a value of each for every tab.
hour, first_player, pace = solara.reactive(0), solara.reactive(0), solara.reactive(0)


class SupersededError(Exception):
    """The settings changed again before the prediction was done."""


def _groups(names: list[str]) -> dict[range, str]:
    size = 4 if len(names) == 4 else 3
    groups = [range(at, min(at + size, len(names))) for at in range(0, len(names), size)]
    return {group: ", ".join(label(names[at], 16) for at in group) for group in groups}


def _show(name: str, html: str) -> None:
    solara.HTML(unsafe_innerHTML=html, classes=["panel", f"panel-{name}"])


@solara.component
def Dashboard(model: LiveModel) -> None:
    update_counter.get()
    frame, forecast, market = model.frame, model.forecast, model.game.market
    solara.use_effect(frame.shown.set, [frame])
    groups, now = _groups(model.game.names), min(hour.value, market.hours - 1)
    shown = next((group for group in groups if first_player.value in group), next(iter(groups)))

    def drawn(panel: Any, *view: Any) -> str:
        return solara.use_memo(lambda: panel(frame, forecast, *view), [frame, *view])

    banner, grid, policies = drawn(panels.banner), drawn(panels.grid, now), drawn(panels.policies, now)
    states, prices, players = drawn(panels.states), drawn(panels.prices), drawn(panels.players, shown)
    ladder = drawn(panels.ladder)
    few = len(market.grid.buses) <= FEW_BUSES and len(model.game.players) <= 6
    with solara.Div(classes=["board"]):
        _show("banner", banner)
        _show("ladder", ladder)
        with solara.Div(classes=["half"]):
            if market.hours > 1:
                with solara.Div(classes=["chooser", "hour"]):
                    controls.choose("Hour", {at: f"Hour {at + 1}" for at in range(market.hours)}, now, hour.set)
            _show("grid", grid)
            if few:
                _show("policies", policies)
        with solara.Div(classes=["half"]):
            _show("states", states)
            _show("prices", prices)
        with solara.Div(classes=["whole"]):
            if len(groups) > 1:
                with solara.Div(classes=["chooser", "players"]):
                    controls.choose("Players", groups, shown, lambda group: first_player.set(group.start))
            _show("players", players)
        if not few:
            _show("policies", policies)
        _show("notes", panels.notes(forecast))


@solara.component
def Stage(model: LiveModel) -> None:
    """One seat's run. Mesa's Reset makes a new model from the same seat."""
    solara.use_effect(lambda: lambda: setattr(model.seat, "left", True), [])
    name = f"tacitgrid · {label(model.setup.scenario.name, 60)}"
    # In the app's sidebar, Mesa's buttons would outlive the seat, and stay disabled once a run had ended.
    solara.Div(children=sidebar_portal.use_portal(), classes=["buttons"])
    SolaraViz(model, components=[(Dashboard, 0)], model_params={"seat": model.seat}, name=name, play_interval=20)


def _pace(scenario: Scenario) -> int:
    return pace.value if pace.value in controls.paces(scenario.learning.rounds) else controls.usual_pace(scenario)


@solara.component
def Page() -> None:
    (base, changes), set_settings = solara.use_state((CATALOGUE.given, controls.Changes()), eq=lambda a, b: a is b)
    model, set_model = solara.use_state(None)
    problem, set_problem = solara.use_state("")
    done, set_done = solara.use_state(0)

    def prepare(cancelled: threading.Event) -> None:
        def progress(share: float) -> None:
            if cancelled.is_set():
                raise SupersededError
            set_done(min(10 * int(10 * share), 90))  # in tens, since each change draws the settings again

        try:
            progress(0)
            forecast = CATALOGUE.forecasts.of(base, changes, progress)
            ready = LiveModel(Seat(forecast, lambda: _pace(base), patience=10))
            progress(1)
        except SupersededError:
            return
        except (InputError, SolverError) as error:
            set_model(None)
            set_problem(str(error))
        else:
            set_problem("")
            set_model(ready)

    def open_scenario(source: str | None) -> None:
        try:
            scenario: Scenario = CATALOGUE.open(source)
        except InputError as error:
            set_problem(str(error))
        else:
            set_settings((scenario, {}))

    work = solara.use_thread(prepare, [id(base), changes], intrusive_cancel=False)
    if work.error:
        raise work.error
    busy = work.state != solara.ResultState.FINISHED
    form = controls.Form(changes, lambda change: set_settings(lambda old: (old[0], change(old[1]))))
    rounds = base.learning.rounds

    solara.Title(f"{label(base.name, 60)} · tacitgrid")
    solara.Style(STYLE)
    with solara.Sidebar(), solara.Div(classes=["settings"]):
        with solara.Card():
            controls.choose("Rounds per step", {n: f"{n:,}" for n in controls.paces(rounds)}, _pace(base), pace.set)
            with solara.Div().key(f"scenario-{problem}"):  # Drawn anew after a refusal, to show what is still open.
                controls.choose("Scenario", CATALOGUE.names, CATALOGUE.key_of(base), open_scenario)
            solara.Text(base.description, classes=["caption"])
        controls.Learners(base, form)
        controls.Market(base, form).key(f"market-{id(base)}")
        solara.Button("Undo my changes", lambda: set_settings((base, {})), text=True, disabled=not changes)
    with solara.Div(classes=["stage", "busy" if busy else "ready"]):
        with solara.Div(classes=["messages"]):
            if busy:
                solara.Info(f"The oracle is predicting this market: {done}%. A large one can take minutes.", dense=True)
            elif problem:
                solara.Error(problem)
        if model:
            Stage(model).key(f"stage-{id(model.seat)}")
