"""Scenario files, grid files and the bundled scenarios."""

from typing import TYPE_CHECKING

from market.exporting import export_lazily

if TYPE_CHECKING:
    from scenarios.catalogue import bundled
    from scenarios.checking import check
    from scenarios.scenario import Scenario, load
    from scenarios.starting.starter import starter_text

__all__ = ["Scenario", "bundled", "check", "load", "starter_text"]
__getattr__ = export_lazily(
    __name__,
    {
        "catalogue": ["bundled"],
        "checking": ["check"],
        "scenario": ["Scenario", "load"],
        "starting.starter": ["starter_text"],
    },
)
