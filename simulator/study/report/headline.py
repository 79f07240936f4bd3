"""The few figures that stand at the top of a run's report."""

from simulator.drawing import palette
from simulator.output.document import Tile
from simulator.output.wording import interval, lower_first, money, percent, sampled
from simulator.study.assessment import Assessment
from simulator.study.report.phrases import chance, outcome_name


def _share(study: Assessment, kind: str, words: str) -> Tile:
    detail = f"95% interval {interval(study.kinds.intervals[kind])}\nBy chance {chance(study, kind)}"
    return Tile(percent(study.kinds.shares[kind]), f"of runs ended {words}", detail, palette.KIND_COLOURS[kind])


def _more(dollars: float) -> str:
    return "less" if dollars <= -0.005 else "more"


def tiles(study: Assessment) -> list[Tile]:
    if above := study.above_cycles:
        detail = f"95% interval {interval(above.interval)}\nBy chance {sampled(percent(above.chance))}"
        shares = [Tile(percent(above.share), "of runs ended above the best-response cycles", detail)]
    else:
        shares = [_share(study, "collusive", "in a collusive state"), _share(study, "nash", "in a Nash state")]
    if (flag := study.two_sided) and flag.defined:
        detail = f"95% interval {interval(flag.interval)}{' (sampled benchmark)' if flag.search_starts else ''}"
        shares.append(Tile(percent(flag.share), "of runs ended with a two-sided gain", detail, palette.GAIN))
    key = study.dearest_key
    learned, dearest, truthful = (study.benchmarks[name] for name in ("learned", key, "truthful"))
    name = lower_first(outcome_name(study, key))
    over, over_truthful = (learned.over(one) for one in (dearest, truthful))
    extra = Tile(
        money(abs(over)),
        f"a day {_more(over)} paid by buyers than in the {name}",
        f"{money(abs(over_truthful))} {_more(over_truthful)} than under truthful bidding",
    )
    if len(prices := [one.price for one in (learned, dearest, truthful) if one.price is not None]) < 3:
        return [*shares, extra]
    detail = f"{money(prices[1])} in the {name}\n{money(prices[2])} under truthful bidding"
    return [*shares, extra, Tile(money(prices[0]), "a MWh, the mean price learned", detail)]
