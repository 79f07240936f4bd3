"""What a MATPOWER case holds beside its optimal power flow: generators' names and ramps, and buses' areas."""

import math
from collections import Counter

import numpy as np

from scenarios.grids.matpower_columns import column
from scenarios.grids.matpower_file import Matrices
from scenarios.text import listed, shown


def areas(file: Matrices, buses: tuple[str, ...]) -> dict[str, str]:
    numbers = zip(column(file, "bus", "bus_i"), column(file, "bus", "area"), strict=True)
    given = {f"{bus:.0f}": f"{area:.12g}" for bus, area in numbers if math.isfinite(area)}
    return {bus: given[bus] for bus in buses if bus in given}


def ramps(file: Matrices, minutes: float | None) -> tuple[list[float], str | None]:
    """Each generator's in MW an hour, and a note if `ramp_30` was found to hold MW a minute."""
    columns = np.transpose([column(file, "gen", heading) for heading in ("ramp_agc", "ramp_10", "ramp_30")])
    note, given = None, columns[columns[:, 2] > 0]
    if minutes is None and given.size and (given == given[:, :1]).all():
        minutes = 1
        note = (
            f"{file.place('gen')}: `ramp_10` and `ramp_30` repeat `ramp_agc`, so they are read as MW a minute. "
            "Set `grid.ramp_minutes` to 1 to confirm, or to 30 for MW a half-hour."
        )
    return [mw * 60 / (minutes or 30) if mw > 0 else math.inf for mw in columns[:, 2].tolist()], note


def own_names(file: Matrices, wanted: bool) -> list[str | None]:
    """The first column of `gen_name`, but for names that could not tell a generator from another."""
    cells, count = file.gen_name, len(file.values["gen"])
    names = cells[0] if len(cells) == 1 and count > 1 else [name for row in cells for name in row[:1]]
    if len(names) != count:
        if cells or wanted:
            file.warnings.append(f"{file.source}: `gen_name` does not name each generator, so they go by row.")
        return [None] * count
    uses = Counter(names := [name.strip() for name in names])
    unfit = [name for name in uses if uses[name] > 1 or not name.isprintable() or not 0 < len(name) <= 200]
    if unfit:
        file.warnings.append(
            f"{file.source}: generators whose `gen_name` is repeated, blank or unprintable go by row: "
            f"{listed(map(shown, unfit))}."
        )
    return [None if name in unfit else name for name in names]
