"""What buyers pay as learned, against the benchmarks."""

from matplotlib.axes import Axes

from simulator.drawing.canvas import number_axis, to_svg
from simulator.output.document import Figure, Format, Note, Section, Table, fixed
from simulator.output.wording import money
from simulator.study.assessment import Assessment
from simulator.study.report.phrases import outcome_colour, outcome_name


def _figure(study: Assessment) -> Figure:
    benchmarks = study.benchmarks

    def draw(axes: Axes) -> None:
        bars = axes.barh(
            [outcome_name(study, key) for key in benchmarks],
            [one.consumer_cost for one in benchmarks.values()],
            0.6,
            color=[outcome_colour(key) for key in benchmarks],
        )
        texts = [
            money(one.consumer_cost) + ("" if one.price is None else f"  ({money(one.price)}/MWh)")
            for one in benchmarks.values()
        ]
        axes.bar_label(bars, texts, padding=5)
        axes.margins(x=0.36)
        axes.invert_yaxis()
        number_axis(axes.xaxis, "What buyers pay ($ a day)")

    return Figure("What buyers pay", to_svg(draw, 0.7 + 0.33 * len(benchmarks)))


def section(study: Assessment) -> Section:
    benchmarks = study.benchmarks
    columns: dict[str, Format] = {"Outcome": str, "Price ($/MWh)": fixed()}
    columns |= dict.fromkeys(("Buyers pay ($)", "Players' profit ($)", "Congestion rent ($)"), fixed(0))
    columns |= {"Welfare against truthful ($)": fixed(0), "Load shed (MWh)": fixed(1)}
    rows = [
        [outcome_name(study, key), one.price, one.consumer_cost, one.total_profit]
        + [one.congestion_rent, round(one.welfare - benchmarks["truthful"].welfare, 6), one.shed]
        for key, one in benchmarks.items()
    ]
    rivalry = {
        "nash": "At a Nash state each player uses what market power it has alone, so the cost of collusion is "
        "measured from the dearest one.",
        "cycle": "No pure Nash state is known, so rivalry is represented by the best-response cycles: the states "
        "that players keep passing through when each in turn makes its best reply.",
    }[study.evidence.benchmark]
    note = "For one day. The price is the mean that buyers pay. Welfare is the surplus of buyers, sellers and grid."
    if study.game.market.discos:
        note += " What buyers pay also falls if they buy less, so cheapest, dearest and overcharge go by the price."
    shed = Note(
        f"Load is shed at {money(study.game.market.rules.lost_load_price)}/MWh in some of these outcomes. Their "
        "prices and profits rest on that setting, and what buyers pay leaves out the load that they lose."
    )
    return Section(
        "Prices and the cost to buyers",
        [
            f"Under truthful bidding every seller offers all its capacity at cost. {rivalry}",
            _figure(study),
            Table("Prices, costs and welfare", columns, rows, note),
            shed if any(one.sheds for one in benchmarks.values()) else None,
        ],
    )
