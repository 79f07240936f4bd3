"""A coalition analysis in words and rows, for the terminal and the report alike."""

from collections import Counter
from typing import Any

from simulator.output.wording import choice_text, listing, money, plural, state_text

Json = dict[str, Any]
COLUMNS = (
    "hour",
    "members",
    "offers",
    "reply",
    "cheating",
    "gain",
    "gain_per_member",
    "full_gain",
    "forms",
    "exhaustive",
)


def members_text(members: list[str]) -> str:
    return " + ".join(members)


def winner(contest: Json) -> Json | None:
    """The entry of the coalition that forms."""
    return next((one for one in contest["coalitions"] if one["members"] == contest["forms"]), None)


def gain_of(coalition: Json) -> float:
    """The gain in the full clearing, where a screened coalition had one."""
    return coalition["gain"] if coalition["full_gain"] is None else coalition["full_gain"]


def reply_text(contest: Json, coalition: Json) -> str:
    """What the outsiders change."""
    status, states = coalition["reply"]["status"], coalition["reply"]["states"]
    if status != "rest":
        return f"a cycle of {len(states)}" if status == "cycle" else status
    before = contest["oligopoly"]["states"][0]
    changes = {name: choice for name, choice in states[0].items() if choice != before[name]}
    return state_text(changes) or ("no change" if states[0] else "no outsider")


def cheating_text(coalition: Json) -> str:
    return listing([f"{name} {money(one['gain'])}" for name, one in coalition["cheating"].items()], 4) or "nobody"


def coalition_rows(document: Json) -> list[list[Any]]:
    """By COLUMNS. The coalitions for the whole of a coupled day come first, as hour "day"."""
    contests = [("day", document["whole_day"]), *enumerate(document["hours"], 1)]
    return [
        [hour, members_text(one["members"]), state_text(one["offers"]), reply_text(contest, one), cheating_text(one)]
        + [one["gain"], one["gain_per_member"], one["full_gain"], one["members"] == contest["forms"], one["exhaustive"]]
        for hour, contest in contests
        for one in (contest["coalitions"] if contest else ())
    ]


def hour_rows(hours: list[Json]) -> list[list[Any]]:
    """The hour, how its oligopoly ends, who forms, their offers, who would cheat, the gain, and that per member."""
    rows = []
    for hour, contest in enumerate(hours, 1):
        row: list[Any] = ["none", None, None, None, None]
        if formed := winner(contest):
            gain, members, cheats = gain_of(formed), formed["members"], listing(list(formed["cheating"])) or "nobody"
            row = [members_text(members), state_text(formed["offers"]), cheats, gain, gain / len(members)]
        rows.append([hour, contest["oligopoly"]["status"], *row])
    return rows


def days_of(document: Json) -> dict[str, Json]:
    titles = {"oligopoly": "Oligopoly", "collusion": "Collusion", "limit_pricing": "Limit pricing"}
    return {title: document[key] for key, title in titles.items() if document[key]}


def _side_payments(formed: Json, tolerance: float) -> list[str]:
    losers = [name for name in formed["members"] if (formed["full_gains"] or formed["gains"])[name] <= tolerance]
    if not losers:
        return []
    needs = f"It needs side payments: the market pays {listing(losers)} no more than in the oligopoly."
    unpaid = formed["without_side_payments"]
    other = f"No offers {'' if formed['exhaustive'] else 'were found that '}pay every member more"
    if formed["full_gains"]:  # What screening says of other offers was not cleared in full.
        return [needs]
    if unpaid:
        other = f"Without them it can gain {money(unpaid['gain'])}, with {state_text(unpaid['offers'])}"
    return [f"{needs} {other}."]


def verdict(contest: Json, tolerance: float) -> list[str]:
    """What happens in one hour, or in one coupled day."""
    states, status = contest["oligopoly"]["states"], contest["oligopoly"]["status"]
    course = "rests at" if status == "rest" else f"passes through {plural(len(states), 'state')}, from"
    oligopoly, formed = f"The oligopoly {course} {state_text(states[0]) or 'the only state'}.", winner(contest)
    if formed is None:
        complete = len(contest["coalitions"]) == contest["possible"]
        sure = complete and all(one["exhaustive"] and one["full_gain"] is None for one in contest["coalitions"])
        return [f"No coalition {'gains' if sure else 'was found to gain'} over the oligopoly.", oligopoly]
    gain, members = gain_of(formed), formed["members"]
    lines = [f"{members_text(members)} forms: it gains {money(gain)}, or {money(gain / len(members))} a member."]
    for name, one in list(formed["cheating"].items())[:4]:
        lines.append(f"{name} would gain {money(one['gain'])} by breaking ranks, with {choice_text(one['offer'])}.")
    if formed["stable"]:
        lines.append("No member gains by breaking ranks.")
    lines += _side_payments(formed, tolerance)
    if leaders := [name for name, alone in contest["leading_alone"].items() if alone >= formed["gain"] - tolerance]:
        lines.append(f"{leaders[0]} could gain as much with no partner, by making its offer first.")
    return [*lines, oligopoly]


def _day_verdict(document: Json) -> list[str]:
    hours = document["hours"]
    formed = list(filter(None, map(winner, hours)))
    if not formed:
        return [f"No coalition {'gains' if document['exhaustive'] else 'was found to gain'} in any hour."]
    commonest, often = Counter(members_text(one["members"]) for one in formed).most_common(1)[0]
    before, after = (document[key]["consumer_cost"] for key in ("oligopoly", "collusion"))
    return [
        f"A coalition forms in {len(formed)} of {len(hours)} hours, most often {commonest} ({plural(often, 'hour')}).",
        f"In {sum(not one['stable'] for one in formed)} of those hours a member would gain by breaking ranks.",
        f"Buyers pay {money(after)} for the day under collusion, and {money(before)} in the oligopoly.",
    ]


def main_contest(document: Json) -> Json | None:
    """The contest that speaks for the whole day, if one does."""
    return document["hours"][0] if len(document["hours"]) == 1 else document["whole_day"]


def limit_pricing_text(document: Json) -> str:
    found = document["limit_pricing"]
    target, who = found["target"], members_text(found["members"])
    before, after = document["oligopoly"]["profits"][target], found["profits"][target]
    earning = f"while earning {money(found['coalition_profit'])} against a floor of {money(found['floor'])}"
    if after < before - document["tolerance"]:
        return f"By limit pricing, {who} can cut {target}'s profit from {money(before)} to {money(after)}, {earning}."
    return (
        f"{who} {'cannot' if found['exhaustive'] else 'found no way to'} push {target} below its {money(before)} of "
        f"the oligopoly: it is left {money(after)}, {earning.replace('while', 'with the coalition')}."
    )


def findings(document: Json) -> list[str]:
    contest = main_contest(document)
    lines = verdict(contest, document["tolerance"]) if contest else _day_verdict(document)
    return lines + ([limit_pricing_text(document)] if document["limit_pricing"] else [])
