"""An equilibrium's figures as tables."""

from collections.abc import Iterator, Sequence

from oracle.equilibrium.points import Judged, NoPoint, Point, SearchRecord, Stationary
from simulator.equilibrium.sentences import SPLIT, VERDICTS, dollars, price_text, split_values, standing_text
from simulator.output.document import Format, Table, fixed, yes_no
from simulator.output.wording import plural

SHOWN = 20
FIGURES: dict[str, Format] = dict.fromkeys(SPLIT.values(), dollars) | {"Prices": str}


def _figures(point: Judged | NoPoint) -> list[float | str | None]:
    return [*split_values(point), price_text(point.prices) if point.prices else None]


def _firms(point: Point) -> Table:
    rows = [
        [name, point.profits[name], best.profit, point.regret[name], best.proven]
        for name, best in point.best_responses.items()
    ]
    columns: dict[str, Format] = {"Firm": str} | dict.fromkeys(("Profit", "Best response", "Regret"), dollars)
    proven = all(best.proven for best in point.best_responses.values())
    note = "" if proven else "A best response that is not proven is a lower bound, and so is its regret."
    return Table("Strategic firms", columns | {"Proven": yes_no}, rows, note, SHOWN)


def _offers(point: Point) -> Table:
    rows = [
        [block.unit, block.bus, block.capacity, block.cost, block.price, block.accepted]
        + [point.best_responses[name].offers[at].price if point.regret[name] else None]
        for name, blocks in point.offers.items()
        for at, block in enumerate(blocks)
    ]
    figures = dict.fromkeys(("MW", "Cost", "Offer", "Sold MW", "Better offer"), fixed())
    return Table("Offers ($/MWh)", {"Unit": str, "Bus": str} | figures, rows, shown=SHOWN)


def point_tables(point: Point) -> Iterator[Table]:
    both, cleared = {"As solved": point, "By the scenario's rules": point.cleared}, point.cleared
    rows = [[name, *_figures(one), VERDICTS[one.verdict]] for name, one in both.items()]
    yield Table("Who gets what", {"Ties": str, **FIGURES, "Nash": str}, rows)
    yield _firms(point)
    yield _offers(point)
    columns = dict.fromkeys(both, fixed())
    rows = [[bus, price, cleared.prices[bus]] for bus, price in point.prices.items()]
    yield Table("Prices ($/MWh)", {"Bus": str} | columns, rows, shown=SHOWN)
    if point.flows:
        names = {line: f"{line} (full)" if line in point.congested else line for line in point.flows}
        rows = [[name, point.flows[line], cleared.flows[line]] for line, name in names.items()]
        yield Table("Flows (MW)", {"Line": str} | columns, rows, shown=SHOWN)


def gamma_table(sweep: Sequence[Stationary]) -> Table:
    rows = [
        [f"{one.gamma:g}", standing_text(one), *_figures(one.point)]
        + [max((regret or 0 for regret in one.point.regret.values()), default=None), VERDICTS[one.point.verdict]]
        for one in sweep
    ]
    return Table("By γ", {"γ": str, "Solve": str, **FIGURES, "Top regret": dollars, "Nash": str}, rows, shown=SHOWN)


def search_tables(search: SearchRecord) -> Iterator[Table]:
    if search.equilibria:
        rows = [
            [at, *_figures(one), one.rests_on_ties, VERDICTS[one.cleared.verdict]]
            for at, one in enumerate(search.equilibria, 1)
        ]
        columns: dict[str, Format] = {"No.": str, **FIGURES, "Rests on ties": yes_no, "Nash by the rules": str}
        yield Table("Verified equilibria (--json has their offers)", columns, rows, shown=SHOWN)
    if cycles := [walk for walk in search.walks if walk.ending == "cycle"]:
        walk = min(cycles, key=lambda one: one.cycle_length)
        rows = [
            [move.firm, "undercuts" if move.undercut else "responds", move.gain, price_text(move.prices)]
            for move in walk.moves[-walk.cycle_length :]
        ]
        title = f"A cycle of {plural(len(rows), 'move')}, reached from {walk.start}"
        yield Table(title, {"Firm": str, "Move": str, "Regret before": dollars, "Prices after": str}, rows, shown=SHOWN)
