"""A remedy in plain sentences, which claim only what was tested."""

import itertools
from typing import Any

from simulator.output.wording import count, listing, money, percent, plural

Summary = dict[str, Any]
GOAL = "a Nash state and no collusive one"
OUTCOMES = {
    "truthful": "Truthful",
    "cheapest_nash": "Cheapest Nash",
    "dearest_nash": "Dearest Nash",
    "learned": "Learned",
}


def number(value: float) -> str:
    return f"{value:,.10g}"


def _cap(value: float) -> str:
    return f"${number(value)}/MWh"


def change_text(row: Summary) -> str:
    """What a candidate changes."""
    if "added" in row:
        return listing([f"{number(mw)} MW on {name}" for name, mw in row["added"].items()]) or "nothing"
    return "no cap" if row["price_cap"] is None else _cap(row["price_cap"])


def grid_text(summary: Summary) -> str:
    grid, tried = summary["grid"], count(len(summary["candidates"]) - 1)
    if summary["lever"] == "price-cap":
        if not grid["caps"]:
            return "No multiple of the step is below the highest offer price, so there was no cap to try."
        ends = f"from {_cap(grid['caps'][0])} down to {_cap(grid['caps'][-1])}"
        return f"The candidates: caps {ends}, in steps of ${number(grid['step'])} ({tried} tried)."
    if not grid["lines"]:
        return "No line has a limit, so there was no capacity to add."
    most = "" if grid["up_to"] is None else f", up to {number(grid['up_to'])} MW a line"
    others = f"; the others {'add more, or ' * (summary['status'] == 'found')}add where that changes nothing"
    return (
        f"The candidates: any multiple of {number(grid['step'])} MW added to {listing(grid['lines'])}, in any "
        f"combination{most} ({tried} tried{others if summary['finished'] else ''})."
    )


def _headline(summary: Summary) -> str:
    lines, status, proved = summary["lever"] == "lines", summary["status"], summary["exhaustive"]
    lever = "added line capacity" if lines else "price cap"
    if status == "not-needed":
        if proved:
            return f"There is no collusion to remove: the market already has {GOAL}."
        return "A sampled search found a Nash state and no collusive one, so no change was tried. That is not proof."
    if status == "unfinished":
        last = summary["candidates"][-1]
        reach = f"at {number(last['added_total'])} MW added in all" if lines else f"at a cap of {change_text(last)}"
        return (
            f"No answer: the search reached its limit {reach}, and nothing before that was found to work. "
            "Raise --limit, or take a larger --step."
        )
    if status == "none":
        if proved:
            return f"There is no such change: no {lever} among the candidates leaves {GOAL}."
        return (
            f"No {lever} among the candidates was found to leave {GOAL}. The search was sampled, so that is not proof."
        )
    change = f"Adding {change_text(summary)}" if lines else f"A price cap of {change_text(summary)}"
    best = "the least added capacity" if lines else "the highest cap"
    if proved:
        return f"{change} leaves {GOAL}. Of the candidates, it is {best} that does."
    if summary["after"]["exhaustive"]:
        return f"{change} leaves {GOAL}. The search was partly sampled, so it may not be {best} that does."
    return f"{change} is {best} with which a sampled search found {GOAL}. That is not proof that none is left."


def _states(side: Summary) -> str:
    about, found = ("", "") if side["exhaustive"] else ("an estimated ", " found")
    return (
        f"{about}{count(side['collusive'])} collusive and {count(side['weak'])} weak states, and "
        f"{plural(side['nash'], 'Nash state')}{found}"
    )


def _nash_prices(side: Summary) -> str:
    prices = [side["benchmarks"][name]["price"] or 0 for name in ("cheapest_nash", "dearest_nash")]
    return " to ".join(dict.fromkeys(map(money, prices)))


def _moves(change: float) -> str:
    return "does not change" if abs(change) < 0.005 else f"{'rises' if change > 0 else 'falls'} by {money(abs(change))}"


def _nash(before: Summary, after: Summary) -> str:
    if not before["nash"]:
        return f"At a Nash state buyers then pay {_nash_prices(after)} a MWh; there was none to compare with."
    change = after["benchmarks"]["dearest_nash"]["welfare"] - before["benchmarks"]["dearest_nash"]["welfare"]
    return (
        f"At a Nash state buyers pay {_nash_prices(before)} a MWh before, and {_nash_prices(after)} after. "
        f"A day's welfare at the dearest Nash state {_moves(change)}."
    )


def _learned(summary: Summary) -> str:
    before, after, change = summary["before"], summary["after"], summary["learned_change"]
    if not change:
        return "The learners were not run, so whether their prices fall is not known."
    if not (price := change["price"]):
        return "The learners traded nothing, so there are no prices to compare."
    old, new = (money(side["learned_price"]["mean"]) for side in (before, after))
    figures = f"from {old} to {new} a MWh over {plural(after['runs'], 'run')}"
    if not price["interval"]:
        return f"The learners' price went {figures}, which is too few to tell whether prices fall."
    low, high = price["interval"]
    verdict = "fell" if high < 0 else "rose" if low > 0 else "did not clearly change"
    return f"The learners' prices {verdict}: {figures} (95% interval of the change: {money(low)} to {money(high)})."


