"""The report of a sweep."""

from collections.abc import Iterator, Sequence
from typing import Any

from simulator.drawing import palette
from simulator.output.document import Block, Code, Format, Section, Table, fixed, yes_no
from simulator.output.wording import count, percent
from simulator.study.weighing import verdict_words
from simulator.sweeps.figures import Layout, Measure, cell_text, heat_map, interval_plot, with_ends
from simulator.sweeps.sentences import point_text, value_text
from simulator.sweeps.settings import Failure, Setting

SHOWN = 40  # settings in a table
MEASURES = (
    Measure(
        "collusive",
        "Collusive runs",
        "The share of runs that ended in a state where every player earns more than at any Nash state. Each setting "
        "is judged by its own game. A high share alone does not show that punishment sustains it.",
        percent,
        ("#fdf3ec", palette.COLLUSIVE),
        share=True,
    ),
    Measure("price", "Price", "What buyers pay where a run ends, in $/MWh.", fixed(), palette.PRICES, by_oracle=False),
    Measure(
        "profit_gain",
        "Profit gain Δ",
        "The players' total profit: 0 is the highest at a Nash state, and 1 the highest at any state.",
        fixed(),
        ("#eef8f6", palette.GAIN),
    ),
    Measure(
        "punished",
        "Punished runs",
        "The share of runs that end at high prices where every tempting undercut is answered and does not pay.",
        percent,
        ("#f9eff4", palette.LOSS),
        share=True,
        by_oracle=False,
    ),
    Measure(
        "two_sided",
        "Two-sided gains",
        "The share of runs in which a GenCo and a Disco both earn more than at any Nash state with passive Discos.",
        percent,
        ("#fdf6e6", palette.WEAK),
        share=True,
    ),
)


def _measures(settings: Sequence[Setting]) -> list[Measure]:
    """Those that some setting has."""
    return [measure for measure in MEASURES if any(one.estimate(measure.column) for one in settings)]


def _keys(settings: Sequence[Setting]) -> dict[str, Format]:
    return dict.fromkeys(settings[0].point, value_text)


def means_table(settings: Sequence[Setting]) -> Table:
    measures = _measures(settings)
    rows = [
        [*one.point.values()]
        + [f"{value} ({ends})" if ends else value for value, ends in (cell_text(one, each) for each in measures)]
        for one in settings
    ]
    columns = _keys(settings) | {one.title: str for one in measures}
    return Table("Means, with 95% intervals", columns, rows, shown=SHOWN)


def _table(settings: Sequence[Setting], measure: Measure) -> Table:
    columns = _keys(settings) | {"Runs": count} | dict.fromkeys((measure.title, "95% from", "95% to"), measure.word)
    rows = [[*one.point.values(), one.digest.runs if one.digest else 0, *with_ends(one, measure)] for one in settings]
    if measure.by_oracle and any(one.sampled for one in settings):
        columns["Prediction"] = str
        rows = [[*row, "~ sampled" if one.sampled else ""] for row, one in zip(rows, settings, strict=True)]
    return Table(measure.title, columns, rows)


def _games(settings: Sequence[Setting]) -> Section:
    columns = _keys(settings) | dict.fromkeys(("States", "Nash", "Collusive", "Weak"), count)
    columns |= {"Collusive by chance": percent, "Truthful $/MWh": fixed(), "Dearest Nash $/MWh": fixed()}
    verdicts, games, notes = [], [], []
    for one in settings:
        if isinstance(one.found, Failure):
            notes.append([point_text(one), one.found.error])
            continue
        game = one.found.predicted
        counts = game.states, game.nash_states, game.collusive_states, game.weak_states, game.collusive_by_chance
        games.append([*one.point.values(), *counts, game.truthful_price, game.dearest_nash_price, game.exhaustive])
        verdicts.append([*one.point.values(), one.found.verdict])
        notes += [[point_text(one), note] for note in one.notes]
    return Section(
        "Each setting",
        [
            Table("Verdicts", _keys(settings) | {"Verdict": verdict_words}, verdicts, shown=SHOWN),
            Table("Predictions", columns | {"Every state checked": yes_no}, games, shown=SHOWN),
            Table("Notes", {"Setting": str, "Note": str}, notes, shown=6) if notes else None,
        ],
    )


def sections(
    settings: Sequence[Setting], vary: dict[str, list[Any]], command: str, versions: dict[str, str]
) -> Iterator[Section]:
    layout = Layout(settings, vary)
    for one in _measures(settings):
        yield Section(
            one.title, [one.meaning, heat_map(layout, one), interval_plot(layout, one), _table(settings, one)]
        )
    yield _games(settings)
    method: list[Block] = [
        "Each setting is an experiment of its own. Run k has the same seed in every setting, unless the seed is "
        "varied. Shares have Wilson intervals, and means Student's. sweep.csv has a row for each run, and "
        "settings.csv one for each setting. This report was made by:",
        Code(command),
        ", ".join(f"{name} {version}" for name, version in versions.items()),
    ]
    yield Section("Method", method)
