"""A remedy for people: the answer, the levers side by side, and what was tried."""

from collections.abc import Iterator
from dataclasses import astuple
from typing import Any

from simulator.analysis.ladder_text import basis_text, nash_text, rotation_table, span_text
from simulator.drawing import palette
from simulator.output.document import Block, Code, Document, Figure, Format, Section, Table, Terms, fixed, yes_no
from simulator.output.shell import command_line
from simulator.output.wording import count, money, per_round, percent, plural, price_text, set_flags, signed
from simulator.remedies.ceiling_text import load_text
from simulator.remedies.phrases import change_text, grid_text, outcome_text
from simulator.remedies.records import Attempt, Record
from simulator.remedies.sides import Side

OUTCOMES = {
    "truthful": "Truthful",
    "cheapest_nash": "Cheapest Nash",
    "dearest_nash": "Dearest Nash",
    "cartel": "Cartel",
    "learned": "Learned",
}
WELFARE = {"dearest_nash": "dearest Nash", "cartel": "cartel", "learned": "learners"}
TERMS = {
    "Nash": "No player gains by changing only its own action.",
    "Correlated, coarse": "As Nash, but bids vary by chance. Learners without regret end in the coarse range.",
    "Cartel": "The dearest rotation of states that a threat of Nash play can sustain. A harsher one may sustain more.",
    "Critical discount": "The least weight of the next round at which a cartel pays.",
    "Collusive": "Every player earns more than at any Nash state of the same game.",
    "Weak": "Not collusive, but somebody earns more than at any Nash state and nobody earns less.",
}


def _column(side: Side, origin: float) -> dict[str, str]:
    ladder, critical = side.ladder, side.ladder.cartel.critical_discount
    cells = {"Truthful": price_text(ladder.truthful), "Nash": nash_text(ladder)}
    cells |= {"Correlated": span_text(ladder.correlated), "Coarse": span_text(ladder.coarse)}
    cells["Cartel"] = price_text(ladder.cartel.price) + basis_text(ladder).replace(", not exact", "")
    for one in side.loads or ():
        if one.factor != 1:
            cells[f"Cartel, {load_text(one.factor)}"] = price_text(one.cartel_price)
    cells["Monopoly"] = price_text(ladder.monopoly.price)
    if side.learned:
        cells["Learners"] = price_text(side.learned_price.mean) if side.learned_price else "no trade"
    cells["Critical discount"] = "none" if critical is None else f"{critical:.2f}"
    for name, title in WELFARE.items():
        if name != "learned" or side.learned:
            day = side.benchmarks.get(name)
            cells[f"Welfare: {title}"] = signed(day.welfare - origin) if day else "none"
    return cells


def _side_by_side(record: Record) -> Table:
    origin = record.before.benchmarks["truthful"].welfare
    columns = {"As it is": {"Change": "nothing"} | _column(record.before, origin)}
    for one in record.attempts:
        if one.after or not (record.only or one.status == "not-needed"):
            columns[one.name.capitalize()] = {"Change": outcome_text(one)} | (
                _column(one.after, origin) if one.after else {}
            )
    rows = [[title, *(cells.get(title) for cells in columns.values())] for title in columns["As it is"]]
    hours = per_round(record.scenario.market.hours)
    note = f"Prices are in $/MWh. Welfare is the gain {hours} over truthful bidding in the market as it is."
    title = "The levers side by side" if len(columns) > 2 else "Before and after" if len(columns) > 1 else "The ladder"
    return Table(title, dict.fromkeys(["", *columns], str), rows, note, shown=len(rows))


def _ladders(record: Record) -> Figure:
    def svg() -> str:
        from simulator.remedies.figures import ladders_svg

        return ladders_svg(record)

    learners = " The learners' dot is the mean over runs, with its 95% interval." if record.before.learned else ""
    return Figure(
        "The ladder under each change", svg, f"Each bar is the range of prices of one kind of conduct.{learners}"
    )


