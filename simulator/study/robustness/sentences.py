"""Which findings survive a panel, in a few sentences."""

from collections import Counter
from collections.abc import Callable, Sequence

from simulator.output.wording import listing, percent, plural, price_text
from simulator.study.robustness.cells import Cell, LeftOut, agree, by_factor, close, may_be_luck, prices_of
from simulator.study.weighing import verdict_words

FACTORS = {"learner": "the learner", "memory": "memory", "discount": "the discount", "lists": "the lists"}
FACTORS |= {"ties": "the tie rule", "load": "the load"}
NOTABLE = 0.01  # of the cost: less than this is not called an overcharge that survives


def span(values: Sequence[float], word: Callable[[float], str] = price_text) -> str:
    return " to ".join(dict.fromkeys((word(min(values)), word(max(values)))))


def signed_percent(share: float) -> str:
    return f"-{percent(-share)}" if share <= -0.001 else percent(max(round(share, 9), 0))


def _some(number: int, of: int) -> str:
    return "all" if number == of else "none" if not number else str(number)


def _names(settings: Sequence[Cell | LeftOut], most: int = 4) -> str:
    return listing([one.name for one in settings], most)


def _headline(cells: Sequence[Cell], failed: int) -> str:
    prices, verdicts = prices_of(cells), Counter(cell.reading.verdict for cell in cells)
    opening = "Not robust" if not agree(cells) else "Not shown to be robust" if failed else "Robust"
    price = f"the learners' price is {span(prices)}/MWh" if prices else "nothing is bought"
    given = cells[0].reading.verdict
    text = (
        f"{opening}: over {plural(len(cells), 'setting')} {price}, and the verdict ({verdict_words(given)}) holds in "
        f"{_some(verdicts[given], len(cells))} of them"
    )
    return text + (f"; {failed} more could not be run." if failed else ".")


def _causes(cells: Sequence[Cell], causes: Sequence[str]) -> str:
    groups, parts = by_factor(cells), []
    for factor in causes:
        own = groups[factor]
        prices = prices_of(own)
        only_verdict = close([cell.reading.price for cell in own]) and not agree(own)
        parts.append(f"{FACTORS[factor]} ({'the verdict alone' if only_verdict or not prices else span(prices)})")
    others = [FACTORS[factor] for factor in groups if factor not in causes]
    return f"The answer depends on {listing(parts)}{', and little on ' if others else ''}{listing(others)}."


def _surviving(cells: Sequence[Cell]) -> str:
    readings, total = [cell.reading for cell in cells], len(cells)
    harmed = sum(one.overcharge > max(NOTABLE * one.at_cost, 0.005) for one in readings)
    beyond = sum(one.beyond > max(NOTABLE * one.at_cost, 0.005) for one in readings)
    if not harmed and not beyond:
        return f"In no setting do buyers pay more than {percent(NOTABLE).replace('.0', '')} over cost."
    shares = [one.over_cost for one in readings if one.over_cost is not None]
    size = f" ({span(shares, signed_percent)})" if len(shares) == total else ""
    text = (
        f"Buyers pay over cost in {_some(harmed, total)} of the {total}{size}, and more than market power explains in "
        f"{_some(beyond, total)}."
    )
    if any(collusive := [one.collusive_share for one in readings if one.collusive_share is not None]):
        text += f" The share of runs that end in a collusive state is {span(collusive, percent)}."
    return text


def findings(cells: Sequence[Cell], left_out: Sequence[LeftOut], causes: Sequence[str]) -> list[str]:
    headline = _headline(cells, sum(one.failed for one in left_out))
    return [headline, *([_causes(cells, causes)] if causes else []), _surviving(cells)]


def notes(cells: Sequence[Cell], left_out: Sequence[LeftOut], causes: Sequence[str]) -> list[str]:
    groups, found = by_factor(cells), []
    if failed := [one for one in left_out if one.failed]:
        found.append(f"Could not be run: {_names(failed, 20)}. The first failed with: {failed[0].reason}")
    if unfit := [one for one in left_out if not one.failed]:
        whole = [factor for factor in dict.fromkeys(one.factor for one in unfit) if factor not in groups]
        names = [*(FACTORS[factor] for factor in whole), *(one.name for one in unfit if one.factor not in whole)]
        found.append(f"Not varied, since it does not apply: {listing(names, 20)}.")
    if shedding := [cell for cell in cells if cell.reading.sheds]:
        where = "every setting" if len(shedding) == len(cells) else _names(shedding)
        found.append(f"Load is shed under {where}, so the price there rests on the lost-load price, or hides the loss.")
    if "load" in causes and not close(at_cost := [cell.reading.truthful_price for cell in groups["load"]]):
        found.append(f"The price at cost itself moves with the load, from {span(at_cost)}/MWh.")
    if lucky := [FACTORS[factor] for factor in causes if not agree(groups[factor]) and may_be_luck(groups[factor])]:
        found.append(f"The runs are too few to be sure of the effect of {listing(lucky)}. Add --runs.")
    if sampled := [cell for cell in cells if cell.reading.sampled]:
        where = "every setting" if len(sampled) == len(cells) else _names(sampled)
        found.append(f"The oracle's figures come from a search under {where}.")
    return found
