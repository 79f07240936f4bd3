"""The oracle: predictions of a game's equilibria and collusive states, made without the learners."""

from typing import TYPE_CHECKING

from market.exporting import export_lazily

if TYPE_CHECKING:
    from oracle.bilevel.searching import search_bilevel
    from oracle.predicting import predict
    from oracle.prediction import Prediction
    from oracle.screens import screen

__all__ = ["Prediction", "predict", "screen", "search_bilevel"]
__getattr__ = export_lazily(
    __name__,
    {
        "predicting": ["predict"],
        "prediction": ["Prediction"],
        "screens": ["screen"],
        "bilevel.searching": ["search_bilevel"],
    },
)
