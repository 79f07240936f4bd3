"""Whether high prices rest on punishment, as a section of a run's report."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from simulator.drawing import palette
from simulator.drawing.canvas import legend_below, number_axis, to_svg
from simulator.output.document import Block, Figure, Format, Section, Table, fixed, verdict
from simulator.output.wording import count, money, percent, state_text
from simulator.study.evidence import sentences
from simulator.study.evidence.sentences import Json, two_places
from simulator.study.report.phrases import brief

if TYPE_CHECKING:
    from simulator.study.result import Result

PANELS = {
    "price": "Change in price ($/MWh)",
    "rivals_profit": "Change in the other players' profit ($)",
    "own_profit": "Change in the deviator's profit ($)",
    "gain_so_far": "The deviator's gain so far, discounted ($)",
}
TALLY: dict[str, tuple[str, Format]] = {
    "count": ("Tried", count),
    "answered_share": ("Rivals answer", percent),
    "paid_share": ("Pays", percent),
    "day_gain": ("Gain that day", money),
    "gain": ("Gain in all", money),
    "returned_share": ("Play returns", percent),
    "days_away": ("After days", fixed(1)),
}


def _measures(summary: Json) -> Table:
    rows = [
        [name, estimate["mean"], *(estimate["interval"] or [None, None])]
        for name, estimate, _ in sentences.measure_rows(summary)
    ]
    note = (
        "Money is in $. Intervals are Student's, over runs. Δ places the players' total profit between its highest at "
        "a Nash state and its highest at any state. The overcharge is the extra price on the energy bought; most of it "
        "only moves money, while lost welfare is what nobody gets. A negative figure is a gain."
    )
    if "two_sided" in summary:
        note += " Discos can buy less, so the overcharge can differ from the change in what buyers pay."
    if not summary["evidence"]["profit_gain"]:
        note += " Δ is undefined here: no Nash state is known, or no state that was examined has a higher total."
    columns: dict[str, Format] = {"Measure": str, "Mean": fixed(), "95% interval from": fixed(), "to": fixed()}
    return Table("How far from competition", columns, rows, note)


def _figure(summary: Json) -> Figure | None:
    forced = summary["evidence"]["deviations"]
    cut = "tempting_cuts" if forced["tempting_cuts"]["count"] else "other_cuts"
    styles = {cut: (palette.LEARNED, "-", "o"), "rises": (palette.series_colour(3), "--", "^")}
    shown = {kind: style for kind, style in styles.items() if forced[kind]["count"]}
    if not shown:
        return None

    def draw(*panels: Axes) -> None:
        for axes, (series, title) in zip(panels, PANELS.items(), strict=True):
            axes.axhline(0, color=palette.MUTED, linewidth=0.6)
            for kind, (colour, dashes, marker) in shown.items():
                changes = [0, *forced[kind]["response"][series]]
                name = f"{sentences.KIND_NAMES[kind]}{' (the control)' * (kind == 'rises')}"
                days = np.arange(len(changes)) - 1
                axes.plot(days, changes, color=colour, linestyle=dashes, marker=marker, markersize=3, label=name)
            axes.set_title(title)
            number_axis(axes.xaxis, "Days after the forced move" * (axes in panels[2:]), whole=True, ticks=7)
            number_axis(axes.yaxis)
        legend_below(panels[0])

    caption = (
        f"The mean change from undisturbed play, over {'all' if forced['complete'] else 'a sample of'} forced moves. "
        "Punishment shows as losses after day 0 that take the deviator's gain below zero. If a price rise brings the "
        "same losses, rivals react to any surprise. Flat lines after day 0 mean that nobody reacts; a lasting zigzag, "
        "that a price cycle has resumed out of step. One player's rise can lower the mean price, by moving congestion."
    )
    return Figure("What follows a forced move", to_svg(draw, 4.2, rows=2, columns=2), caption)


def _moves(summary: Json) -> Table | None:
    forced, discounts = summary["evidence"]["deviations"], sorted(set(summary["evidence"]["daily_discounts"].values()))
    tallies = {name: forced[kind] for kind, name in sentences.KIND_NAMES.items()}
    rows = [[name, *(tally[key] for key in TALLY)] for name, tally in tallies.items() if tally["count"]]
    note = (
        "Rivals answer if their play on the next day changes at the deviator's cost. The gain in all is discounted by "
        f"the deviator's own factor, {' to '.join(dict.fromkeys(f'{discounts[at]:.3g}' for at in (0, -1)))} a day."
    )
    columns: dict[str, Format] = {"Move": str}
    title = f"Forced moves{'' if forced['complete'] else ' (a sample)'}"
    return Table(title, columns | dict(TALLY.values()), rows, note) if rows else None


def _players(summary: Json) -> Table:
    found, rows = summary["evidence"], []
    for name, cuts in found["deviations"]["tempting_cuts"]["players"].items():
        reply = found["best_replies"]["players"][name] if found["best_replies"] else {}
        rows.append([name, cuts["count"], cuts["punished_share"], reply.get("gaining_share"), reply.get("gain")])
    columns: dict[str, Format] = {"Player": str, "Tempting undercuts": count, "Punished": percent}
    columns |= {"Runs in which a best reply gains": percent, "Its mean gain a day": money}
    return Table("Who could do better", columns, sorted(rows, key=lambda row: -(row[4] or 0)), shown=8)


def _deterrence(summary: Json) -> Table | None:
    rows = [
        [at, state_text(row["state"]), row["kind"], row["share"], row["regret"], row["deterring_discount"]]
        for at, row in enumerate(summary["end_states"], 1)
    ]
    if all(row[-1] == 0 for row in rows) or not summary["oracle"]["best_nash_profits"]:
        return None
    columns: dict[str, Format] = {"No.": str, "End state": brief, "Kind": verdict, "Runs": percent, "Regret": money}
    note = (
        "If the players weigh the next day by more than this factor, the threat of Nash play for ever would keep each "
        "from cheating. That is what a threat could do, not what these learners do. A dash: no factor is enough, "
        f"since some player would lose nothing.{' r* is sampled.' * bool(summary['oracle']['search_starts'])}"
    )
    return Table("Could a threat hold them?", columns | {"Deterring discount factor": fixed(3)}, rows, note, 6)


def _controls(summary: Json) -> Table | None:
    found = summary["evidence"]
    if not found["controls"]:
        return None
    experiments = {"As set": found | {"shares": summary["shares"]}}
    experiments |= {sentences.CONTROL_NAMES[name]: control for name, control in found["controls"].items()}
    rows: list[list[Any]] = [
        [name, one["verdict"], one["price"], (one["profit_gain"] or {}).get("mean"), one["shares"]["collusive"]]
        + [one["high_share"], one["punished_share"]]
        for name, one in experiments.items()
    ]
    columns: dict[str, Format] = {"Experiment": str, "Verdict": str, "$/MWh": fixed(), "Δ": two_places}
    note = "The same seeds. Prices that stay high without memory do not rest on threats. Fixed rules stay as they are."
    return Table("Controls", columns | dict.fromkeys(["Collusive", "High", "Punished"], percent), rows, note)


def section(result: "Result") -> Section:
    summary = result.summary
    found = summary["evidence"]
    opening = (
        "High prices can come from learners that merely stopped exploring. To tell, learning is frozen, one player is "
        "made to undercut for a day, and all play on. A run counts as punished only if rivals answer every undercut "
        f"that gains on the day, and none pays. Of the runs, {percent(found['competitive_share'])} were competitive, "
        f"{percent(found['unpunished_share'])} high but not punished, and {percent(found['punished_share'])} "
        "sustained by punishment. The verdict goes by the majority"
        f"{' (sampled)' * found['sampled']}: {found['verdict']}."
    )
    if found["partly_punished_share"]:
        opening += (
            f" In {percent(found['partly_punished_share'])} of runs prices were high and only some cuts punished."
        )
    blocks: list[Block] = [opening, _figure(summary), _moves(summary), sentences.best_replies(summary)]
    blocks += [_players(summary), _measures(summary), _deterrence(summary)]
    hint = "Add --controls to repeat the experiment without memory, and with discount 0."
    return Section("Is it really collusion?", [*blocks, _controls(summary) or hint])
