"""The ladder of prices in words and tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from market.data.participants import Market
from oracle.prediction import Prediction
from oracle.rungs import HALF_CENT, Ladder, ListEnds, Span
from scenarios.starting.pivotal import unbounded_firms
from simulator.output.document import Format, Table, fixed
from simulator.output.wording import brief, hours_text, listing, percent, price_text, state_text

MEANINGS = {
    "truthful": "everyone offers at cost",
    "nash": "each firm does its best alone",
    "correlated": "as Nash, but bids vary by chance",
    "coarse": "where learners without regret end",
    "cartel": "what a threat can sustain, at least",
    "monopoly": "the most profit in total",
}
SHOWN_MEMBERS = 5


def rung_name(rung: str) -> str:
    return "Nash" if rung == "nash" else rung


def basis_text(ladder: Ladder) -> str:
    """To follow a title or a figure."""
    return "" if ladder.basis == "exact" else f" ({ladder.basis}, not exact)"


def span_text(span: Span | None) -> str:
    return "none" if span is None else " to ".join(dict.fromkeys(map(price_text, span)))


def hours_without_nash(ladder: Ladder) -> list[int]:
    return [hour.hours.stop for hour in ladder.by_hour if hour.nash is None]


def nash_text(ladder: Ladder) -> str:
    if ladder.nash is None and len(missing := hours_without_nash(ladder)) < len(ladder.by_hour):
        return f"none in {len(missing)} of {len(ladder.by_hour)} hours"
    return span_text(ladder.nash)


def is_flat(ladder: Ladder) -> bool:
    """Whether every rung is at the truthful price."""
    return all(
        abs(price - stage.truthful) <= HALF_CENT
        for stage in ladder.stages
        for price in (*stage.coarse, stage.cartel.price, stage.monopoly.price)
    )


def rungs_text(ladder: Ladder) -> str:
    """`$20 at cost, $27 at Nash and $59.62 for a cartel`."""
    if ladder.nash:
        rivalry = f"{span_text(ladder.nash)} at Nash"
    elif len(hours_without_nash(ladder)) < len(ladder.by_hour):
        rivalry = f"up to {price_text(ladder.power_price)} at Nash or correlated play"
    else:
        rivalry = f"up to {price_text(ladder.power_price)} in correlated play"
    parts = [f"{price_text(ladder.truthful)} at cost", rivalry]
    if ladder.cartel.members:
        parts.append(f"{price_text(ladder.cartel.price)} for a cartel")
    return listing(parts) + basis_text(ladder)


def _turns(stage: Ladder) -> str:
    """Who holds back on which share of rounds, and who free-rides."""
    groups: dict[str, list[str]] = {}
    for name, share in sorted(stage.cartel.holding_back.items(), key=lambda item: -item[1]):
        groups.setdefault("in every round" if share > 1 - 1e-9 else f"in {percent(share)} of rounds", []).append(name)
    parts = [
        f"{listing(names, SHOWN_MEMBERS)} {'' if at else 'hold back ' if len(names) > 1 else 'holds back '}{when}"
        for at, (when, names) in enumerate(groups.items())
    ]
    text = ", ".join(parts[:SHOWN_MEMBERS]) + (", and others less often" if len(parts) > SHOWN_MEMBERS else "")
    if riders := stage.cartel.free_riders:
        text += f"; {listing(riders, SHOWN_MEMBERS)} free-ride{'s' if len(riders) == 1 else ''}"
    return text


def widest_stage(ladder: Ladder) -> Ladder:
    """The stage in which a cartel adds most to what buyers pay."""
    return max(
        ladder.stages, key=lambda one: (bool(one.cartel.members), (one.cartel.price - one.power_price) * one.demand)
    )


def cartel_sentence(ladder: Ladder) -> str:
    cartel, critical = ladder.cartel, ladder.cartel.critical_discount
    if is_flat(ladder):
        return f"These players do not raise the price, alone or together: every rung is at cost{basis_text(ladder)}."
    # The state of most profit can be a cheap one, as where buyers are players; then it says nothing of high prices.
    if not cartel.members and all(abs(one.monopoly.price - one.power_price) <= HALF_CENT for one in ladder.stages):
        return f"No cartel is needed: market power alone reaches the monopoly price{basis_text(ladder)}."
    if not cartel.members:
        needs = f"; one pays from a discount of {critical:.2f}" if critical and critical > cartel.discount else ""
        none = "No cartel holds" if ladder.basis == "exact" else "No cartel was found that holds"
        return f"{none} a higher price at a discount of {cartel.discount:g}{needs}. A harsher threat may sustain more."
    stage = widest_stage(ladder)
    text = f"If the next round is worth {cartel.discount:g} of this one (the discount), a cartel can sustain at least "
    text += f"{price_text(cartel.price)}/MWh"
    if not ladder.by_hour:
        pays = "" if critical is None else f" It pays from a discount of {critical:.2f}."
        return f"{text}{basis_text(ladder)}: {_turns(stage)}.{pays}"
    hours = [hour.hours.stop for hour in ladder.by_hour if hour.cartel.members]
    when = "every hour" if len(hours) == len(ladder.by_hour) else hours_text(hours)
    return (
        f"{text} on average{basis_text(ladder)}, acting in {when}. It adds most in hour {stage.hours.stop} "
        f"({price_text(stage.cartel.price)}), where {_turns(stage)}."
    )


def ladder_table(ladder: Ladder, runs: Mapping[str, float] | None = None) -> Table:
    """`runs` are shares of runs, or of their uncoupled hours, by the lowest rung that holds their price."""
    nash = nash_text(ladder)
    cartel = price_text(ladder.cartel.price) if ladder.cartel.members else "none dearer"
    prices = [price_text(ladder.truthful), nash, span_text(ladder.correlated), span_text(ladder.coarse), cartel]
    prices.append(price_text(ladder.monopoly.price))
    columns: dict[str, Format] = {"Rung": str, "Price a MWh": str, "Meaning": str}
    rows: list[list[Any]] = [
        [rung.capitalize(), price, meaning] for (rung, meaning), price in zip(MEANINGS.items(), prices, strict=True)
    ]
    if runs is not None:
        columns["Runs' hours" if ladder.by_hour else "Runs"] = percent
        rows = [[*row, runs.get(rung)] for row, rung in zip(rows, MEANINGS, strict=True)]
    return Table(f"The ladder{', over the hours' if ladder.by_hour else ''}{basis_text(ladder)}", columns, rows)


def hourly_table(ladder: Ladder) -> Table:
    columns: dict[str, Format] = {"Hour": str, "Truthful": fixed()}
    for rung in ("Nash", "Correlated", "Coarse"):
        columns |= {f"{rung} from": fixed(), f"{rung} to": fixed()}
    rows = [
        [hour.hours.stop, hour.truthful, *(hour.nash or (None, None)), *hour.correlated, *hour.coarse]
        + [hour.cartel.price, hour.monopoly.price]
        for hour in ladder.by_hour
    ]
    columns |= {"Cartel": fixed(), "Monopoly": fixed()}
    return Table(f"The ladder by hour, in $/MWh{basis_text(ladder)}", columns, rows, shown=24)


def rotation_table(ladder: Ladder) -> Table | None:
    """Each state of the cartel's dearest lottery; where hours are uncoupled, the hour in which it adds most first."""
    widest = widest_stage(ladder)
    rows: list[list[Any]] = [
        [stage.hours.stop, turn.weight, state_text(turn.described), turn.price, listing(turn.holding_back) or "nobody"]
        for stage in sorted(ladder.stages, key=lambda stage: stage is not widest)
        if stage.cartel.members
        for turn in stage.cartel.rotation
    ]
    columns: dict[str, Format] = {"Rounds": percent, "State": brief, "Price ($/MWh)": fixed(), "Who holds back": str}
    if ladder.by_hour:
        return Table("The cartel's rotation", {"Hour": str} | columns, rows, shown=8) if rows else None
    return Table("The cartel's rotation", columns, [row[1:] for row in rows], shown=8) if rows else None


