"""Sharing an enumeration among cores or a cluster, and keeping a long one safe from a crash."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from market.game import Game
from oracle.effort import TABLE_STATES
from oracle.enumeration.passes import Stream
from oracle.keeping import unkept
from oracle.predicting import KEPT, predict
from oracle.prediction import Prediction
from oracle.progress import Progress
from oracle.settings import OracleSettings
from simulator.runtime import work

if TYPE_CHECKING:
    from simulator.runtime.resuming import Journal


def stream_on(jobs: int | None = None, scheduler: str | None = None, journal: "Journal | None" = None) -> Stream:
    """Threads are enough here, since the work is compiled."""
    workers = work.threads(jobs) if scheduler is None else work.cluster(scheduler)

    def mapper(scanner: Any, tasks: Sequence[Any]) -> work.Results:
        game = scanner.game
        takes_seconds = game.slow or game.size > TABLE_STATES * (10 if game.affine else 1)
        if journal is None or not takes_seconds:
            return workers(scanner, tasks)
        return journal.mapper(workers, work.fingerprint(game.market, game.names, scanner.tolerance))(scanner, tasks)

    return Stream(mapper, always=scheduler is not None, keeper=journal.keeper if journal else unkept)


def predict_into(
    folder: Path | None, game: Game, settings: OracleSettings, limit: int, stream: Stream, progress: Progress | None
) -> Prediction:
    """As `predict`, with the whole lists of states written into a folder if one is given."""
    if folder is None:
        return predict(game, settings, limit=max(limit, KEPT), progress=progress, stream=stream, ladder=True)
    from simulator.output.state_lists import StateLists

    with StateLists(game, folder) as lists:
        stream = replace(stream, sink=lists.add, always=True)
        prediction = predict(game, settings, limit=max(limit, KEPT), progress=progress, stream=stream, ladder=True)
        lists.finish(prediction)
    return prediction
