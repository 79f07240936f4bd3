"""Lists of predicted states in Parquet files, written as they are found."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from market.game import Game
from oracle.prediction import Prediction

KINDS = ("nash", "collusive", "weak")
NAMES = rf"(hour-\d+-)?({'|'.join(KINDS)})(-sampled)?\.parquet"


def _table(game: Game, hours: range, states: np.ndarray) -> pa.Table:
    """A row for each state, and a column for each thing that a player chooses."""
    columns = {}
    for number, player in enumerate(game.players):
        for step, hour in enumerate(hours):
            chosen = [action.chosen() for action in player.actions[hour]]
            for key in chosen[0]:
                name = f"{player.name} {key}" + (f" hour {hour + 1}" if len(hours) > 1 else "")
                columns[name] = np.array([one[key] for one in chosen], float)[states[:, step, number]]
    return pa.table(columns)


class StateLists(ExitStack):
    """Within a `with` block, `add` is a sink for an enumeration. Each stage has a file for each kind of state."""

    def __init__(self, game: Game, folder: Path) -> None:
        super().__init__()
        self.game, self.folder = game, folder
        self.writers: dict[str, parquet.ParquetWriter] = {}

    def _name(self, hours: range, kind: str) -> str:
        return f"hour-{hours.start + 1}-{kind}.parquet" if len(self.game.stages) > 1 else f"{kind}.parquet"

    def add(self, hours: range, kind: str, states: np.ndarray) -> None:
        name = self._name(hours, kind)
        for start in range(0, max(len(states), 1), 2**18):
            table = _table(self.game, hours, states[start : start + 2**18])
            if name not in self.writers:
                self.writers[name] = self.enter_context(parquet.ParquetWriter(self.folder / name, table.schema))
            self.writers[name].write_table(table)

    def finish(self, prediction: Prediction) -> None:
        """Write the lists that were not streamed. One that may lack states says so in its name."""
        for stage in prediction.stages:
            for kind in KINDS:
                members = getattr(stage, kind)
                if self._name(stage.hours, kind) not in self.writers:
                    self.add(stage.hours, kind if members.basis == "exact" else f"{kind}-sampled", members.states)
