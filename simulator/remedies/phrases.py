"""Changes, candidates and their effects in words, whatever the goal."""

from oracle.remedies.changes import Change
from oracle.remedies.lines import LineGrid
from oracle.remedies.rules import CapGrid, CoverGrid
from oracle.rungs import HALF_CENT
from simulator.output.wording import count, listing, money, per_round, plural, price_text
from simulator.remedies.records import Attempt
from simulator.remedies.sides import Side

LEAST = {
    "lines": "the least added capacity",
    "price-cap": "the highest cap",
    "contracts": "the least change in cover",
    "divestiture": "the smallest sale",
}
# What each lever's figures take for granted.
TERMS = {
    "lines": "Only limits are raised: reactances stay, and welfare leaves out the cost of building.",
    "contracts": "Contracts are struck at the truthful price and output, so they lower the mean price even where bids "
    "stay high. Firms would not sign them freely.",
    "divestiture": "The new firm bids by itself, from the seller's lists, and may join a cartel. Existing contracts "
    "stay with the seller.",
}
_FINER = ", and finer ones beside the answer"


def number(value: float) -> str:
    return f"{value:,.10g}"


def share_text(share: float) -> str:
    return f"{number(100 * share)}%"


def cap_text(value: float) -> str:
    """A price as it was given, since a rounded one could be another candidate."""
    exact = price_text(value) if round(value, 2) == value else f"{'-' if value < 0 else ''}${number(abs(value))}"
    return f"{exact}/MWh"


def change_text(change: Change) -> str:
    """In brief, for a list or a table."""
    if change.price_cap is not None:
        return cap_text(change.price_cap)
    if change.contract_cover is not None:
        return share_text(change.contract_cover)
    if sale := change.sale:
        return f"{number(round(sale.capacity, 2))} MW of {sale.firm} ({listing(sale.units)})"
    return listing([f"{number(mw)} MW on {name}" for name, mw in change.added]) or "nothing"


def doing_text(change: Change) -> str:
    """As the subject of a sentence."""
    text = change_text(change)
    if change.price_cap is not None:
        return f"A price cap of {text}"
    if change.contract_cover is not None:
        return f"Selling {text} of the truthful output forward"
    return f"Divesting {text}" if change.sale else f"Adding {text}"


def _line_candidates(attempt: Attempt, grid: LineGrid, tried: str) -> str:
    if not grid.lines:
        return "No line has a limit, so there was no capacity to add."
    most = "" if grid.up_to is None else f", up to {number(grid.up_to)} MW a line"
    if attempt.search.finished and attempt.search.complete:
        tried += f"; the others {'add more, or ' if attempt.changed else ''}add where that changes nothing"
    elif attempt.search.finished:
        tried += ": the smallest in order, and then the lines that fill, in ever longer strides"
    added = [mw / grid.step for one in attempt.search.trials for _, mw in one.change.added]
    tenths = ", and some tenths of that," if any(abs(one - round(one)) > 1e-6 for one in added) else ""
    steps = f"any multiple of {number(grid.step)} MW{tenths} added to {listing(grid.lines)}"
    return f"The candidates: {steps}, in any combination{most} ({tried})."


