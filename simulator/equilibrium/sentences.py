"""An equilibrium's answer in words, with all that a reader must know before using its figures."""

from collections import Counter
from collections.abc import Mapping, Sequence

from market.data.participants import Market
from oracle.equilibrium.limit_tests import ScannedPoint
from oracle.equilibrium.points import NoPoint, Point, SearchRecord, Split, Standing, Stationary
from simulator.analysis.notes import market_notes
from simulator.output.wording import listing, plural

SPLIT = {
    "consumer_surplus": "Consumers",
    "producer_profit": "Producers",
    "congestion_rent": "Grid",
    "welfare": "Welfare",
}
VERDICTS = {"nash": "yes", "not-nash": "no", "unverified": "unverified", "no-point": "no point"}
ENDINGS = {
    "equilibrium": "in an equilibrium",
    "cycle": "in a cycle",
    "move-limit": "at the limit on moves",
    "unverified": "where a best response was not proven",
}


def split_values(point: Split | NoPoint | ScannedPoint) -> list[float | None]:
    """In the order of SPLIT."""
    return [point.consumer_surplus, point.producer_profit, point.congestion_rent, point.welfare]


def dollars(value: float | None) -> str:
    """With its cents at any size, since published tables are compared to those."""
    if value is None:
        return "-"
    return f"{'-' if value <= -0.005 else ''}${abs(value):,.2f}".removesuffix(".00")


def price_text(prices: Mapping[str, float]) -> str:
    low, high = min(prices.values()), max(prices.values())
    return f"{dollars(low)}/MWh" if high - low < 0.005 else f"{dollars(low)} to {dollars(high)}/MWh"


def standing_text(solve: Standing) -> str:
    """How far a program's value can be trusted, in a few words."""
    if solve.status == "time-limit":
        return "time limit, gap " + ("unknown" if solve.gap is None else dollars(solve.gap))
    words = "none stationary" if solve.status == "infeasible" else "optimal"
    return f"{words}, bounds unchecked" if solve.bounds == "unchecked" else words


def point_of(found: Stationary | Point) -> Point | NoPoint:
    return found.point if isinstance(found, Stationary) else found


def verdict_sentence(point: Point) -> str:
    if point.verdict == "nash":
        ties = " only if ties are settled as solved" if point.rests_on_ties and not point.cleared.nash else ""
        return f"It is a Nash equilibrium{ties}: no strategic firm gains by changing its own offers."
    if point.verdict == "unverified":
        return (
            "Whether it is a Nash equilibrium is unverified: no gain was found, but not every best response is proven."
        )
    name = max(point.regret, key=lambda firm: point.regret[firm] or 0)
    least = "" if point.best_responses[name].proven else "at least "
    return f"It is not a Nash equilibrium: {name} gains {least}{dollars(point.regret[name])} by changing its offers."


def point_sentence(found: Stationary | Point) -> str:
    point = point_of(found)
    if isinstance(point, NoPoint):
        assert isinstance(found, Stationary)
        if found.status == "time-limit":
            return "The time limit passed before any stationary point was found. Raise --time-limit."
        return f"No point is stationary for every firm at γ = {found.gamma:g}. Try another --gamma, or --search."
    figures = (
        f"welfare of {dollars(point.welfare)}, producers' profit of {dollars(point.producer_profit)} "
        f"and prices of {price_text(point.prices)}"
    )
    if isinstance(found, Point):
        return f"With ties settled in the sellers' favour, these offers give {figures}."
    if found.status == "time-limit":
        gap = "by an unknown amount" if found.gap is None else f"by up to {dollars(found.gap)}"
        return f"The best stationary point found within the time limit has {figures}. Another may be better {gap}."
    return f"The stationary point with the most {found.objective} at γ = {found.gamma:g} has {figures}."


def search_sentence(search: SearchRecord) -> str:
    endings, found = Counter(walk.ending for walk in search.walks), len(search.equilibria)
    ended = listing([f"{number} ended {ENDINGS[ending]}" for ending, number in endings.most_common()])
    what = {0: "no verified equilibrium", 1: "1 verified equilibrium"}.get(found, f"{found} verified equilibria")
    rest = "There may be others." if found else "That does not prove that there is none."
    return f"Iterated best response found {what}; of its {plural(len(search.walks), 'walk')}, {ended}. {rest}"


def findings(found: Stationary | Point, search: SearchRecord | None) -> list[str]:
    sentences, point = [point_sentence(found)], point_of(found)
    if isinstance(point, Point):
        sentences.append(verdict_sentence(point))
    if search:
        sentences.append(search_sentence(search))
    elif point.verdict == "not-nash":
        sentences.append("Add --search to look for one by iterated best response.")
    return sentences


def point_cautions(point: Point) -> list[str]:
    notes: list[str] = []
    if point.rests_on_ties:
        cleared = point.cleared
        there = {"nash": "Nash", "not-nash": "not Nash", "unverified": "unverified"}[cleared.verdict]
        notes.append(
            "The result rests on ties settled in the sellers' favour, or the objective's. Under the scenario's own "
            f"rules the same offers give other profits ({dollars(cleared.producer_profit)} in all, at "
            f"{price_text(cleared.prices)}), and are {there}."
        )
    for name, response in point.best_responses.items():
        if not response.proven:
            notes.append(f"{name}'s best response is not proven ({standing_text(response)}): its regret may be higher.")
        if response.rests_on_ties:
            notes.append(
                f"{name}'s best profit of {dollars(response.profit)}, and so its regret, rests on a tie that asking "
                f"less does not win. By the scenario's rules, that earns {dollars(response.profit_by_rules)}."
            )
    if point.shed > 1e-6:
        notes.append(f"{point.shed:,.6g} MW of load is shed, so the prices rest on market.lost_load_price.")
    return notes


def load_caution(market: Market) -> list[str]:
    note = (
        f"Fixed load is valued at {dollars(market.rules.lost_load_price)}/MWh: read changes in welfare, not its level."
    )
    return [note] if any(map(any, market.loads.values())) else []


def market_cautions(market: Market, points: Sequence[Point]) -> list[str]:
    notes, lost = market_notes(market), market.rules.lost_load_price
    lists = [one.name for one in market.gencos if one.bids or one.markups or one.offers or one.shares]
    lists += [one.name for one in market.discos if one.bids or one.interruptions]
    if lists:
        notes.append(
            f"The action lists of {listing(lists)} play no part here: strategic firms choose any rising prices for "
            "all their capacity, and everyone else is truthful."
        )
    if valued := load_caution(market):
        notes += valued
        offers = [block for one in points for best in one.best_responses.values() for block in best.offers]
        if any(block.price > 0.99 * lost for block in offers):
            notes.append(
                "A firm can ask that value and still sell, so the result rests on it. Consider market.price_cap."
            )
    return notes


def cautions(found: Stationary | Point, search: SearchRecord | None, market: Market) -> list[str]:
    notes, point, points = [], point_of(found), list(search.equilibria if search else ())
    cut_short = isinstance(found, Stationary) and found.status == "time-limit" and isinstance(point, NoPoint)
    if isinstance(found, Stationary) and found.bounds == "unchecked" and not cut_short:
        notes.append(
            "The data proves no bound on prices, and widening the bounds did not confirm the optimum, so a better "
            "point may lie beyond them. Set market.price_cap, or raise --time-limit."
        )
    if isinstance(point, Point):
        notes += point_cautions(point)
        points.append(point)
    return notes + market_cautions(market, points)