def _whose(names: tuple[str, ...]) -> str:
    return f"{listing(names)}'s list" if len(names) == 1 else f"the lists of {listing(names)}"


def list_advice(market: Market, names: Sequence[str], unbounded: Sequence[str]) -> str:
    """What to do about lists whose ends set a price."""
    if not unbounded:
        longer = "a longer one" if len(names) == 1 else "longer ones"
        if market.rules.pricing == "zonal" and market.rules.redispatch == "offer":
            return f"Try {longer}, at both ends: with redispatch at offers, a lower offer can pay too."
        return f"Try {longer}{', or give the real market.price_cap' if market.rules.price_cap is None else ''}."
    return (
        f"{listing(unbounded)} {'is' if len(unbounded) == 1 else 'are'} pivotal, so no list is long enough: give the "
        "real market.price_cap, and let the lists reach it."
    )


def list_end_warning(names: tuple[str, ...], prices: Sequence[str], share: float | None = None) -> str:
    """The end of a list is a choice of the scenario's author. `share` is of the overcharge that arises under it."""
    part = "the overcharge" if share is None or share == 1 else f"{percent(share)} of the overcharge"
    rests = "" if share == 0 else f", so {part} rests on the scenario's choice of list"
    return f"The end of {_whose(names)} sets {listing(prices)}{rests}."


def list_end_warnings(ladder: Ladder, market: Market) -> list[str]:
    """Where the end of a list sets a Nash price."""
    if not (names := ladder.nash_ends.at_list_top):
        return []
    return [f"{list_end_warning(names, ['a Nash price'])} {list_advice(market, names, unbounded_firms(market, names))}"]


def list_end_notes(ladder: Ladder, cap: float | None, learned: ListEnds | None = None) -> list[str]:
    """What else sets a price: a real price cap, or a list's end in the cartel's rotation."""
    ends, notes = ladder.nash_ends | (learned or ListEnds()), []
    prices = {"a Nash price": ladder.nash_ends, "a learned price": learned, "the cartel's price": ladder.cartel_ends}
    if cap is not None and (capped := [what for what, one in prices.items() if one and one.at_price_cap]):
        notes.append(f"The market's price cap of {price_text(cap)}/MWh sets {listing(capped)}.")
    if ladder.cartel.members and (names := ladder.cartel_ends.at_list_top) and not ends.at_list_top:
        notes.append(f"The cartel's price rests on the end of {_whose(names)}; a longer list could raise it.")
    return notes


def prediction_notes(prediction: Prediction, ladder: Ladder, of_game: Sequence[str]) -> list[str]:
    """The notes on a game, with all that its prediction adds."""
    return [*list_end_notes(ladder, prediction.game.market.rules.price_cap), *of_game, *prediction.notes, *ladder.notes]
