"""Experiments: the Mesa model, learned against predicted, stored runs, reports and the command line."""

from typing import TYPE_CHECKING

from market.exporting import export_lazily

if TYPE_CHECKING:
    from simulator.environment.factory import parallel_env
    from simulator.panel.running import run_panel
    from simulator.remedies.remedying import Remedy, remedy
    from simulator.study.model import MarketModel
    from simulator.study.result import Result
    from simulator.study.side_by_side import side_by_side
    from simulator.study.studying import compare, run
    from simulator.sweeps.sweeping import Sweep, sweep

__all__ = [
    "MarketModel",
    "Remedy",
    "Result",
    "Sweep",
    "compare",
    "parallel_env",
    "remedy",
    "run",
    "run_panel",
    "side_by_side",
    "sweep",
]
__getattr__ = export_lazily(
    __name__,
    {
        "environment.factory": ["parallel_env"],
        "study.side_by_side": ["side_by_side"],
        "study.model": ["MarketModel"],
        "study.result": ["Result"],
        "study.studying": ["compare", "run"],
        "panel.running": ["run_panel"],
        "remedies.remedying": ["Remedy", "remedy"],
        "sweeps.sweeping": ["Sweep", "sweep"],
    },
)
