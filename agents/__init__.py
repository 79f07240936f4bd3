"""The Mesa agents and how they learn."""

from typing import TYPE_CHECKING

from market.exporting import export_lazily

if TYPE_CHECKING:
    from agents.plug_in import Agent, Observation, Seat
    from agents.traders import ISO, Disco, GenCo

__all__ = ["ISO", "Agent", "Disco", "GenCo", "Observation", "Seat"]
__getattr__ = export_lazily(
    __name__, {"plug_in": ["Agent", "Observation", "Seat"], "traders": ["Disco", "GenCo", "ISO"]}
)
