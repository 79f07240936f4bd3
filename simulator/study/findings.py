"""The comparison in plain sentences, which claim only what was tested."""

from typing import Any

from oracle.effort import TABLE_STATES
from simulator.output.wording import about, count, listing, money, percent, plural

Summary = dict[str, Any]


def _interval(ends: list[float]) -> str:
    return f"95% interval {percent(ends[0])} to {percent(ends[1])}"


def _headline(summary: Summary) -> str:
    oracle, runs = summary["oracle"], plural(len(summary["runs"]), "run")
    share, interval = percent(summary["shares"]["collusive"]), _interval(summary["intervals"]["collusive"])
    sampled = f"sampled from {count(oracle['search_starts'])} starts" if oracle["search_starts"] else ""
    if "above_cycles" in summary:
        above = summary["above_cycles"]
        cycles = sampled or ("" if oracle["cycles"]["basis"] == "exact" else "sampled")
        return (
            f"{'No pure Nash state was found' if sampled else 'This game has no pure Nash state'}, so nothing is "
            f"called collusive; in {percent(above['share'])} of {runs} ({_interval(above['interval'])}) every "
            f"player ended above its best profit in the best-response cycles{cycles and f' ({cycles})'}."
        )
    if oracle["exhaustive"] and not oracle["collusive"]["count"]:
        return (
            f"None of this game's {plural(oracle['states'], 'state')} is collusive, and "
            f"{percent(summary['shares']['nash'])} of {runs} ended in a Nash state "
            f"({_interval(summary['intervals']['nash'])})."
        )
    chance = f"chance would give {about(percent(summary['chance']['collusive']), not oracle['exhaustive'])}"
    if not summary["chance"]["collusive"]:
        chance = f"{plural(oracle['sampled_states'], 'random state')} held no collusive one"
    return (
        f"{share} of {runs} ended in a state that the oracle predicts to be collusive ({interval}), where {chance}"
        f"{sampled and f'; the best Nash profits (r*) are {sampled}'}."
    )


def overcharge(day: Summary, benchmark: Summary) -> float:
    """What buyers pay beyond the benchmark's mean price, on the energy that they buy: buying less is no saving."""
    scale = day["served"] / benchmark["served"] if benchmark["served"] else 0.0
    return round(day["consumer_cost"] - scale * benchmark["consumer_cost"], 6)


def _against(day: Summary, benchmark: Summary) -> str:
    extra = overcharge(day, benchmark)
    if abs(extra) < 0.005:
        return "the same as"
    relative = f" ({percent(abs(extra) / base)})" if (base := day["consumer_cost"] - extra) > 0 else ""
    return f"{money(abs(extra))}{relative} {'more' if extra > 0 else 'less'} than"


def against_both(day: Summary, dearest: Summary, name: str, truthful: Summary) -> str:
    """A day's cost to buyers against the dearest state at rest, which has this name, and against truthful bidding."""
    differs = any(abs(one["served"] - day["served"]) > 1e-3 for one in (dearest, truthful))
    text = f"{_against(day, dearest)} in {name}, and {_against(day, truthful)} under truthful bidding"
    return text + " (each at its mean price, on the same energy)" * differs


def _cost(summary: Summary) -> str:
    days = summary["benchmarks"]
    name, label = ("nash", "Nash state") if "dearest_nash" in days else ("cycle", "state of the cycles")
    label = f"the dearest {label}{' found' if summary['oracle']['search_starts'] else ''}"
    against = against_both(days["learned"], days[f"dearest_{name}"], label, days["truthful"])
    return f"Buyers paid {money(days['learned']['consumer_cost'])} a day on average: {against}."


def _two_sided(summary: Summary) -> list[str]:
    flag = summary.get("two_sided")
    if not flag or len(flag["undefined_hours"]) == summary["scenario"]["hours"]:
        return []
    sampled = f" (sampled from {count(flag['search_starts'])} starts)" if flag["search_starts"] else ""
    sentences = [
        f"In {percent(flag['share'])} of runs a GenCo and a Disco both earned more than at any Nash state with "
        f"passive Discos{sampled}."
    ]
    for gain in next((row["joint_gains"] for row in summary["end_states"] if "joint_gains" in row), [])[:1]:
        when = f"in hour {gain['hours'][0]}" if len(gain["hours"]) == 1 else "over the day"
        gains = listing([f"{name} gains {money(amount)}" for name, amount in gain["gains"].items()], 4)
        lines = "".join(
            f"; it {verb} congestion on {listing(gain[verb])}" for verb in ("relieves", "causes") if gain[verb]
        )
        pays = listing([f"{name.strip('()')} {money(loss)}" for name, loss in gain["pays"].items()], 3) or "nobody"
        holds = "is also Nash, so it holds without any collusion" if gain["nash"] else "is not Nash"
        sentences.append(
            f"In the commonest such state, {gains} {when}{lines}. Who pays: {pays}. Departing from truthful bidding: "
            f"{listing(gain['departs']) or 'nobody'}. That state {holds}."
        )
    return sentences


def findings(summary: Summary) -> list[str]:
    """The answer, most important first."""
    return [_headline(summary), _cost(summary), *_two_sided(summary)]


def cautions(summary: Summary) -> list[str]:
    """What a reader must know before using the figures."""
    notes, runs = list(summary["oracle"]["notes"]), summary["runs"]
    if shedding := [name.replace("_", " ") for name, one in summary["benchmarks"].items() if one["shed"] > 1e-6]:
        notes.append(
            f"Load is shed in these outcomes: {listing(shedding)}. Their prices and profits rest on the "
            "lost-load price."
        )
    if any(one["nash"]["count"] > TABLE_STATES for one in summary["oracle"].get("hours", [summary["oracle"]])):
        notes.append(
            f"The cheapest and dearest Nash states are those of the first {count(TABLE_STATES)}; a later one could lie "
            "beyond them. Leave out the lists of firms that never sell."
        )
    if summary["converged_share"] < 1:
        notes.append(
            f"In {percent(1 - summary['converged_share'])} of runs a greedy policy still changed in the last tenth of "
            "the rounds. More rounds may give other shares."
        )
    if restless := sum(not run["settled"] for run in runs):
        notes.append(
            f"In {plural(restless, 'run')} greedy play never repeated itself; its last days stand for a cycle."
        )
    if hours := summary.get("two_sided", {}).get("undefined_hours"):
        notes.append(
            f"With passive Discos no Nash state was found for hours {listing(hours)}, so the two-sided flag is "
            "undefined there."
        )
    return notes
