"""Every column of a MATPOWER case, and what a DC market makes of it."""

import math
from collections.abc import Iterator

import numpy as np

from scenarios.fields import LARGEST
from scenarios.grids.matpower_file import Matrices

# In the format's order. A column in brackets is none of MATPOWER's DC optimal power flow: it is a label, serves
# the AC power flow or another program, or holds an earlier result. `Va` only sets the level of an island's angles.
_LAYOUTS = {
    "bus": "bus_i type Pd (Qd) Gs (Bs) (area) (Vm) (Va) (baseKV) (zone) (Vmax) (Vmin) (lam_P) (lam_Q) (mu_Vmax) "
    "(mu_Vmin)",
    "gen": "bus (Pg) (Qg) (Qmax) (Qmin) (Vg) (mBase) status Pmax Pmin (Pc1) (Pc2) (Qc1min) (Qc1max) (Qc2min) (Qc2max) "
    "(ramp_agc) (ramp_10) (ramp_30) (ramp_q) (apf) (mu_Pmax) (mu_Pmin) (mu_Qmax) (mu_Qmin)",
    "branch": "fbus tbus r x (b) rateA (rateB) (rateC) ratio angle status angmin angmax (Pf) (Qf) (Pt) (Qt) (mu_Sf) "
    "(mu_St) (mu_angmin) (mu_angmax)",
    "dcline": "fbus tbus status (Pf) (Pt) (Qf) (Qt) (Vf) (Vt) Pmin Pmax (QminF) (QmaxF) (QminT) (QmaxT) loss0 loss1 "
    "(mu_Pmin) (mu_Pmax) (mu_QminF) (mu_QmaxF) (mu_QminT) (mu_QmaxT)",
}
_OPTIONAL = ("angmin", "angmax")  # 0 where they are absent
_LOWER_LIMITS, _UPPER_LIMITS = ("Pmin", "angmin"), ("Pmax", "angmax", "rateA")  # these may be infinite
_VERSION_1 = {"gen": 10, "branch": 11}  # its columns of input; results follow

Row = dict[str, float]


def _index(name: str, heading: str) -> int:
    return [word.strip("()") for word in _LAYOUTS[name].split()].index(heading)


def column(file: Matrices, name: str, heading: str) -> np.ndarray:
    """A view of one column, or NaN where the matrix stops short of it."""
    matrix, index = file.values[name], _index(name, heading)
    return matrix[:, index] if index < matrix.shape[1] else np.full(len(matrix), math.nan)


def drop_unread(file: Matrices) -> None:
    """Cuts a case of version 1 down to its input, and warns of numbers that are not read."""
    for name, layout in _LAYOUTS.items():
        if name in file.values and file.values[name][:, len(layout.split()) :].any():
            file.warnings.append(
                f"{file.place(name)}: `{name}` has more than MATPOWER's {len(layout.split())} columns. "
                "The rest are left out."
            )
    # As MATPOWER's loadcase decides it.
    if file.version != "1" and (file.version or file.values["gen"].shape[1] >= 21):
        return
    angles = file.values["branch"][:, _VERSION_1["branch"] :]
    solved = angles.shape[1] in (4, 6)
    if (not solved and (abs(angles[angles != 0]) < 360).any()) or (column(file, "gen", "ramp_30") > 0).any():
        file.warnings.append(
            f"{file.source}: as in MATPOWER, this case is of version 1, so it has no angle limits or ramps. "
            "To apply those columns, make it a struct with mpc.version = '2'."
        )
    for name, width in _VERSION_1.items():
        file.values[name] = file.values[name][:, :width]


def rows(file: Matrices, name: str) -> Iterator[tuple[int, Row]]:
    """Each row's position, and the columns of the optimal power flow."""
    matrix = file.values.get(name, np.empty((0, 0)))
    if not matrix.size:
        return
    read = {word: index for index, word in enumerate(_LAYOUTS[name].split()) if not word.startswith("(")}
    needed = 1 + max(index for heading, index in read.items() if heading not in _OPTIONAL)
    if matrix.shape[1] < needed:
        raise file.refuse(name, None, f"`{name}` has {matrix.shape[1]} columns and needs {needed}. Add the rest.")
    padded = np.pad(matrix, ((0, 0), (0, len(_OPTIONAL))))
    for position, values in enumerate(padded[:, list(read.values())].tolist()):
        row = dict(zip(read, values, strict=True))
        for heading, value in row.items():
            unlimited = heading in (_UPPER_LIMITS if value > 0 else _LOWER_LIMITS) and not math.isnan(value)
            if not abs(value) <= LARGEST and not unlimited and is_on(name, row):
                raise file.refuse(name, position, f"{heading} is {value:g}. Give a number within ±{LARGEST:g}.")
        yield position, row


def is_on(name: str, row: Row) -> bool:
    """A branch is out of service only at 0, and a generator or a DC line below it too."""
    status = row.get("status", 1)
    return status != 0 if name == "branch" else not status <= 0
