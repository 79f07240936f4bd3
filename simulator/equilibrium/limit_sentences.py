"""A test of line limits in words, and in the tables that the terminal and the report share."""

from collections.abc import Iterator
from typing import Any

from market.data.participants import Market
from simulator.equilibrium.sentences import SPLIT, Json, load_caution, market_cautions, point_sentence
from simulator.output.wording import listing, plural, signed

KINDS = {"nash": "Nash", "collusive": "collusive"}
TOLD = 4  # effects that get a sentence at the top


def megawatts(value: float) -> str:
    return f"{round(value, 3):,.10g} MW"


def case_name(case: Json) -> str:
    limits = [f"{name} limited to {megawatts(limit)}" for name, limit in case["added_limits"].items()]
    return f"With {listing(limits)}" if limits else "As given"


def tests_of(found: Json) -> Iterator[tuple[Json, Json]]:
    """Each tested line, with the case in which it was tested."""
    return ((case, line) for case in found.get("cases", [found]) for line in case["lines"])


def gamma_sentence(line: Json, other: Json) -> str:
    at = f"At γ = {other['gamma']:g}"
    if other["flow"] is None:
        return f"{at} no stationary point was found, so the effect cannot be tried there."
    found = other["threshold"]
    moved = "no limit tried has an effect" if found is None else f"the threshold is {megawatts(found)}"
    limit = megawatts(line["changed_at"])
    if other["survives"] is None:
        why = f"the line carries {megawatts(other['flow'])}" if other["exact"] else "a solve was cut short"
        return f"{at} {why}, so the effect at {limit} cannot be judged; {moved}."
    return f"{at} the effect at {limit} {'survives' if other['survives'] else 'is gone'}, and {moved}."


def effect_sentence(case: Json, line: Json) -> str:
    start = f"{case_name(case)}, line {line['line']} carries {megawatts(line['flow'])}"
    if line["threshold"] is None:
        return f"{start}, and no limit tried above that changes the solution."
    before, after = case["before"], line["after"]
    effect = "no point is stationary"
    if after["verdict"] != "no-point":
        effect = listing([f"{name.lower()} {signed(after[key] - before[key])}" for key, name in SPLIT.items()])
    others = "".join(f" {gamma_sentence(line, other)}" for other in line["other_gammas"])
    return f"{start}, yet a limit just under {megawatts(line['threshold'])} changes the solution: {effect}.{others}"


def discrete_sentence(line: Json) -> str:
    start = f"Line {line['line']} carries at most {megawatts(line['flow'])} in a Nash state"
    changed: dict[float, list[str]] = {}
    for kind, name in KINDS.items():
        if one := line[kind]:
            counts = f"{one['gained']['count']:,} gained, {one['lost']['count']:,} lost"
            changed.setdefault(one["threshold"], []).append(f"the {name} states ({counts})")
    changes = [f"a limit just under {megawatts(at)} changes {listing(sets)}" for at, sets in changed.items()]
    return (
        f"{start}, yet {listing(changes)}." if changes else f"{start}, and no limit tried above that changes a state."
    )


def _nothing_tested(found: Json) -> str:
    if found["game"] == "discrete":
        if not found["before"]["nash"]:
            return "The game has no pure Nash state, so there is nothing to test a limit against."
        return "Every chosen line binds in some Nash state, so none of their limits is irrelevant."
    if (before := found["cases"][0]["before"])["verdict"] == "no-point":
        return point_sentence(before).replace(", or --search", "")
    return "Every chosen line binds already, so none of their limits is irrelevant."


