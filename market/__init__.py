"""The market: grid, participants, clearing and settlement, and the game that they make."""

from typing import TYPE_CHECKING

from market.exporting import export_lazily

if TYPE_CHECKING:
    from market.clearing.day import clear
    from market.clearing.result import Clearing
    from market.errors import InputError, SolverError
    from market.formulation.offers import Action
    from market.game import Game

__all__ = ["Action", "Clearing", "Game", "InputError", "SolverError", "clear"]
__getattr__ = export_lazily(
    __name__,
    {
        "clearing.day": ["clear"],
        "clearing.result": ["Clearing"],
        "errors": ["InputError", "SolverError"],
        "game": ["Game"],
        "formulation.offers": ["Action"],
    },
)
