"""Whether high prices rest on punishment, as a section of a run's report."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simulator.drawing import palette
from simulator.drawing.canvas import legend_below, number_axis, to_svg
from simulator.output.document import Block, Figure, Format, Section, Table, fixed
from simulator.output.wording import brief, count, money, per_round, percent, state_text
from simulator.study.assessment import Assessment
from simulator.study.controls import CONTROL_NAMES
from simulator.study.report.phrases import verdict
from simulator.study.sentences import evidence as sentences
from simulator.study.sentences.evidence import two_places
from simulator.study.weighing import COMPETITIVE, Weighing, verdict_words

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
    "day_gain": ("Gain at once", money),
    "gain": ("Gain in all", money),
    "returned_share": ("Play returns", percent),
    "days_away": ("After rounds", fixed(1)),
}


def _measures(study: Assessment) -> Table:
    rows = [
        [name, estimate.mean, *(estimate.interval or (None, None))]
        for name, estimate, _ in sentences.measure_rows(study)
    ]
    note = (
        f"Money is in $ {per_round(study.game.market.hours)}. "
        "Intervals are Student's, over runs. Δ places the players' total profit between its highest at "
        "a Nash state and its highest at any state. The overcharge is the extra price on the energy bought; most of it "
        "only moves money, while lost welfare is what nobody gets. A negative figure is a gain."
    )
    if study.two_sided:
        note += " Discos can buy less, so the overcharge can differ from the change in what buyers pay."
    if not study.evidence.profit_gain:
        note += " Δ is undefined here: no Nash state is known, or no state that was examined has a higher total."
    columns: dict[str, Format] = {"Measure": str, "Mean": fixed(), "95% interval from": fixed(), "to": fixed()}
    return Table("How far from Nash play and from cost", columns, rows, note)


def _figure(study: Assessment) -> Figure | None:
    forced = study.evidence.deviations
    cut = "tempting_cuts" if forced.tempting_cuts.count else "other_cuts"
    styles = {cut: (palette.LEARNED, "-", "o"), "rises": (palette.series_colour(3), "--", "^")}
    shown = {kind: style for kind, style in styles.items() if getattr(forced, kind).count}
    if not shown:
        return None

    def draw(*panels: Axes) -> None:
        for axes, (series, title) in zip(panels, PANELS.items(), strict=True):
            axes.axhline(0, color=palette.MUTED, linewidth=0.6)
            for kind, (colour, dashes, marker) in shown.items():
                changes = [0, *getattr(forced, kind).response[series]]
                name = f"{sentences.KIND_NAMES[kind]}{' (the control)' if kind == 'rises' else ''}"
                days = np.arange(len(changes)) - 1
                axes.plot(days, changes, color=colour, linestyle=dashes, marker=marker, markersize=3, label=name)
            axes.set_title(title)
            number_axis(axes.xaxis, "Rounds after the forced move" if axes in panels[2:] else "", whole=True, ticks=7)
            number_axis(axes.yaxis)
        legend_below(panels[0])

    caption = (
        f"The mean change from undisturbed play, over {'all' if forced.complete else 'a sample of'} forced moves. "
        "Punishment shows as later losses that take the deviator's gain below zero. If a price rise brings the "
        "same losses, rivals react to any surprise. Flat lines afterwards mean that nobody reacts; a lasting zigzag, "
        "that a price cycle has resumed out of step. One player's rise can lower the mean price, by moving congestion."
    )
    return Figure("What follows a forced move", to_svg(draw, 4.2, rows=2, columns=2), caption)


def _moves(study: Assessment) -> Table | None:
    forced, discounts = study.evidence.deviations, sorted(set(study.evidence.daily_discounts.values()))
    tallies = {name: getattr(forced, kind) for kind, name in sentences.KIND_NAMES.items()}
    rows = [[name, *(getattr(tally, key) for key in TALLY)] for name, tally in tallies.items() if tally.count]
    note = (
        "Rivals answer if their next round's play changes at the deviator's cost. The gain in all is discounted by "
        f"the deviator's own factor, {' to '.join(dict.fromkeys(f'{discounts[at]:.3g}' for at in (0, -1)))} a round."
    )
    columns: dict[str, Format] = {"Move": str}
    title = f"Forced moves{'' if forced.complete else ' (a sample)'}"
    return Table(title, columns | dict(TALLY.values()), rows, note) if rows else None


def _players(study: Assessment) -> Table:
    found, rows = study.evidence, list[list[Any]]()
    for name, cuts in (found.deviations.tempting_cuts.players or {}).items():
        reply = found.best_replies.players[name] if found.best_replies else None
        rows.append([name, cuts.count, cuts.punished_share, reply and reply.gaining_share, reply and reply.gain])
    columns: dict[str, Format] = {"Player": str, "Tempting undercuts": count, "Punished": percent}
    columns |= {"Runs in which a best reply gains": percent, "Its mean gain a round": money}
    return Table("Who could do better", columns, sorted(rows, key=lambda row: -(row[4] or 0)), shown=8)


def _deterrence(study: Assessment) -> Table | None:
    rows = [
        [at, state_text(row.state), row.kind, row.share, row.regret, row.deterring_discount]
        for at, row in enumerate(study.end_states, 1)
    ]
    if all(row[-1] == 0 for row in rows) or study.prediction.best_nash_profits is None:
        return None
    columns: dict[str, Format] = {"No.": str, "End state": brief, "Kind": verdict, "Runs": percent, "Regret": money}
    note = (
        "If the players weigh the next round by more than this factor, the threat of lasting Nash play would keep each "
        "from cheating. That is what a threat could do, not what these learners do. A dash: no factor is enough, "
        f"since some player would lose nothing.{' r* is sampled.' if study.searched else ''}"
    )
    return Table("Could a threat hold them?", columns | {"Deterring discount factor": fixed(3)}, rows, note, 6)


def _controls(study: Assessment) -> Table | None:
    found = study.evidence
    if not found.controls:
        return None
    experiments: list[tuple[str, Weighing, dict[str, float]]] = [("As set", found, study.kinds.shares)]
    experiments += [(CONTROL_NAMES[name], control, control.shares) for name, control in found.controls.items()]
    rows: list[list[Any]] = [
        [
            name,
            verdict_words(one.verdict),
            one.price,
            one.profit_gain and one.profit_gain.mean,
            shares["collusive"],
        ]
        + [one.high_share, one.punished_share]
        for name, one, shares in experiments
    ]
    columns: dict[str, Format] = {"Experiment": str, "Verdict": str, "$/MWh": fixed(), "Δ": two_places}
    note = "The same seeds. Prices that stay high without memory do not rest on threats. Fixed rules stay as they are."
    return Table("Controls", columns | dict.fromkeys(["Collusive", "High", "Punished"], percent), rows, note)


def section(study: Assessment) -> Section:
    found = study.evidence
    plain = f"no dearer than {'Nash play' if found.benchmark == 'nash' else sentences.benchmark_name(study)}"
    opening = (
        "High prices can come from learners that merely stopped exploring. To tell, learning is frozen, one player is "
        "made to undercut once, and all play on. A run counts as punished only if rivals answer every undercut "
        f"that gains at once, and none pays. Of the runs, "
        f"{percent(found.competitive_share)} were {plain}, "
        f"{percent(found.unpunished_share)} high but not punished, and {percent(found.punished_share)} "
        "sustained by punishment. The verdict goes by the majority"
        f"{' (sampled)' if found.sampled else ''}: {plain if found.verdict == COMPETITIVE else found.verdict}."
    )
    if study.hours:
        opening += (
            " That is over all hours together, where a cheap hour can hide a dear one: "
            f"{percent(study.beyond_power.mean())} of the runs' hours ended above what market power explains."
        )
    elif found.benchmark == "cycle":
        opening += (
            " That is a lenient test, since best responses can pass through high prices: "
            f"{percent(study.beyond_power.mean())} of runs ended above what market power explains."
        )
    if found.partly_punished_share:
        opening += f" In {percent(found.partly_punished_share)} of runs prices were high and only some cuts punished."
    blocks: list[Block] = [opening, _figure(study), _moves(study), sentences.best_replies(study)]
    blocks += [_players(study), _measures(study), _deterrence(study)]
    hint = "Add --controls to repeat the experiment without memory, and with discount 0."
    return Section("Is it really collusion?", [*blocks, _controls(study) or hint])
