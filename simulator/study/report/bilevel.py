"""The report's section on the bilevel program's verdicts."""

from typing import Any

from simulator.output.document import Format, Section, Table, yes_no
from simulator.output.wording import brief, count, money, percent, plural, state_text
from simulator.study.assessment import Assessment
from simulator.study.bilevel_check import BilevelCheck
from simulator.study.report.phrases import verdict

VERDICTS = {True: "yes", False: "no", None: "not judged"}
MARGIN = (
    "λ is the least that any GenCo would earn if it were paid its own offer, with ties settled in the sellers' favour. "
    "A state is suspicious where λ is positive (Torkayesh 2020). That needs no Nash state, but it flags many states "
    "that are not collusive, and can miss one in which a GenCo bids its cost and is paid more."
)
GAIN = (
    "λ is the least that any player earns above its best Nash profit, r*. A state is suspicious where the program "
    "finds an optimum of the ISO with λ positive, and the market's own clearing confirms it."
)


def _finding(study: Assessment, bilevel: BilevelCheck) -> list[str]:
    """One sentence, or none."""
    claims, cautions = [], []
    if bilevel.cross_table:
        learned = {(one.suspicious, one.collusive): one.states for one in bilevel.cross_table if one.learned}
        flagged, right, missed = learned[True, True] + learned[True, False], learned[True, True], learned[False, True]
        claims.append(f"flags {percent(bilevel.suspicious_share or 0)} of runs as suspicious")
        if flagged:
            claims[0] += f" ({plural(flagged, 'end state')}, {count(right)} of them collusive)"
        if missed:
            claims.append(f"misses {plural(missed, 'collusive end state')}")
    if bilevel.two_sided_share is not None and study.two_sided:
        sampled = " against a sampled benchmark" if study.two_sided.search_starts else ""
        claims.append(f"finds a two-sided gain{sampled} in {percent(bilevel.two_sided_share)} of runs")
    if not claims:
        return []
    if bilevel.judged < len(study.end_states):
        cautions.append(f"it judged only {count(bilevel.judged)} of {count(len(study.end_states))} end states")
    if study.searched and bilevel.cross_table and study.prediction.best_nash_profits is not None:
        cautions.append(f"r* is sampled from {count(study.prediction.starts)} starts")
    return ["; ".join([f"The bilevel program ({bilevel.method}) {', and '.join(claims)}", *cautions]) + "."]


def _count_text(states: int | str) -> str:
    return states if isinstance(states, str) else count(states)


def _rows(bilevel: BilevelCheck) -> list[list[Any]]:
    """Suspicious, collusive, states learned, share of runs, and states never learned: a number, or else text."""
    cells, rows = bilevel.cross_table or [], []
    learned, others = ([cell for cell in cells if cell.learned == side] for side in (True, False))
    about = "" if bilevel.basis == "exact" else "about "
    unjudged = {cell.collusive for cell in others if cell.suspicious is None and cell.states}
    for one, other in zip(learned, others, strict=True):
        if one.suspicious is None and not one.states and not other.states:
            continue
        never = about + count(other.states) if about else other.states
        if other.states > 10**12:
            never = count(other.states)
        elif one.suspicious is not None and (about or one.collusive in unjudged):
            never = f"at least {about}{count(other.states)}" if other.states else "unknown"
        rows.append([VERDICTS[one.suspicious], VERDICTS[one.collusive], one.states, one.share, never])
    return rows


def _cross_table(bilevel: BilevelCheck) -> Table | None:
    if not bilevel.cross_table:
        return None
    columns: dict[str, Format] = {"Suspicious": str, "Collusive": str, "States learned": count, "Runs": percent}
    note = "A state is learned if some run ended in it. Collusive is the verdict of the oracle's prediction."
    if any(cell.suspicious is None and cell.states and not cell.learned for cell in bilevel.cross_table):
        note += " To judge all the other states, use tacitgrid oracle with --method."
    columns["States never learned"] = _count_text
    return Table("Learned, suspicious and collusive", columns, _rows(bilevel), note)


def _end_states(study: Assessment, bilevel: BilevelCheck) -> Table:
    columns: dict[str, Format] = {"No.": str, "State": brief, "Runs": percent, "Verdict": verdict}
    columns |= {"Suspicious": str, "λ": money}
    if bilevel.two_sided_share is not None:
        columns["Two-sided"] = yes_no
    rows = [
        [at, state_text(end.state), end.share, end.kind, VERDICTS[one.suspicious], one.value, one.bilevel_two_sided]
        for at, (end, one) in enumerate(zip(study.end_states, bilevel.states, strict=True), 1)
    ]
    return Table("Each end state's λ", columns, [row[: len(columns)] for row in rows], shown=8)


def section(study: Assessment) -> Section | None:
    """None where no state was judged; a note says why."""
    if not (bilevel := study.bilevel) or not bilevel.judged:
        return None
    title = "The bilevel program's verdict"
    meaning = GAIN if bilevel.method == "exact" else MARGIN
    return Section(
        title, [*_finding(study, bilevel), *bilevel.notes, meaning, _cross_table(bilevel), _end_states(study, bilevel)]
    )
