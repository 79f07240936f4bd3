"""The evidence in plain words, which claim only what was tested."""

from collections.abc import Callable

from simulator.output.wording import count, interval, listing, money, percent, plural, sampled, upper_first
from simulator.study.assessment import Assessment
from simulator.study.controls import CONTROL_NAMES
from simulator.study.figures import Estimate
from simulator.study.weighing import COMPETITIVE, Control, Evidence, is_punished

KIND_NAMES = {"tempting_cuts": "Undercut that gains at once", "other_cuts": "Other undercut", "rises": "Price rise"}


def two_places(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}"


def interval_text(estimate: Estimate, word: Callable[[float], str]) -> str:
    return " to ".join(map(word, estimate.interval)) if estimate.interval else "-"


def benchmark_name(study: Assessment) -> str:
    name = "Nash state" if study.evidence.benchmark == "nash" else "state of the best-response cycles"
    if study.some_hours_cycle:
        name = "Nash state or best-response cycle"
    return f"the dearest {name}{' found' if study.prediction.starts else ''}"


def measure_rows(study: Assessment) -> list[tuple[str, Estimate, Callable[[float], str]]]:
    """Each measure's name, its estimate, and how to word its values."""
    found, against = study.evidence, {"competitive": benchmark_name(study), "truthful": "truthful bidding"}
    basis = " (from a sampled game)" if study.prediction.starts else ""
    rows: list[tuple[str, Estimate, Callable[[float], str]]] = []
    if found.profit_gain:
        rows.append((f"Profit gain Δ: 0 at Nash, 1 at the most{basis}", found.profit_gain, two_places))
    for title, measure in (("Overcharge", found.overcharge), ("Lost welfare", found.lost_welfare)):
        rows += [(f"{title}, against {name}", measure[which], money) for which, name in against.items()]
    return [*rows, ("Regret: the most one player could gain in a round", found.regret, money)]


def _unpunished(found: Evidence) -> str:
    """Why no run counts as sustained by punishment."""
    forced = found.deviations
    cuts, tried = forced.tempting_cuts, "" if forced.complete else " that was tried"
    if not forced.remembers:
        return "no player remembers the last round, so none can answer an undercut"
    if not cuts.count:
        return f"no undercut{tried} gained even for a round, so there was no cheating to punish"
    return (
        f"in none of them was every tempting undercut{tried} answered and made unprofitable (over all runs, "
        f"{percent(cuts.punished_share or 0)} of {plural(cuts.count, 'such cut')} were)"
    )


def _punished(found: Evidence, runs: int) -> str:
    forced, replies = found.deviations, found.best_replies
    text = (
        f"In {percent(found.punished_share)} of all runs (95% interval {interval(found.punished_interval)}) punishment "
        f"holds it up: rivals answered every tempting undercut{'' if forced.complete else ' that was tried'}, and "
        "none paid."
    )
    if replies and (steady := replies.equilibrium_share_if_punished) is not None and steady < 1:
        tested = "" if replies.runs == runs else " that were tested"
        text += f" In {percent(1 - steady)} of those{tested}, a player could still gain by some other strategy."
    if not forced.rises.count:
        return f"{text} No player could raise its price, so there is no control."
    to_cuts, to_rises = forced.tempting_cuts.answered_share or 0, forced.rises.answered_share or 0
    text += f" Rivals answered {percent(to_cuts)} of tempting undercuts and {percent(to_rises)} of forced price rises"
    return f"{text}, so they react to surprises and not to cheating alone." if 2 * to_rises > to_cuts else f"{text}."


def _beyond_power(study: Assessment) -> str:
    """Where the verdict's own benchmark, a whole day or a cycle, would hide prices above what market power explains."""
    found, beyond = study.evidence, study.beyond_power
    which = "the runs' hours" if study.hours else "runs"
    high = f"{percent(beyond.mean())} of {which} ended above what market power explains"
    held = sum(bool(dear.any()) and is_punished(run.probe) for run, dear in zip(study.played, beyond, strict=True))
    if not held:
        return f"{sampled('No punishment was found', found.sampled)}: {high}, but {_unpunished(found)}."
    return (
        f"{upper_first(high)}. In {percent(held / len(beyond))} of all runs punishment holds such a price up: rivals "
        f"answered every tempting undercut{'' if found.deviations.complete else ' that was tried'}, and none paid."
    )


