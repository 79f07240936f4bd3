"""The ladder's figure, which opens a report, and its section."""

from functools import partial

from simulator.analysis import ladder_text
from simulator.output.document import Figure, Format, Section, Table, fixed
from simulator.output.wording import percent
from simulator.study.assessment import Assessment
from simulator.study.sentences.findings import place


def _svg(study: Assessment) -> str:
    from simulator.drawing.ladder import ladder_svg

    return ladder_svg(study.ladder, study.standing.prices, "Learners' runs", ladder_text.MEANINGS)


def figure(study: Assessment) -> Figure:
    ladder = study.ladder
    title = (
        f"The learners on the ladder of prices{', by hour' if ladder.by_hour else ''}{ladder_text.basis_text(ladder)}"
    )
    caption = "The larger a dot, the more runs ended there. A price within a rung's range does not prove that conduct."
    if ladder.by_hour:
        caption += " Nash and correlated prices need no collusion, and learners without regret can reach coarse ones."
    table = ladder_text.ladder_table(ladder, study.rung_shares)
    return Figure(title, partial(_svg, study), caption, instead=table)


def _runs_table(study: Assessment) -> Table:
    rows, standings = [], [hour.standing for hour in study.hours] if study.hours else [study.standing]
    for rung, share in study.rung_shares.items():
        runs = [run for one in standings for run in one.runs if run.rung == rung]
        prices = [run.price for run in runs if run.price is not None]
        held = sum(run.sustainable for run in runs) / len(runs)
        rows.append([place(rung), share, min(prices, default=None), max(prices, default=None), held])
    columns: dict[str, Format] = {"Ended": str, "Runs": percent, "From ($/MWh)": fixed(), "To ($/MWh)": fixed()}
    note = "A run counts under the lowest rung that holds its price. Nash play is sustainable without any threat."
    if study.hours:
        note += " Each hour of a run counts by itself."
    return Table("Runs on the ladder", columns | {"Of those, sustainable": percent}, rows, note)


def section(study: Assessment) -> Section:
    ladder = study.ladder
    opening = (
        "Each rung is a range of prices that one kind of conduct can give, over all ways of taking turns among states. "
        "Play is sustainable if no player gains more by cheating for one round than it then loses for ever, by falling "
        "back to its best Nash profit. That is the mildest threat, so a cartel may reach more. A member holds back if "
        "it could earn more by departing; a free-rider always makes its best reply, and gains from the others."
    )
    return Section(
        "The ladder",
        [
            opening,
            ladder_text.ladder_table(ladder),
            ladder_text.hourly_table(ladder) if ladder.by_hour else None,
            ladder_text.rotation_table(ladder),
            _runs_table(study),
        ],
    )
