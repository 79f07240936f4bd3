"""A test of line limits in words."""

from collections.abc import Sequence

from market.data.participants import Market
from market.game import Game
from oracle.equilibrium.limit_tests import (
    Case,
    ContinuousTest,
    DiscreteLineTest,
    DiscreteTest,
    LineTest,
    OtherGamma,
    ScannedPoint,
)
from oracle.equilibrium.points import NoPoint, Point
from oracle.equilibrium.thresholds import Scan
from simulator.analysis.notes import game_notes
from simulator.equilibrium.sentences import SPLIT, load_caution, market_cautions, point_sentence, split_values
from simulator.output.wording import listing, plural, signed

TOLD = 4  # effects that get a sentence at the top


def megawatts(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 3):,.10g} MW"


def case_name(case: Case) -> str:
    limits = [f"{name} limited to {megawatts(limit)}" for name, limit in case.added_limits.items()]
    return f"With {listing(limits)}" if limits else "As given"


def split_changes(case: Case, after: Point | NoPoint | ScannedPoint) -> list[float | None]:
    """From the case's own point, in the order of SPLIT."""
    pairs = zip(split_values(case.before.point), split_values(after), strict=True)
    return [None if old is None or new is None else round(new - old, 6) for old, new in pairs]


def _gamma_sentence(line: LineTest, other: OtherGamma) -> str:
    at, limit = f"At γ = {other.gamma:g}", megawatts(line.changed_at)
    if other.flow is None:
        return f"{at} no stationary point was found, so the effect cannot be tried there."
    found = other.threshold
    moved = "no limit tried has an effect" if found is None else f"the threshold is {megawatts(found)}"
    if other.survives is None:
        why = f"the line carries {megawatts(other.flow)}" if other.exact else "a solve was cut short"
        return f"{at} {why}, so the effect at {limit} cannot be judged; {moved}."
    return f"{at} the effect at {limit} {'survives' if other.survives else 'is gone'}, and {moved}."


def effect_sentence(case: Case, line: LineTest) -> str:
    start = f"{case_name(case)}, line {line.line} carries {megawatts(line.flow)}"
    if line.after is None:
        return f"{start}, and no limit tried above that changes the solution."
    changes = zip(SPLIT.values(), split_changes(case, line.after.point), strict=True)
    effect = listing([f"{name.lower()} {signed(change)}" for name, change in changes if change is not None])
    others = "".join(f" {_gamma_sentence(line, other)}" for other in line.other_gammas)
    return (
        f"{start}, yet a limit just under {megawatts(line.threshold)} changes the solution: "
        f"{effect or 'no point is stationary'}.{others}"
    )


def discrete_sentence(line: DiscreteLineTest) -> str:
    start = f"Line {line.line} carries at most {megawatts(line.flow)} in a Nash state"
    changed: dict[float, list[str]] = {}
    for name, one in line.changes.items():
        counts = f"{one.gained.count:,} gained, {one.lost.count:,} lost"
        changed.setdefault(one.threshold, []).append(f"the {name} states ({counts})")
    if not changed:
        return f"{start}, and no limit tried above that changes a state."
    changes = [f"a limit just under {megawatts(at)} changes {listing(sets)}" for at, sets in changed.items()]
    return f"{start}, yet {listing(changes)}."


def _told(lines: Sequence[LineTest | DiscreteLineTest], effects: list[str], limit: str, what: str) -> list[str]:
    sentences = [f"In {len(effects)} of {plural(len(lines), 'test')} of a line, {limit} changes {what}."]
    sentences += effects[:TOLD]
    if lifted := list(dict.fromkeys(line.line for line in lines if line.lifting_changes)):
        sentences.append(f"On {listing(lifted)}, the scenario already has {limit}, and lifting it changes {what}.")
    return sentences


def findings(found: ContinuousTest | DiscreteTest) -> list[str]:
    if isinstance(found, DiscreteTest):
        if not found.before.nash:
            return ["The game has no pure Nash state, so there is nothing to test a limit against."]
        if not found.lines:
            return ["Every chosen line binds in some Nash state, so none of their limits is irrelevant."]
        effects = [discrete_sentence(line) for line in found.lines if line.threshold is not None]
        return _told(found.lines, effects, "a limit that binds in no Nash state", "the Nash or collusive states")
    if not found.tests:
        if isinstance((before := found.cases[0].before).point, NoPoint):
            return [point_sentence(before).replace(", or --search", "")]
        return ["Every chosen line binds already, so none of their limits is irrelevant."]
    effects = [effect_sentence(case, line) for case, line in found.tests if line.threshold is not None]
    what = f"the stationary point with the most {found.objective}"
    return _told([line for _, line in found.tests], effects, "a limit that does not bind", what)


def _discrete_cautions(found: DiscreteTest, market: Market) -> list[str]:
    notes = load_caution(market)
    if found.before.dearest_nash and found.before.dearest_nash.shed:
        notes.append("Load is shed at the dearest Nash state, so its prices rest on market.lost_load_price.")
    if found.by_hour:
        notes.append("The hours are uncoupled, so states are compared and counted hour by hour.")
    return notes + game_notes(Game(market))


def _continuous_cautions(found: ContinuousTest, market: Market) -> list[str]:
    notes, lines = [], [line for _, line in found.tests]
    solved = [case.before for case in found.cases] + [line.after for line in lines if line.after]
    points = [one.point for one in solved if isinstance(one.point, Point)]
    if doubtful := [one for one in points if not one.nash]:
        verb = "is" if len(doubtful) == 1 else "are"
        some = f"{len(doubtful)} of the {len(points)} stationary points compared {verb} not"
        which = some if len(doubtful) < len(points) else "No stationary point compared is"
        notes.append(f"{which} verified as Nash, so an effect may belong to the EPEC's method, and not to the market.")
    if tied := sum(one.rests_on_ties for one in points):
        notes.append(
            f"Ties settled in the sellers' favour, or the objective's, decide the profits at {tied} of the points."
        )
    if inexact := [line.line for line in lines if not all(one.exact for one in (line, *line.other_gammas))]:
        notes.append(
            f"For {listing(list(dict.fromkeys(inexact)))}, a solve hit the time limit or has unchecked bounds, so the "
            "result is unverified."
        )
    if any(one.shed > 1e-6 for one in points):
        notes.append("Load is shed at some of these points, so their prices rest on market.lost_load_price.")
    if found.not_congested:
        notes.append(f"No dispatch is possible with {listing(found.not_congested)} congested, so that is not tested.")
    if lines:
        failed = [case for case in found.cases if isinstance(case.before.point, NoPoint)]
        notes += [f"{case_name(case)}, no stationary point was found." for case in failed]
    return notes + market_cautions(market, points)


def cautions(found: ContinuousTest | DiscreteTest, scan: Scan, market: Market) -> list[str]:
    scanning = (
        f"Each line is scanned at up to {scan.points} limits, and its highest change is then located to "
        f"{megawatts(scan.resolution)}. A change that lies wholly between two scanned limits is missed."
    )
    if isinstance(found, DiscreteTest):
        return [scanning, *_discrete_cautions(found, market)]
    return [scanning, *_continuous_cautions(found, market)]
