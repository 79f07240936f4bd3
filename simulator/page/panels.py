"""The page's panels, as HTML. Users' text is escaped here, or by matplotlib inside a figure."""

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.transforms import blended_transform_factory

from market.clearing.result import Clearing
from market.data.participants import Market
from market.game import Game, Outcomes
from simulator.analysis.ladder_text import MEANINGS, basis_text, cartel_sentence
from simulator.analysis.redispatch import cost_sentence
from simulator.drawing import palette
from simulator.drawing.canvas import label, to_svg
from simulator.drawing.courses import draw_course
from simulator.drawing.grid_map import GridMap, price_range
from simulator.drawing.ladder import ladder_svg
from simulator.drawing.redispatch import redispatch_svg
from simulator.drawing.storage import Day, day_svg, levels_from_start
from simulator.output.shell import command_line
from simulator.output.text import printable
from simulator.output.wording import choice_text, percent, set_flags
from simulator.page import words
from simulator.page.forecast import PANEL, Scene, Sketch
from simulator.page.live import Frame, Verdict

MOST_BARS = 40  # of one policy
MEASURES = {"bid": "Bid ($/MWh)", "withheld": "Held back (MW)", "profit": "Profit ($)"}
CHOSEN_BY = {"bid": {"bid", "markup"}, "withheld": {"offer", "share", "interrupt"}}


def _html(template: str, *values: object) -> Markup:
    return Markup(template).format(*(one if isinstance(one, Markup) else printable(one) for one in values))


def _panel(title: str, body: str, caption: str = "") -> str:
    """`body` is trusted."""
    template = '<h2>{0}</h2><div role="group" aria-label="{0}">{1}</div><p class="caption">{2}</p>'
    return str(_html(template, title, Markup(body), caption))


def _in_hour(market: Market, hour: int) -> str:
    return f" in hour {hour + 1}" if market.hours > 1 else ""


def banner(frame: Frame) -> str:
    rounds = frame.scene.setup.scenario.learning.rounds
    return str(
        _html(
            '<div class="banner" role="status" style="border-color:{}"><span class="round">Round {} of {}'
            '<progress value="{}"></progress></span><b>{}</b><p>{}</p></div>',
            palette.KIND_COLOURS.get(frame.verdict.kind if frame.verdict else "", palette.FAINT),
            f"{frame.round:,}",
            f"{rounds:,}",
            frame.round / rounds,
            words.headline(frame),
            " ".join(words.sentences(frame)),
        )
    )


def first_banner() -> str:
    template = '<div class="banner" role="status" style="border-color:{}"><b>{}</b><p>{}</p></div>'
    return str(_html(template, palette.FAINT, "Nobody has bid yet.", "The map shows truthful bidding."))


def awaited_ladder(news: str) -> str:
    return _panel("The ladder of prices", _html('<div class="awaited">{}</div>', news))


def ladder(frame: Frame, verdict: Verdict) -> str:
    rungs = verdict.forecast.ladder
    svg = ladder_svg(rungs, frame.prices[None], "Learners now", MEANINGS, 2 * PANEL, 2.5)
    title = f"The learners on the ladder of prices{', by hour' if rungs.by_hour else ''}{basis_text(rungs)}"
    return _panel(title, svg, cartel_sentence(rungs))


def hours(frame: Frame) -> str:
    """For a coupled day, whose ladder is not by the hour."""
    game = frame.scene.setup.game
    if len(game.stages[0]) == 1:
        return ""

    def day(title: str, colour: str, clearing: Clearing) -> Day:
        return Day(title, colour, Outcomes(game.outcome_of(clearing)).price, levels_from_start(clearing))

    days = [day("Truthful bidding", palette.TRUTHFUL, game.truthful)]
    if frame.state is not None:
        days.append(day("Learners now", palette.LEARNED, frame.clearing))
    title = "Prices by hour" + (", and what the stores hold" if game.book.stores else "")
    return _panel(
        title, day_svg(game.market, days, 2 * PANEL), "The hours are coupled, so the ladder judges them together."
    )


def redispatch(frame: Frame) -> str:
    if not frame.redispatch or not frame.scene.redispatch:
        return ""
    outcomes = {"Truthful": frame.scene.redispatch} | ({} if frame.state is None else {"Now": frame.redispatch})
    caption = cost_sentence(frame.redispatch, frame.scene.setup.game.market.hours)
    caption += " Pay for backing down is spot revenue for power not made, less what is paid back."
    return _panel("Spot price and redispatch", redispatch_svg(outcomes, 2 * PANEL), caption)


def _grid(picture: GridMap, clearing: Clearing, hour: int, scale: tuple[float, float]) -> str:
    return _panel(f"Prices and flows{_in_hour(clearing.book.market, hour)}", picture.svg([clearing], hour, scale))


def first_grid(sketch: Sketch, hour: int) -> str:
    return _grid(sketch.map, sketch.game.truthful, hour, price_range(sketch.game.truthful.bus_prices))


def grid(frame: Frame, hour: int) -> str:
    scale = price_range(np.array(frame.scene.price_scale), frame.clearing.bus_prices)
    return _grid(frame.scene.map, frame.clearing, hour, scale)