def findings(summary: Summary) -> list[str]:
    before, after = summary["before"], summary["after"]
    if not after:
        said = [_headline(summary), f"As it is, the game has {_states(before)}."]
        if before["nash"] and (truthful := before["benchmarks"]["truthful"]["price"]) is not None:
            said.append(
                f"Buyers pay {_nash_prices(before)} a MWh at a Nash state, and {money(truthful)} if all are truthful."
            )
        if price := before.get("learned_price"):
            share = percent(before["shares"]["collusive"])
            said.append(f"The learners' price is {money(price['mean'])} a MWh, and {share} of runs end collusive.")
        return said + [grid_text(summary)] * (summary["status"] != "not-needed")
    states = f"Before, the game has {_states(before)}; after, {_states(after)}."
    return [_headline(summary), _learned(summary), _nash(before, after), states, grid_text(summary)]


def _others(summary: Summary) -> list[str]:
    """What the other candidates show of the chosen one."""
    candidates = summary["candidates"]
    if summary["lever"] == "lines":
        equals = [change_text(row) for row in candidates if row["works"] and row["added"] != summary["added"]]
        notes = [f"As many MW also work as: {'; '.join(equals[:5])}."] if equals else []
        return [*notes, "Only limits are raised: reactances stay, and welfare leaves out the cost of building."]
    lower = itertools.dropwhile(lambda row: not row["works"], candidates)
    failing = [f"${number(row['price_cap'])}" for row in lower if not row["works"]]
    notes = [f"A lower cap is not always safer: these do not work: {listing(failing, 10)}."] if failing else []
    if (dearest := candidates[0]["dearest_nash_price"]) is not None:
        no_dearer = [row for row in candidates if row["works"] and (row["dearest_nash_price"] or 0) <= dearest + 0.005]
        if no_dearer and no_dearer[0]["price_cap"] != summary["price_cap"]:
            notes.insert(0, f"The highest cap that works without a dearer Nash state is {change_text(no_dearer[0])}.")
    return notes


def cautions(summary: Summary) -> list[str]:
    """What a reader must know before acting on the answer."""
    after, notes = summary["after"], []
    if after and after.get("shares", {}).get("collusive"):
        notes.append(
            f"With the change, {percent(after['shares']['collusive'])} of runs still ended in a collusive state, "
            "which the sample had missed. Do not rely on this remedy."
        )
    old, new = ((side or {}).get("benchmarks", {}).get("dearest_nash") for side in (summary["before"], after))
    if old and new and (new["price"] or 0) > (old["price"] or 0) + 0.005:
        notes.append(
            "The change makes a Nash state that is dearer than any before. That raises the profit which counts as "
            "collusive, so judge the remedy by its prices too."
        )
    if after and after.get("verdict") not in (None, "competitive"):
        notes.append(f"With the change, the verdict on the learners is not competitive, but: {after['verdict']}.")
    welfare = (summary["learned_change"] or {}).get("welfare")
    if welfare and welfare["interval"] and welfare["interval"][1] < -0.005:
        low, high = (money(-end) for end in reversed(welfare["interval"]))
        notes.append(
            f"The change costs welfare where the learners end: {money(-welfare['mean'])} a day "
            f"(95% interval: {low} to {high})."
        )
    if after and after["weak"]:
        notes.append(
            "Weak states remain: there some players earn more than at any Nash state and none earns less. Prices can "
            "stay high without a state that is collusive in the strict sense."
        )
    if summary["below_cost"]:
        notes.append(f"The cap makes {listing(summary['below_cost'])} offer below cost.")
    if any(row.get("skipped_by_sample") for row in summary["candidates"]):
        notes.append("Lines were left alone that no state in a random sample congested. Another state might.")
    if any(not row["works"] and row["nash"] and not row["collusive"] for row in summary["candidates"]):
        notes.append("Whole days were sampled, so a candidate was also rejected if any one hour had a collusive state.")
    if after and not summary["finished"]:
        notes.append("The search reached its limit after this change was found, so the candidates are not all listed.")
    if not after:
        return notes + summary["before"]["notes"]
    sides = (("Before", summary["before"]), ("After", after))
    return notes + _others(summary) + [f"{when}: {note}" for when, side in sides for note in side["notes"]]


def outcome_rows(summary: Summary) -> list[list[Any]]:
    """Outcome, when, price, buyers' cost, players' profit, and welfare against truthful bidding before."""
    origin = summary["before"]["benchmarks"]["truthful"]["welfare"]
    return [
        [
            title,
            when if summary["after"] else "as it is",
            one["price"],
            one["consumer_cost"],
            sum(one["profits"].values()),
            one["welfare"] - origin,
        ]
        for name, title in OUTCOMES.items()
        for when in ("before", "after")
        if summary[when] and (one := summary[when]["benchmarks"].get(name))
    ]
