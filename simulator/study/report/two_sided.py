"""Joint gains of a seller and a buyer: who gains, who pays, and through which line."""

from typing import Any

from simulator.output.document import Format, Note, Section, Table, yes_no
from simulator.output.wording import count, interval, listing, money, percent
from simulator.study.assessment import Assessment
from simulator.study.joint_gains import JointGain


def _amounts(amounts: dict[str, float]) -> str:
    names = {"(congestion rent)": "congestion rent", "(fixed load)": "fixed load"}
    return "; ".join(f"{names.get(name, name)} {money(amount)}" for name, amount in amounts.items()) or "nobody"


def _first_few(text: str) -> str:
    parts = text.split("; ")
    return text if len(parts) <= 4 else f"{'; '.join(parts[:4])} and {len(parts) - 4} more"


def _row(number: int, share: float, gain: JointGain) -> list[Any]:
    hours = gain.hours
    return [
        number,
        share,
        str(hours[0]) if len(hours) == 1 else f"{hours[0]} to {hours[-1]}",
        "; ".join(f"{seller} with {buyer}" for seller, buyer in gain.pairs),
        _amounts(gain.gains),
        _amounts(gain.pays),
        "; ".join(gain.departs) or "nobody",
        "; ".join(f"{verb} {line}" for verb in ("relieves", "causes") for line in getattr(gain, verb)) or "no change",
        gain.nash,
    ]


def section(study: Assessment) -> Section | None:
    if not (flag := study.two_sided):
        return None
    title, undefined = "Two-sided gains", flag.undefined_hours
    meaning = (
        "A seller and a buyer can also gain together, for instance by keeping a line clear. A state has a two-sided "
        "gain if a GenCo and a Disco both earn more than at any Nash state of the market in which Discos bid "
        "truthfully. If the state is also Nash, it holds without any collusion."
    )
    if not flag.defined:
        return Section(title, [meaning, Note("No Nash state of that market was found, so this cannot be judged.")])
    found = (
        f"{percent(flag.share)} of runs ended with such a gain (95% interval {interval(flag.interval)}), and "
        f"{percent(flag.nash_share)} with one that is also Nash."
    )
    if flag.search_starts:
        found += f" The Nash states of that market are sampled, from {count(flag.search_starts)} starts."
    if undefined:
        found += f" None was found for hours {listing(undefined)}, which are left out."
    ends = study.end_states
    rows = [_row(at, end.share, gain) for at, end in enumerate(ends, 1) for gain in end.joint_gains or ()]
    columns: dict[str, Format] = {"End state": str, "Runs": percent, "Hour": str}
    columns |= dict.fromkeys(("Pairs", "Who gains", "Who pays", "Not truthful", "Congestion"), _first_few)
    note = (
        "End states are numbered from the commonest. Who pays, and congestion, are measured against that market's "
        "most profitable Nash state. Congestion rent is what buyers pay beyond what sellers receive."
    )
    if unlisted := sum(flag.flags) - len(flag.explained):
        note += f" {count(unlisted)} rarer states with such a gain are not listed."
    table = Table("Who gains and who pays", columns | {"Also Nash": yes_no}, rows, note, 8)
    pairs = [[pair.genco, pair.disco, pair.share, *pair.interval] for pair in flag.pairs]
    by_pair: dict[str, Format] = {"GenCo": str, "Disco": str, "Runs": percent, "95% from": percent, "95% to": percent}
    tables = [Table("Pairs that gain together", by_pair, pairs, shown=6), table]
    return Section(title, [meaning, found, *(one for one in tables if one.rows)])
