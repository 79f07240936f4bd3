"""The few figures that stand at the top of a run's report."""

from simulator.drawing import palette
from simulator.output.document import Tile
from simulator.output.wording import interval, money, percent
from simulator.study.findings import overcharge
from simulator.study.report.phrases import Summary, chance, chance_text, lower_first, outcome_name, resting


def _share(summary: Summary, kind: str, words: str) -> Tile:
    detail = f"95% interval {interval(summary['intervals'][kind])}\nBy chance {chance(summary, kind)}"
    return Tile(percent(summary["shares"][kind]), f"of runs ended {words}", detail, palette.KIND_COLOURS[kind])


def _more(dollars: float) -> str:
    return "less" if dollars <= -0.005 else "more"


def tiles(summary: Summary) -> list[Tile]:
    if above := summary.get("above_cycles"):
        detail = f"95% interval {interval(above['interval'])}\nBy chance {chance_text(above['chance'], True)}"
        shares = [Tile(percent(above["share"]), "of runs ended above the best-response cycles", detail)]
    else:
        shares = [_share(summary, "collusive", "in a collusive state"), _share(summary, "nash", "in a Nash state")]
    if (flag := summary.get("two_sided")) and len(flag["undefined_hours"]) < summary["scenario"]["hours"]:
        detail = f"95% interval {interval(flag['interval'])}{' (sampled benchmark)' * bool(flag['search_starts'])}"
        shares.append(Tile(percent(flag["share"]), "of runs ended with a two-sided gain", detail, palette.GAIN))
    key = f"dearest_{resting(summary)}"
    learned, dearest, truthful = (summary["benchmarks"][name] for name in ("learned", key, "truthful"))
    name = lower_first(outcome_name(summary, key))
    over, over_truthful = (overcharge(learned, one) for one in (dearest, truthful))
    extra = Tile(
        money(abs(over)),
        f"a day {_more(over)} paid by buyers than in the {name}",
        f"{money(abs(over_truthful))} {_more(over_truthful)} than under truthful bidding",
    )
    if None in (prices := [one["price"] for one in (learned, dearest, truthful)]):
        return [*shares, extra]
    detail = f"{money(prices[1])} in the {name}\n{money(prices[2])} under truthful bidding"
    return [*shares, extra, Tile(money(prices[0]), "a MWh, the mean price learned", detail)]