def grid_text(attempt: Attempt) -> str:
    grid, tried = attempt.grid, f"{count(len(attempt.search.trials) - 1)} tried"
    if isinstance(grid, LineGrid):
        return _line_candidates(attempt, grid, tried)
    if isinstance(grid, CapGrid):
        if not grid.caps:
            return "No multiple of the step is below the highest offer price, so there was no cap to try."
        ends = f"from {cap_text(grid.caps[0])} down to {cap_text(grid.caps[-1])}"
        finer = any(one.change.price_cap not in (None, *grid.caps) for one in attempt.search.trials)
        return f"The candidates: caps {ends}, in steps of ${number(grid.step)}{_FINER if finer else ''} ({tried})."
    if isinstance(grid, CoverGrid):
        most = share_text(max(grid.covers, default=0))
        finer = any(one.change.contract_cover not in (None, *grid.covers) for one in attempt.search.trials)
        steps = f"in steps of {share_text(grid.step)}{_FINER if finer else ''}"
        return f"The candidates: a cover of up to {most}, {steps} ({tried})."
    if not grid.firms:
        return "No GenCo that has a choice owns several units, so there was nothing to sell."
    most = "" if grid.up_to is None else f", up to {number(grid.up_to)} MW"
    typical = ", of too many to try all" if attempt.search.finished and not attempt.search.complete else ""
    whose = f"one of {listing(grid.firms)}" if grid.firms[1:] else grid.firms[0]
    return f"The candidates: any units of {whose}, sold to a new firm{most} ({tried}{typical})."


def unfinished_text(attempt: Attempt) -> str:
    """To follow a colon."""
    if attempt.search.refuted:
        return "the whole oracle refuted each change that a quicker look had passed. Try a lower ceiling."
    last = attempt.search.trials[-1].change
    reach = f"{number(last.added_total)} MW added in all" if last.added else change_text(last)
    return (
        f"the search reached its limit at {'' if last.price_cap is None else 'a cap of '}{reach}, and nothing before "
        f"that was found to work. Raise --limit{'' if last.sale else ', or take a larger --step'}."
    )


def learned_text(before: Side, attempt: Attempt) -> str:
    after, change = attempt.after, attempt.learned_change
    if not (change and after and after.learned):
        return "The learners were not run, so whether their prices fall is not known."
    if not ((price := change["price"]) and before.learned_price and after.learned_price):
        return "The learners traded nothing, so there are no prices to compare."
    old, new = money(before.learned_price.mean), money(after.learned_price.mean)
    figures = f"from {old} to {new} a MWh over {plural(after.learned.runs, 'run')}"
    if not price.interval:
        return f"The learners' price went {figures}, which is too few to tell whether prices fall."
    low, high = price.interval
    verdict = "fell" if high < 0 else "rose" if low > 0 else "did not clearly change"
    return f"The learners' prices {verdict}: {figures} (95% interval of the change: {money(low)} to {money(high)})."


def makes_nash_dearer(before: Side, after: Side) -> bool:
    old, new = (side.benchmarks.get("dearest_nash") for side in (before, after))
    return bool(old and new and (new.price or 0) > (old.price or 0) + HALF_CENT)


def welfare_notes(attempt: Attempt) -> list[str]:
    welfare = (attempt.learned_change or {}).get("welfare")
    if not (welfare and welfare.interval and welfare.interval[1] < -HALF_CENT):
        return []
    low, high = (money(-end) for end in reversed(welfare.interval))
    lost = f"{money(-welfare.mean)} {per_round(attempt.market.hours)}"
    return [f"The change costs welfare where the learners end: {lost} (95% interval: {low} to {high})."]


def search_notes(attempt: Attempt) -> list[str]:
    notes = [f"The cap makes {listing(attempt.below_cost)} offer below cost."] if attempt.below_cost else []
    if attempt.search.skipped_by_sample:
        notes.append("Lines were left alone that no state in a random sample congested. Another state might.")
    if attempt.after and not attempt.search.finished:
        notes.append("The search reached its limit after this change was found, so the candidates are not all listed.")
    return notes


def failing_beyond(attempt: Attempt) -> list[Change]:
    """The candidates that go further than the answer, and do not work."""
    chosen, market = attempt.change, attempt.market
    return [one.change for one in attempt.search.trials if not one.works and one.change.goes_beyond(chosen, market)]


def outcome_text(attempt: Attempt) -> str:
    """In brief, for a table or a figure."""
    none = "cannot reach it" if attempt.search.proved else "none found"
    words = {"none": none, "unfinished": "no answer", "not-applicable": "does not apply", "not-needed": "not needed"}
    return words.get(attempt.status) or change_text(attempt.change)
