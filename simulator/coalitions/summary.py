"""A coalition analysis on the terminal."""

from simulator.coalitions import sentences
from simulator.coalitions.sentences import Json, members_text
from simulator.coalitions.support_text import titled_cases
from simulator.output.terminal import say, show_table
from simulator.output.wording import money, state_text

SHOWN_COALITIONS, SHOWN_HOURS = 26, 48


def _show_contest(contest: Json, title: str, tolerance: float) -> None:
    coalitions = shown = contest["coalitions"]
    if len(coalitions) > SHOWN_COALITIONS:
        shown = [one for one in coalitions[:SHOWN_COALITIONS] if one["gain"] > tolerance]
        title += f", the best {len(shown)} of {len(coalitions):,} (--json has all)"
    header = ["Coalition", "Joint offers", "Outsiders' reply", "Gains by cheating", "Gain", "Per member"]
    header += ["Cleared in full"] * any(one["full_gain"] is not None for one in coalitions)
    rows = [
        [
            members_text(one["members"]),
            state_text(one["offers"]),
            sentences.reply_text(contest, one),
            sentences.cheating_text(one),
            money(one["gain"]) if one["exhaustive"] else f"≥ {money(one['gain'])}",
            money(one["gain_per_member"]),
            "" if one["full_gain"] is None else money(one["full_gain"]),
        ][: len(header)]
        for one in shown
    ]
    if rows:
        show_table(title, header, rows, 4)


def _show_hours(hours: list[Json]) -> None:
    rows = [
        [cell or "" for cell in row[:5]] + ["" if cell is None else money(cell) for cell in row[5:]]
        for row in sentences.hour_rows(hours[:SHOWN_HOURS])
    ]
    title = "By hour" + f", the first {SHOWN_HOURS}" * (len(hours) > SHOWN_HOURS) + " (--hour shows all its coalitions)"
    show_table(title, ["Hour", "Oligopoly", "Forms", "Joint offers", "Would cheat", "Gain", "Per member"], rows, 5)


def show_profits(title: str, days: dict[str, Json]) -> None:
    names = next(iter(days.values()))["profits"]
    rows = [[name, *(money(day["profits"][name]) for day in days.values())] for name in names]
    rows.append(["Buyers pay", *(money(day["consumer_cost"]) for day in days.values())])
    show_table(title, ["", *days], rows)


def show_findings(lines: list[str]) -> None:
    for at, line in enumerate(lines):
        say(line, "" if at else "bold")


def show_notes(document: Json) -> None:
    for note in document["notes"]:
        say(f"\nNote: {note}")


def show_coalitions(document: Json, hour: int | None = None) -> None:
    """The verdict, the coalitions of the day or of one hour, and the day's profits."""
    hours = document["hours"]
    show_findings(sentences.verdict(hours[hour - 1], document["tolerance"]) if hour else document["findings"])
    if contest := hours[hour - 1] if hour else sentences.main_contest(document):
        _show_contest(contest, f"Coalitions in hour {hour}" if hour else "Coalitions", document["tolerance"])
    if len(hours) > 1 and not hour:
        _show_hours(hours)
    show_profits("Profits for the day, before side payments", sentences.days_of(document))
    if document["limit_pricing"]:
        say(f"\nOffers under limit pricing: {state_text(document['limit_pricing']['state'])}.")
    show_notes(document)


def show_support(summary: Json) -> None:
    show_findings(summary["findings"])
    show_profits("Profits for the day, before side payments", titled_cases(summary))
    show_notes(summary)
