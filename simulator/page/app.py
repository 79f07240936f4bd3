"""The page: Mesa's SolaraViz around a live model, with the scenario's settings beside it."""

import threading
from collections.abc import Callable
from importlib.resources import files
from typing import Any, cast

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter
from solara.components.applayout import sidebar_portal

from market.errors import InputError, SolverError
from oracle.progress import Progress
from scenarios import Scenario
from simulator.drawing.canvas import label
from simulator.page import controls, panels
from simulator.page.catalogue import CATALOGUE
from simulator.page.forecast import FEW_BUSES, Scene, Sketch
from simulator.page.live import LiveModel, Seat

STYLE = (files("simulator.page") / "page.css").read_text("utf-8")
PREPARING = "Preparing the learners: {}%. The first use compiles, for up to a minute."
PREDICTING = "The oracle is predicting this market: {}%. You need not wait for it to press ▶."

# Solara keeps a value of each for every tab.
hour, first_player, pace = solara.reactive(0), solara.reactive(0), solara.reactive(0)
news, forecasts_done = solara.reactive(""), solara.reactive(0)


class SupersededError(Exception):
    """The settings changed again before the prediction was done."""


def _groups(names: list[str]) -> dict[range, str]:
    size = 4 if len(names) == 4 else 3
    groups = [range(at, min(at + size, len(names))) for at in range(0, len(names), size)]
    return {group: ", ".join(label(names[at], 16) for at in group) for group in groups}


def _show(name: str, html: str) -> None:
    solara.HTML(unsafe_innerHTML=html, classes=["panel", f"panel-{name}"])


@solara.component
def AwaitedLadder() -> None:
    """On its own, so that news of the oracle draws nothing else again."""
    _show("awaited", panels.awaited_ladder(news.value))


@solara.component
def FirstPicture(sketch: Sketch) -> None:
    now = min(hour.value, sketch.game.market.hours - 1)
    grid = solara.use_memo(lambda: panels.first_grid(sketch, now), [sketch, now])
    with solara.Div(classes=["board", "first"]):
        _show("banner", panels.first_banner())
        AwaitedLadder()
        with solara.Div(classes=["half"]):
            _show("grid", grid)
        solara.Div(classes=["half"])


@solara.component
def Dashboard(model: LiveModel) -> None:
    update_counter.get()
    forecasts_done.get()
    model.catch_up()
    frame, market = model.frame, model.game.market
    solara.use_effect(frame.shown.set, [frame])
    groups, now = _groups(model.game.names), min(hour.value, market.hours - 1)
    shown = next((group for group in groups if first_player.value in group), next(iter(groups)))

    def drawn(panel: Any, *view: Any) -> str:
        return solara.use_memo(lambda: panel(frame, *view), [frame, *view])

    banner, grid, policies = drawn(panels.banner), drawn(panels.grid, now), drawn(panels.policies, now)
    prices, players = drawn(panels.prices), drawn(panels.players, shown)
    ladder = drawn(lambda frame: frame.verdict and panels.ladder(frame, frame.verdict))
    states = drawn(lambda frame: frame.verdict and panels.states(frame.verdict))
    further = {"redispatch": drawn(panels.redispatch), "hours": drawn(panels.hours)}
    few = len(market.grid.buses) <= FEW_BUSES and len(model.game.players) <= 6
    with solara.Div(classes=["board"]):
        _show("banner", banner)
        if ladder:
            _show("ladder", ladder)
        else:
            AwaitedLadder()
        for name, html in further.items():
            if html:
                _show(name, html)
        with solara.Div(classes=["half"]):
            if market.hours > 1:
                with solara.Div(classes=["chooser", "hour"]):
                    controls.choose("Hour", {at: f"Hour {at + 1}" for at in range(market.hours)}, now, hour.set)
            _show("grid", grid)
            if few:
                _show("policies", policies)
        with solara.Div(classes=["half"]):
            if states:
                _show("states", states)
            _show("prices", prices)
        with solara.Div(classes=["whole"]):
            if len(groups) > 1:
                with solara.Div(classes=["chooser", "players"]):
                    controls.choose("Players", groups, shown, lambda group: first_player.set(group.start))
            _show("players", players)
        if not few:
            _show("policies", policies)
        _show("notes", panels.notes(frame.scene))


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


def _fill(
    base: Scenario, changes: controls.Changes, blank: bool, cancelled: threading.Event, show: Callable[[Any], None]
) -> None:
    """Show a sketch, then a model to play, and then the forecast behind it. A step is left out if the next is quick."""
    forecasts = CATALOGUE.forecasts

    def watching(words: str) -> Progress:
        def tell(share: float) -> None:
            if cancelled.is_set():
                raise SupersededError
            news.set(words.format(min(5 * int(20 * share), 95)))

        tell(0)
        return tell

    def seated(scene: Scene) -> Seat:
        model = LiveModel(Seat(scene, lambda: _pace(base), patience=10))
        show(model)
        return model.seat

    sketch, known = forecasts.sketch(base, changes), forecasts.knows(base, changes)
    preparing = watching(PREPARING)
    if blank or not (known or sketch.quick):
        show(sketch)
    scene = forecasts.scene(base, changes, preparing)
    if known or sketch.quick:
        seated(forecasts.of(base, changes, watching(PREDICTING)))
    else:
        seat = seated(scene)
        seat.scene = forecasts.of(base, changes, watching(PREDICTING))
        forecasts_done.set(forecasts_done.peek() + 1)


@solara.component
def Page() -> None:
    (base, changes), set_settings = solara.use_state((CATALOGUE.given, controls.Changes()), eq=lambda a, b: a is b)
    (view, made_for), set_view = solara.use_state(cast(tuple[Sketch | LiveModel | None, Any], (None, None)))
    problem, set_problem = solara.use_state("")

    def prepare(cancelled: threading.Event) -> None:
        def show(view: Sketch | LiveModel) -> None:
            if cancelled.is_set():
                raise SupersededError
            set_problem("")
            set_view((view, (id(base), changes)))

        try:
            _fill(base, changes, view is None, cancelled, show)
        except SupersededError:
            return
        except (InputError, SolverError) as error:
            set_view((None, None))
            set_problem(str(error))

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
    working = work.state != solara.ResultState.FINISHED
    status = "ready" if not working else "filling" if made_for == (id(base), changes) else "busy"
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
    with solara.Div(classes=["stage", status]):
        with solara.Div(classes=["messages"]):
            if status == "busy":
                solara.Info("Reading the market.", dense=True)
            elif problem:
                solara.Error(problem)
        if isinstance(view, Sketch):
            FirstPicture(view)
        elif view:
            Stage(view).key(f"stage-{id(view.seat)}")