def states(verdict: Verdict) -> str:
    space = verdict.forecast.space
    svg = space.svg(verdict.visits, "Learners were here", verdict.place, PANEL, min(space.height, 3.1))
    caption = f"{words.predicted(verdict.forecast)} {space.caption}"
    return _panel("Predicted states, and where the learners have been", svg, caption)


def prices(frame: Frame) -> str:
    columns = 4 if sum(len(level.title) for level in frame.scene.levels) < 50 else 2

    def draw(axes: Axes) -> None:
        last = frame.scene.setup.scenario.learning.rounds
        course = frame.courses["price"][:, 0]
        handles = draw_course(axes, frame.rounds, course, frame.scene.levels, "price", last_round=last, ticks=4)
        axes.set_ylabel("Mean price ($/MWh)")
        style = {"handlelength": 1.5, "columnspacing": 1, "fontsize": 8, "borderaxespad": 0}
        axes.figure.legend(handles=handles, loc="lower center", ncols=columns, **style)

    margins = {"left": 0.12, "right": 0.95, "bottom": 0.29 if columns == 4 else 0.35, "top": 0.98}
    return _panel("What buyers pay", to_svg(draw, 2.3, width=PANEL, gridspec_kw=margins))


def players(frame: Frame, shown: range) -> str:
    """A column for each player shown, and a row for each thing that any of them chooses, and for profit."""
    game, last = frame.scene.setup.game, frame.scene.setup.scenario.learning.rounds
    chosen = {key for number in shown for key in game.players[number].actions[0][0].chosen()}
    measures = [measure for measure, keys in CHOSEN_BY.items() if keys & chosen] + ["profit"]
    height = 0.7 + 1.35 * len(measures)

    def draw(*panels: Axes) -> None:
        for at, axes in enumerate(panels):
            measure, number = measures[at // len(shown)], shown[at % len(shown)]
            course = frame.courses[measure][:, number]
            draw_course(axes, frame.rounds, course, frame.scene.levels, measure, number, last_round=last, ticks=3)
            if at < len(shown):
                role = "GenCo" if game.players[number].sells else "Disco"
                axes.set_title(f"{label(game.names[number])} ({role})", y=1)
            if number == shown[0]:
                axes.set_ylabel(MEASURES[measure])
                axes.yaxis.set_label_coords(
                    0.018, 0.5, blended_transform_factory(axes.figure.transSubfigure, axes.transAxes)
                )
            if measure != "profit":
                axes.set(xticks=[], xlabel="")

    margins = {"left": 0.075, "right": 0.975, "bottom": 0.45 / height, "top": 1 - 0.25 / height}
    margins |= {"wspace": 0.08 * len(shown), "hspace": 0.12}
    svg = to_svg(draw, height, width=2 * PANEL, rows=len(measures), columns=len(shown), gridspec_kw=margins)
    caption = "Lines and bands are as for the price: green is truthful, blue Nash and orange collusive."
    if "withheld" in measures:
        caption += " Held back is capacity not offered, or load interrupted."
    if game.market.hours > 1:
        caption += " Choices are shown as means over the hours."
    return _panel("Each player's bids and profit", svg, caption)


def _policy(game: Game, number: int, hour: int, chances: np.ndarray, played: int | None) -> Markup:
    actions = game.players[number].actions[hour]
    shown = np.sort(np.argsort(-chances, kind="stable")[:MOST_BARS])
    ticks = ["/".join(f"{value:g}" for value in actions[at].chosen().values()) for at in shown]
    fits = len(ticks) * (max(map(len, ticks)) + 1) <= 30
    bars = Markup().join(
        _html(
            '<span title="{}: {}"><span class="bar"><i class="{}" style="height:{}%"></i></span>{}</span>',
            choice_text(actions[at].chosen()),
            percent(chances[at]),
            "played" if at == played else "",
            round(100 * chances[at], 1),
            tick if fits else "",
        )
        for at, tick in zip(shown, ticks, strict=True)
    )
    best = int(chances.argmax())
    template = '<div class="policy"><b>{}</b><div class="bars">{}</div>{}: {}</div>'
    return _html(template, game.names[number], bars, choice_text(actions[best].chosen()), percent(chances[best]))


def policies(frame: Frame, hour: int) -> str:
    game = frame.scene.setup.game
    each = [
        _policy(game, number, hour, by_hour[hour], None if frame.state is None else frame.state[hour, number])
        for number, by_hour in enumerate(frame.policies)
    ]
    caption = "How likely each action is next, with the likeliest named. The black bar was played last."
    return _panel(
        f"Each player's policy{_in_hour(game.market, hour)}", f'<div class="policies">{"".join(each)}</div>', caption
    )


def notes(scene: Scene) -> str:
    scenario = scene.setup.scenario
    settings = set_flags(scenario.overrides)
    cautions = Markup().join(_html("<li>{}</li>", note) for note in words.cautions(scene))
    template = (
        "<ul>{}</ul><p>One run proves little, and high profits are no proof of intent. This page plays the first run "
        "of this command, which makes {} runs and reports on them:</p><pre>{}</pre>"
    )
    terms = Markup().join(_html("<dt>{}</dt><dd>{}.</dd>", *term) for term in words.TERMS.items())
    return _panel("What the words mean", f"<dl>{terms}</dl>") + _panel(
        "Before you conclude",
        _html(
            template,
            cautions,
            f"{scenario.learning.runs:,}",
            command_line(["tacitgrid", "run", scenario.source, *settings]),
        ),
    )
