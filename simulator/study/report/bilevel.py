"""The report's section on the bilevel program's verdicts."""

from typing import TYPE_CHECKING, Any

from simulator.output.document import Format, Note, Section, Table, verdict, yes_no
from simulator.output.wording import count, money, percent, state_text
from simulator.study.bilevel_table import VERDICTS, count_text, finding, table_rows
from simulator.study.report.phrases import brief

if TYPE_CHECKING:
    from simulator.study.result import Result

MARGIN = (
    "λ is the least that any GenCo would earn if it were paid its own offer, with ties settled in the sellers' favour. "
    "A state is suspicious where λ is positive (Torkayesh 2020). That needs no Nash state, but it flags many states "
    "that are not collusive, and can miss one in which a GenCo bids its cost and is paid more."
)
GAIN = (
    "λ is the least that any player earns above its best Nash profit, r*. A state is suspicious where the program "
    "finds an optimum of the ISO with λ positive, and the market's own clearing confirms it."
)


def _cross_table(bilevel: dict[str, Any]) -> Table | None:
    if "cross_table" not in bilevel:
        return None
    columns: dict[str, Format] = {
        "Suspicious": str,
        "Collusive": str,
        "States learned": count,
        "Runs": percent,
        "States never learned": count_text,
    }
    note = "A state is learned if some run ended in it. Collusive is the verdict of the oracle's prediction."
    if any(cell["suspicious"] is None and cell["states"] and not cell["learned"] for cell in bilevel["cross_table"]):
        note += " To judge all the other states, use tacitgrid oracle with --method."
    return Table("Learned, suspicious and collusive", columns, table_rows(bilevel), note)


def _end_states(summary: dict[str, Any]) -> Table:
    columns: dict[str, Format] = {"No.": str, "State": brief, "Runs": percent, "Verdict": verdict}
    columns |= {"Suspicious": str, "λ": money}
    two_sided = "two_sided_share" in summary["bilevel"]
    rows = [
        [at, state_text(row["state"]), row["share"], row["kind"], VERDICTS[row["suspicious"]], row["lambda"]]
        + [row.get("bilevel_two_sided")] * two_sided
        for at, row in enumerate(summary["end_states"], 1)
    ]
    return Table("Each end state's λ", columns | ({"Two-sided": yes_no} if two_sided else {}), rows, shown=8)


def section(result: "Result") -> Section | None:
    summary = result.summary
    if not (bilevel := summary.get("bilevel")):
        return None
    title = "The bilevel program's verdict"
    if not bilevel["judged"]:
        cause = {
            "cannot-express": f"cannot express {'; '.join(bilevel['cannot_express'])}",
            "time-limit": "ran out of time",
            "failed": "failed",
        }[bilevel["ending"]]
        return Section(title, [Note(f"The {bilevel['method']} program {cause}, so no state has its verdict.")])
    meaning = GAIN if bilevel["method"] == "exact" else MARGIN
    return Section(title, [*finding(summary), meaning, _cross_table(bilevel), _end_states(summary)])
