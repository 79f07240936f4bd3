"""Who gains by colluding with whom: as JSON, as tables, on the terminal and as a report."""

from typing import TYPE_CHECKING

from market.exporting import export_lazily

if TYPE_CHECKING:
    from simulator.coalitions.result import find_coalitions
    from simulator.coalitions.support import study_support

__all__ = ["find_coalitions", "study_support"]
__getattr__ = export_lazily(__name__, {"result": ["find_coalitions"], "support": ["study_support"]})