def findings(found: Json) -> list[str]:
    tests, discrete = list(tests_of(found)), found["game"] == "discrete"
    if not tests:
        return [_nothing_tested(found)]
    effects = [(case, line) for case, line in tests if line["threshold"] is not None]
    what = "the Nash or collusive states" if discrete else f"the stationary point with the most {found['objective']}"
    limit = "a limit that binds in no Nash state" if discrete else "a limit that does not bind"
    sentences = [f"In {len(effects)} of {plural(len(tests), 'test')} of a line, {limit} changes {what}."]
    sentences += [discrete_sentence(line) if discrete else effect_sentence(case, line) for case, line in effects[:TOLD]]
    if lifted := list(dict.fromkeys(line["line"] for _, line in tests if line["lifting_changes"])):
        sentences.append(f"On {listing(lifted)}, the scenario already has {limit}, and lifting it changes {what}.")
    return sentences


def cautions(found: Json, market: Market) -> list[str]:
    notes = [
        f"Each line is scanned at up to {found['points']} limits, and its highest change is then located to "
        f"{megawatts(found['resolution'])}. A change that lies wholly between two scanned limits is missed."
    ]
    if found["game"] == "discrete":
        notes += load_caution(market)
        if (found["before"]["dearest_nash"] or {}).get("shed"):
            notes.append("Load is shed at the dearest Nash state, so its prices rest on market.lost_load_price.")
        return notes + ["The hours are uncoupled, so states are compared and counted hour by hour."] * found["by_hour"]
    lines = [line for _, line in tests_of(found)]
    points = [case["before"] for case in found["cases"]] + [line["after"] for line in lines if line["after"]]
    points = [one for one in points if one["verdict"] != "no-point"]
    if doubtful := [one for one in points if not one["nash"]]:
        verb = "is" if len(doubtful) == 1 else "are"
        some = f"{len(doubtful)} of the {len(points)} stationary points compared {verb} not"
        which = some if len(doubtful) < len(points) else "No stationary point compared is"
        notes.append(f"{which} verified as Nash, so an effect may belong to the EPEC's method, and not to the market.")
    if tied := sum(one["rests_on_ties"] for one in points):
        notes.append(
            f"Ties settled in the sellers' favour, or the objective's, decide the profits at {tied} of the points."
        )
    if inexact := [line["line"] for line in lines if not all(one["exact"] for one in (line, *line["other_gammas"]))]:
        notes.append(
            f"For {listing(list(dict.fromkeys(inexact)))}, a solve hit the time limit or has unchecked bounds, so the "
            "result is unverified."
        )
    if any(one["shed"] > 1e-6 for one in points):
        notes.append("Load is shed at some of these points, so their prices rest on market.lost_load_price.")
    if found["not_congested"]:
        notes.append(
            f"No dispatch is possible with {listing(found['not_congested'])} congested, so that is not tested."
        )
    if lines:
        notes += [
            f"{case_name(case)}, no stationary point was found."
            for case in found["cases"]
            if not case["before"]["prices"]
        ]
    return notes + market_cautions(market, points)


def overview(found: Json) -> tuple[list[str], list[list[Any]], int]:
    """A row for each test: the headings, the rows, and how many columns of text come first."""
    if found["game"] == "discrete":
        rows = [
            [line["line"], line["limit"], line["flow"], *(line[kind] and line[kind]["threshold"] for kind in KINDS)]
            for line in found["lines"]
        ]
        return ["Line", "Limit (MW)", "Most Nash flow (MW)", "Nash threshold (MW)", "Collusive threshold (MW)"], rows, 1
    rows = []
    for case, line in tests_of(found):
        before, after = case["before"], line["after"]
        changes = [round(after[key] - before[key], 6) if after and after["prices"] else None for key in SPLIT]
        words = {True: "survives", False: "gone", None: "not judged"}
        gammas = ", ".join(f"{one['gamma']:g}: {words[one['survives']]}" for one in line["other_gammas"])
        name = line["line"] + " (unverified)" * (not line["exact"])
        rows.append([case_name(case), name, gammas or None, line["flow"], line["threshold"], *changes])
    changed = [f"{name} (Δ$)" for name in SPLIT.values()]
    return ["Case", "Line", "Other γ", "Flow (MW)", "Threshold (MW)", *changed], rows, 3
