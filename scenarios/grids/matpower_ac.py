"""What a MATPOWER case holds for an AC power flow."""

import numpy as np

from market.data.participants import AcData
from scenarios.grids.matpower_file import Matrices

_WIDTHS = {"bus": 13, "branch": 11, "gen": 10}
_UNLIMITED = {"bus": [11, 12], "branch": [5, 6, 7], "gen": [3, 4, 8, 9]}  # the columns that may be infinite


def ac_data(matrices: Matrices, buses: tuple[str, ...], branch_rows: list[int], names: list[str]) -> AcData | None:
    """The rows of the grid's buses and lines, with buses numbered from 0; None if the data is not all there."""
    values, numbers = matrices.values, {float(name): number for number, name in enumerate(buses)}
    if any(values[name].shape[-1] < width for name, width in _WIDTHS.items()):
        return None
    bus, branch, gen = (values[name][:, :width].astype(float) for name, width in _WIDTHS.items())
    running = np.flatnonzero((gen[:, 7] > 0) & np.isin(gen[:, 0], list(numbers)))
    kept = {"bus": bus[np.isin(bus[:, 0], list(numbers))], "branch": branch[branch_rows], "gen": gen[running]}
    for name, matrix in kept.items():
        if np.isnan(matrix).any() or np.isinf(np.delete(matrix, _UNLIMITED[name], axis=1)).any():
            return None
        for column in range(2 if name == "branch" else 1):
            matrix[:, column] = [numbers[name] for name in matrix[:, column]]
    if (kept["gen"][:, 5] <= 0).any():  # no voltage set-point
        return None
    kept["branch"][:, 10] = 1
    return AcData(values["baseMVA"].item(), **kept, gen_names=tuple(names[row] for row in running))
