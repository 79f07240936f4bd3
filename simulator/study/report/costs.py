"""What buyers pay as learned, against the benchmarks."""

from simulator.analysis.notes import shed_caution
from simulator.output.document import Format, Note, Section, Table, fixed
from simulator.output.wording import money, per_round
from simulator.study.assessment import Assessment
from simulator.study.report.phrases import outcome_name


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
        "nash": "Market power reaches from there to the dearest Nash price.",
        "cycle": "Market power reaches from there to the dearest Nash price, or without one to the dearest correlated "
        "price. The best-response cycles are the states that players keep passing through when each in turn makes its "
        "best reply.",
    }[study.evidence.benchmark]
    note = f"Money is in $ {per_round(study.game.market.hours)}. Welfare is the surplus of buyers, sellers and grid."
    if study.game.market.discos:
        note += " What buyers pay also falls if they buy less, so cheapest, dearest and overcharge go by the price."
    shed = Note(
        f"Load is shed in some of these outcomes, and valued at {money(study.game.market.rules.lost_load_price)}/MWh. "
        f"{shed_caution(study.game.market)} What buyers pay leaves out the load that they lose."
    )
    return Section(
        "Prices and the cost to buyers",
        [
            f"Under truthful bidding every seller offers all its capacity at cost. {rivalry}",
            Table("Prices, costs and welfare", columns, rows, note),
            shed if any(one.sheds for one in benchmarks.values()) else None,
        ],
    )