def verdict(study: Assessment) -> str:
    """Whether punishment was found."""
    found, benchmark = study.evidence, benchmark_name(study)
    if found.verdict == COMPETITIVE and (study.hours or found.benchmark == "cycle") and study.beyond_power.any():
        return _beyond_power(study)
    whole = " over all hours together" if study.hours else ""
    lenient = (
        " That is a lenient test: best responses can pass through high prices." if found.benchmark == "cycle" else ""
    )
    if not found.high_share:
        return f"No run ended above {benchmark}{whole}, so the price needs no punishment to explain it.{lenient}"
    also = ", or with collusive profits" if found.high_by_profit_alone_share else ""
    high = f"{percent(found.high_share)} of runs ended above {benchmark}{whole}{also}"
    if found.verdict == COMPETITIVE:
        opening = sampled("Punishment is rare" if found.punished_share else "No punishment was found", found.sampled)
        opening += f": {high}"
    else:
        opening = f"{sampled('Verdict', found.sampled)}: {found.verdict}. {upper_first(high)}"
    if found.punished_share:
        return f"{opening}. {_punished(found, len(study.runs))}"
    return f"{opening}, but {_unpunished(found)}."


def _control(name: str, control: Control, found: Evidence) -> str:
    opening = CONTROL_NAMES[name]
    if control.same_ends:
        unused = name == "no_memory" and not found.deviations.remembers
        return f"{opening} every run ended as before{', since no player had any' if unused else ''}."
    change, ends = control.overcharge_change.mean, control.overcharge_change.interval
    effect = f"the overcharge {'fell' if change < 0 else 'rose'} by {money(abs(change))}"
    if ends is None:
        effect += " (one run, so no interval)"
    elif ends == [0, 0]:
        effect = "the overcharge did not change"
    elif ends[0] <= 0 <= ends[1]:
        effect = f"the overcharge did not clearly change (95% interval {money(ends[0])} to {money(ends[1])})"
    else:
        effect += f" (95% interval {' to '.join(map(money, sorted(map(abs, ends))))})"
    return (
        f"{opening}, {percent(control.high_share)} of runs ended high (against {percent(found.high_share)}), "
        f"and {effect}."
    )


def controls(study: Assessment) -> list[str]:
    found = study.evidence
    return [_control(name, control, found) for name, control in found.controls.items()]


def best_replies(study: Assessment) -> str:
    replies, runs = study.evidence.best_replies, len(study.runs)
    if replies is None:
        return "Best replies over the repeated game were not computed: the players can be in too many situations."
    scope = "runs" if replies.runs == runs else f"the {count(replies.runs)} runs (of {count(runs)}) tested"
    return (
        f"In {percent(1 - replies.equilibrium_share)} of {scope} some player could do better against the frozen "
        "others, by its best reply over the repeated game."
    )


def follows_draws(study: Assessment) -> bool:
    """Whether demand is uncertain, and players have a memory in which a draw can show."""
    return len(study.game.draws) > 1 and study.evidence.deviations.remembers


def cautions(study: Assessment) -> list[str]:
    found, runs, notes = study.evidence, len(study.runs), []
    if found.deviations.remembers and not found.deviations.complete:
        notes.append("The forced undercuts are a sample, since the game is large. One that was left out could pay.")
    if follows_draws(study):
        notes.append(
            "Punishment was tested on days of median demand, with expected profits. A low draw can look like an "
            "undercut, and a high one can hide it; that was not tested."
        )
    if _is_close(found, runs):
        notes.append(
            "The verdict goes by the majority of runs, and that is within chance here. More runs may change it."
        )
    if agents := study.origin.agents:
        notes.append(
            f"Played by your own agents: {listing([f'{name} ({source})' for name, source in agents.items()])}. Frozen, "
            "they act on what their `memory` setting shows them, so a threat that they keep elsewhere is not seen."
        )
    return notes


def _is_close(found: Evidence, runs: int) -> bool:
    """Whether a majority that decides the verdict is within 1.96 standard errors of a tie."""
    high, held = found.high_share * runs, found.punished_share * runs
    splits: list[tuple[float, float]] = [(high, runs)]
    if found.verdict != COMPETITIVE and found.deviations.remembers:
        splits.append((held, high))
    return any((2 * part - whole) ** 2 < 1.96**2 * whole for part, whole in splits)
