"""Power balance."""

import numpy as np

from market.formulation.constraints.rows import Rows, Stage, on_injections


def power_balance(stage: Stage) -> Rows:
    """Σ injection = 0, over the buses of each island."""
    grid = stage.book.market.grid
    members = grid.island == np.arange(len(grid.references))[:, None]
    return on_injections(stage, members.astype(float), 0, 0, [grid.buses[bus] for bus in grid.references])
