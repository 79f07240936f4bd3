"""The comparison in plain sentences, which claim only what was tested."""

from oracle.effort import TABLE_STATES
from simulator.analysis.notes import game_notes
from simulator.output.wording import about, count, listing, money, percent, plural
from simulator.study.assessment import Assessment
from simulator.study.conduct import built_in, rule_caution
from simulator.study.figures import DayFigures
from simulator.study.sentences import evidence
from simulator.study.sentences.bilevel import bilevel_finding


def _interval(ends: list[float]) -> str:
    return f"95% interval {percent(ends[0])} to {percent(ends[1])}"


def _headline(study: Assessment) -> str:
    oracle, runs = study.prediction, plural(len(study.runs), "run")
    share, interval = percent(study.kinds.shares["collusive"]), _interval(study.kinds.intervals["collusive"])
    sampled = f"sampled from {count(oracle.starts)} starts" if oracle.starts else ""
    if (above := study.above_cycles) and oracle.cycles:
        cycles = sampled or ("" if oracle.cycles.members.basis == "exact" else "sampled")
        return (
            f"{'No pure Nash state was found' if sampled else 'This game has no pure Nash state'}, so nothing is "
            f"called collusive; in {percent(above.share)} of {runs} ({_interval(above.interval)}) every "
            f"player ended above its best profit in the best-response cycles{cycles and f' ({cycles})'}."
        )
    if oracle.exhaustive and not oracle.collusive.count:
        return (
            f"None of this game's {plural(oracle.size, 'state')} is collusive, and "
            f"{percent(study.kinds.shares['nash'])} of {runs} ended in a Nash state "
            f"({_interval(study.kinds.intervals['nash'])})."
        )
    chance = f"chance would give {about(percent(study.kinds.chance['collusive']), not oracle.exhaustive)}"
    if not study.kinds.chance["collusive"]:
        chance = f"{plural(oracle.sampled, 'random state')} held no collusive one"
    return (
        f"{share} of {runs} ended in a state that the oracle predicts to be collusive ({interval}), where {chance}"
        f"{sampled and f'; the best Nash profits (r*) are {sampled}'}."
    )


def _against(day: DayFigures, benchmark: DayFigures) -> str:
    extra = day.over(benchmark)
    if abs(extra) < 0.005:
        return "the same as"
    relative = f" ({percent(abs(extra) / base)})" if (base := day.consumer_cost - extra) > 0 else ""
    return f"{money(abs(extra))}{relative} {'more' if extra > 0 else 'less'} than"


def against_both(day: DayFigures, dearest: DayFigures, name: str, truthful: DayFigures) -> str:
    """A day's cost to buyers against the dearest state at rest, which has this name, and against truthful bidding."""
    differs = any(abs(one.served - day.served) > 1e-3 for one in (dearest, truthful))
    text = f"{_against(day, dearest)} in {name}, and {_against(day, truthful)} under truthful bidding"
    return f"{text} (each at its mean price, on the same energy)" if differs else text


def _cost(study: Assessment) -> str:
    days = study.benchmarks
    name, label = ("nash", "Nash state") if "dearest_nash" in days else ("cycle", "state of the cycles")
    label = f"the dearest {label}{' found' if study.prediction.starts else ''}"
    against = against_both(days["learned"], days[f"dearest_{name}"], label, days["truthful"])
    return f"Buyers paid {money(days['learned'].consumer_cost)} a day on average: {against}."


def _two_sided(study: Assessment) -> list[str]:
    flag = study.two_sided
    if not flag or not flag.defined:
        return []
    sampled = f" (sampled from {count(flag.search_starts)} starts)" if flag.search_starts else ""
    sentences = [
        f"In {percent(flag.share)} of runs a GenCo and a Disco both earned more than at any Nash state with "
        f"passive Discos{sampled}."
    ]
    for gain in next(iter(flag.explained.values()), [])[:1]:
        when = f"in hour {gain.hours[0]}" if len(gain.hours) == 1 else "over the day"
        gains = listing([f"{name} gains {money(amount)}" for name, amount in gain.gains.items()], 4)
        changes = {"relieves": gain.relieves, "causes": gain.causes}
        lines = "".join(f"; it {verb} congestion on {listing(names)}" for verb, names in changes.items() if names)
        pays = listing([f"{name.strip('()')} {money(loss)}" for name, loss in gain.pays.items()], 3) or "nobody"
        holds = "is also Nash, so it holds without any collusion" if gain.nash else "is not Nash"
        sentences.append(
            f"In the commonest such state, {gains} {when}{lines}. Who pays: {pays}. Departing from truthful bidding: "
            f"{listing(gain.departs) or 'nobody'}. That state {holds}."
        )
    return sentences


def _equilibrium(study: Assessment) -> list[str]:
    if not (found := study.equilibrium) or not found.dearest:
        return []
    return [
        f"At the {'dearest ' if found.count > 1 else ''}verified equilibrium found in continuous offers, buyers pay "
        f"{money(found.dearest.consumer_cost)}; as learned, {money(study.benchmarks['learned'].consumer_cost)}."
    ]


def findings(study: Assessment) -> list[str]:
    """The answer, most important first."""
    return [
        _headline(study),
        evidence.verdict(study),
        *evidence.controls(study),
        _cost(study),
        *_two_sided(study),
        *_equilibrium(study),
        *bilevel_finding(study),
    ]


def _cautions(study: Assessment) -> list[str]:
    notes, runs = list(study.prediction.notes), study.runs
    if shedding := [name.replace("_", " ") for name, one in study.benchmarks.items() if one.sheds]:
        notes.append(
            f"Load is shed in these outcomes: {listing(shedding)}. Their prices and profits rest on the "
            "lost-load price."
        )
    if any(one.nash.count > TABLE_STATES for one in study.prediction.stages):
        notes.append(
            f"The cheapest and dearest Nash states are those of the first {count(TABLE_STATES)}; a later one could lie "
            "beyond them. Leave out the lists of firms that never sell."
        )
    if study.converged_share < 1:
        notes.append(
            f"In {percent(1 - study.converged_share)} of runs a greedy policy still changed in the last tenth of "
            "the rounds. More rounds may give other shares."
        )
    if restless := sum(not run.settled for run in runs):
        notes.append(
            f"In {plural(restless, 'run')} greedy play never repeated itself; its last days stand for a cycle."
        )
    if study.two_sided and (hours := study.two_sided.undefined_hours):
        notes.append(
            f"With passive Discos no Nash state was found for hours {listing(hours)}, so the two-sided flag is "
            "undefined there."
        )
    return notes


def notes(study: Assessment) -> list[str]:
    """What a reader must know before using the figures."""
    game, origin = study.game, study.origin
    ruled = built_in(study.scenario.learners, game.names, origin.agents)[1]
    said = [*(origin.corrections or ()), *rule_caution(ruled, len(game.names)), *_cautions(study)]
    said += game_notes(game) + evidence.cautions(study)
    return said + [note for part in (study.equilibrium, study.bilevel) if part for note in part.notes]
