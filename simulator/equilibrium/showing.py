"""What the terminal shows of an equilibrium."""

from typing import Any

from simulator.equilibrium.limit_sentences import overview
from simulator.equilibrium.sentences import SPLIT, VERDICTS, Json, dollars, is_proven, price_text, standing_text
from simulator.output.terminal import say, show_notes, show_table
from simulator.output.wording import plural

SHOWN = 20


def show_findings(answer: Json) -> None:
    for at, sentence in enumerate(answer["findings"]):
        say(sentence, "" if at else "bold")


def _some(title: str, header: list[str], rows: list[list[Any]], text_columns: int = 1) -> None:
    if rows:
        more = f" ({SHOWN} of {len(rows):,}; --json has all)" * (len(rows) > SHOWN)
        show_table(title + more, header, rows[:SHOWN], text_columns)


def _row(point: Json) -> list[str]:
    return [*(dollars(point[key]) for key in SPLIT), price_text(point) if point["prices"] else "-"]


def _show_point(point: Json) -> None:
    both = {"As solved": point, "By the scenario's rules": point["cleared"]}
    rows = [[name, *_row(one), VERDICTS[one["verdict"]]] for name, one in both.items()]
    show_table("Who gets what", ["Ties", *SPLIT.values(), "Prices", "Nash"], rows)
    rows = [
        [name, dollars(point["profits"][name])]
        + [("" if is_proven(best) else "≥ ") + dollars(value) for value in (best["profit"], point["regret"][name])]
        for name, best in point["best_responses"].items()
    ]
    _some("Strategic firms", ["Firm", "Profit", "Best response", "Regret"], rows)
    rows = []
    for name, blocks in point["offers"].items():
        best = [f"{block['price']:,.2f}" for block in point["best_responses"][name]["offers"]]
        for at, block in enumerate(blocks):
            figures = [f"{block[key]:,.2f}" for key in ("capacity", "cost", "price", "accepted")]
            rows.append([block["unit"], block["bus"], *figures, best[at] if point["regret"][name] else "-"])
    _some("Offers ($/MWh)", ["Unit", "Bus", "MW", "Cost", "Offer", "Sold MW", "Better offer"], rows, 2)
    for key, title, heading in (("prices", "Prices ($/MWh)", "Bus"), ("flows", "Flows (MW)", "Line")):
        full = point["congested"] if key == "flows" else ()
        rows = [
            [name + " (full)" * (name in full), *(f"{one[key][name]:,.2f}" for one in both.values())]
            for name in point[key]
        ]
        _some(title, [heading, *both], rows)


def _show_search(search: Json) -> None:
    rows = [
        [at, *_row(one), "yes" if one["rests_on_ties"] else "no", VERDICTS[one["cleared"]["verdict"]]]
        for at, one in enumerate(search["equilibria"], 1)
    ]
    header = ["", *SPLIT.values(), "Prices", "Rests on ties", "Nash by the rules"]
    _some("Verified equilibria (--json has their offers)", header, rows)
    if cycles := [walk for walk in search["walks"] if walk["ending"] == "cycle"]:
        walk = min(cycles, key=lambda one: one["cycle_length"])
        rows = [
            [move["firm"], "undercuts" if move["undercut"] else "responds", dollars(move["gain"]), price_text(move)]
            for move in walk["moves"][-walk["cycle_length"] :]
        ]
        title = f"A cycle of {plural(len(rows), 'move')}, reached from {walk['start']}"
        _some(title, ["Firm", "Move", "Regret before", "Prices after"], rows, 2)


def show_equilibrium(answer: Json) -> None:
    show_findings(answer)
    if answer["verdict"] != "no-point":
        _show_point(answer)
    rows = [
        [f"{one['gamma']:g}", standing_text(one), *_row(one)]
        + [dollars(max(filter(None, one["regret"].values()), default=0) if one["regret"] else None)]
        + [VERDICTS[one["verdict"]]]
        for one in answer.get("sweep", ())
    ]
    _some("By γ", ["γ", "Solve", *SPLIT.values(), "Prices", "Top regret", "Nash"], rows, 2)
    if "search" in answer:
        _show_search(answer["search"])
    show_notes(answer["notes"])


def show_limit_test(found: Json) -> None:
    show_findings(found)
    header, rows, texts = overview(found)
    cells = [
        ["-" if cell is None else cell if isinstance(cell, str) else f"{cell:,.2f}" for cell in row] for row in rows
    ]
    _some("The limits below which the solution changes", header, cells, texts)
    show_notes(found["notes"])