def _effects(record: Record) -> Section:
    origin, sides = record.before.benchmarks["truthful"].welfare, record.sides
    columns: dict[str, Format] = {"Outcome": str, "Market": str, "$/MWh": fixed()}
    columns |= dict.fromkeys(("Buyers pay", "Players' profit", "Welfare"), money)
    outcomes = [
        [title, when, day.price, day.consumer_cost, day.total_profit, day.welfare - origin]
        for name, title in OUTCOMES.items()
        for when, side in sides.items()
        if (day := side.benchmarks.get(name))
    ]
    note = (
        f"Sums are for {plural(record.scenario.market.hours, 'hour')}. The cartel's are those of its dearest rotation."
    )
    shares = [
        [when, palette.KIND_NAMES[kind], share, *side.learned.intervals[kind]]
        for when, side in sides.items()
        if side.learned
        for kind, share in side.learned.shares.items()
    ]
    share_columns: dict[str, Format] = {"Market": str, "Kind of state": str}
    share_columns |= dict.fromkeys(("Runs", "95% from", "95% to"), percent)
    kinds = "Each game is judged by its own Nash states, so compare prices, not only these shares."
    ended = Table("Where the learners ended", share_columns, shares, kinds, shown=len(shares))
    blocks = [Table("Outcomes", columns, outcomes, note, shown=len(outcomes)), ended if shares else None]
    return Section("Prices and welfare", blocks)


def _candidates(record: Record, attempt: Attempt) -> Iterator[Block]:
    from simulator.remedies.figures import counts_svg, prices_svg

    trials, columns = attempt.search.trials, dict[str, Format](Change=str)
    if record.ceiling is None:
        columns |= {"Works": yes_no, "Nash": count, "Collusive": count, "Weak": count, "Every state checked": yes_no}
        columns |= {"Cheapest Nash $/MWh": fixed(), "Dearest Nash $/MWh": fixed()}
        caption = "" if all(one.exact for one in trials) else " The figures come from samples."
    else:
        columns |= {"Holds": yes_no, "Cartel $/MWh": fixed(), "At load factor": "{:g}".format, "Basis": str}
        caption = " One that holds shows its dearest load; any other, the first price that was seen past the ceiling."
    if len(trials) > 2:
        svg = (
            counts_svg(attempt, record.before.states) if record.ceiling is None else prices_svg(attempt, record.ceiling)
        )
        yield Figure(f"Every candidate: {attempt.name}", svg, f"Each mark is one changed game.{caption}")
    rows: list[list[Any]] = [[change_text(one.change), one.works, *astuple(one.figures)] for one in trials]
    shown = 60 if record.only else 6
    yield Table(f"Candidates: {attempt.name}", columns, rows, "The first row is the market as it is.", shown)


def _lever(record: Record, attempt: Attempt) -> Section | None:
    if attempt.status in ("not-needed", "not-applicable"):
        return None
    blocks: list[Block] = [grid_text(attempt), *_candidates(record, attempt)]
    if attempt.after and (rotation := rotation_table(attempt.after.ladder)):
        title = f"The cartel that is left: {attempt.name}"
        blocks.append(Table(title, rotation.columns, rotation.rows, shown=rotation.shown))
    return Section("What was tried" if record.only else attempt.name.capitalize(), blocks)


def _method(record: Record) -> Section:
    blocks: list[Block] = [Terms(TERMS), "This report was made by:", Code(record.command)]
    if record.only and record.only.changed:
        blocks.append("The change is made in scenario.yaml, beside this report.")
    return Section("Method", [*blocks, ", ".join(f"{name} {version}" for name, version in record.versions.items())])


def document(record: Record, findings: list[str], notes: list[str]) -> Document:
    steps = {
        "To make the change" if record.only else f"For the {one.name}, add": command_line(set_flags(one.set))
        for one in record.attempts
        if one.set
    }
    return Document(
        record.scenario.name,
        findings,
        overview=[_ladders(record), _side_by_side(record)],
        notes=notes,
        next_steps=steps,
        sections=lambda: [_effects(record), *(_lever(record, one) for one in record.attempts), _method(record)],
        subtitle=record.scenario.description,
        kicker=f"Remedy by {record.only.name}" if record.only else "Remedies side by side",
    )
