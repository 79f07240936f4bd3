"""Equilibria in continuous offers, and the test of line limits that do not bind."""

from typing import TYPE_CHECKING

from market.exporting import export_lazily

if TYPE_CHECKING:
    from simulator.equilibrium.finding import find_equilibrium, verify_offers
    from simulator.equilibrium.limits import LimitTest, iic

__all__ = ["LimitTest", "find_equilibrium", "iic", "verify_offers"]
__getattr__ = export_lazily(
    __name__, {"finding": ["find_equilibrium", "verify_offers"], "limits": ["LimitTest", "iic"]}
)
