"""The chief figures of a stored run, read from its summary."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from oracle.prediction import KINDS
from simulator.output.json_format import OPTIONAL
from simulator.study.figures import DayFigures


@dataclass(frozen=True)
class StoredFigures:
    name: str
    folder: str
    scenario: str
    runs: int
    shares: dict[str, float]  # by kind of state, as the next two
    intervals: dict[str, list[float]]
    chance: dict[str, float]
    exhaustive: bool
    converged_share: float
    findings: list[str]
    notes: list[str]
    command: str
    benchmark: str  # "nash" or "cycle"
    price: float | None
    benchmark_price: float | None
    consumer_cost: float
    over_benchmark: float
    over_truthful: float
    two_sided_share: float | None
    punished_share: float | None
    steady_share: float | None  # this and the next are None in runs that were stored without them
    beyond_market_power: float | None
    corrections: list[str] | None = field(metadata=OPTIONAL)


def stored_figures(name: str, folder: Path, summary: dict[str, Any]) -> StoredFigures:
    days = {key: DayFigures(**figures) for key, figures in summary["benchmarks"].items()}
    benchmark = "nash" if "dearest_nash" in days else "cycle"
    learned, dearest = days["learned"], days[f"dearest_{benchmark}"]
    return StoredFigures(
        name=name,
        folder=str(folder),
        scenario=summary["scenario"]["name"],
        runs=len(summary["runs"]),
        **{key: {kind: summary[key][kind] for kind in KINDS} for key in ("shares", "intervals", "chance")},
        exhaustive=summary["exhaustive"],
        converged_share=summary["converged_share"],
        findings=summary["findings"],
        notes=summary["notes"],
        command=summary["command"],
        benchmark=benchmark,
        price=learned.price,
        benchmark_price=dearest.price,
        consumer_cost=learned.consumer_cost,
        over_benchmark=learned.over(dearest),
        over_truthful=learned.over(days["truthful"]),
        two_sided_share=summary.get("two_sided", {}).get("share"),
        punished_share=(summary.get("evidence") or {}).get("punished_share"),
        steady_share=summary.get("steady_share"),
        beyond_market_power=summary.get("overcharge", {}).get("beyond"),
        corrections=summary.get("corrections"),
    )
