"""The matrices of a MATPOWER .m or .mat file. A .m file is parsed as data and never run."""

import io
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from market.errors import InputError
from scenarios.grids.arithmetic import Unreadable, evaluate, select
from scenarios.grids.matpower_text import QUOTED, Code, Statement
from scenarios.text import decode, shown

USED = ("baseMVA", "bus", "gen", "branch", "gencost", "dcline", "dclinecost")
# Fields that change the optimal power flow in a way that the market does not model.
_UNMODELLED = {
    **dict.fromkeys(("A", "l", "u"), "extra linear constraints"),
    **dict.fromkeys(("N", "H", "Cw", "fparm"), "extra costs"),
    **dict.fromkeys(("busdc", "convdc", "branchdc", "dcbus", "dcconv", "dcbranch"), "a DC network"),
    "userfcn": "extensions",
    "storage": "storage",
    "switch": "switches",
}
# Labels, and the results of an earlier solve.
_HARMLESS = {"areas", "bus_name", "branch_name", "gentype", "genfuel", "name", "order", "et"}
_HARMLESS |= {"success", "iterations", "f", "x", "om", "mu", "var", "lin", "nle", "nli", "qdc", "raw"}


def _numbered(names: str, *numbers: int) -> dict[str, int]:
    return dict(zip(names.split(), numbers, strict=True))


# What MATPOWER's idx_ functions return, in their order of return.
_COLUMNS = {
    "idx_bus": _numbered(
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
        *range(1, 5),
        *range(1, 18),
    ),
    "idx_brch": _numbered(
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX "
        "MU_ANGMIN MU_ANGMAX",
        *range(1, 12),
        *range(14, 20),
        *(12, 13, 20, 21),
    ),
    "idx_gen": _numbered(
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1 PC2 QC1MIN QC1MAX "
        "QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        *range(1, 11),
        *range(22, 26),
        *range(11, 22),
    ),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", 1, 2, *range(1, 6)),
}
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*)\s*(\([^=]*\))?\s*=(?!=)\s*(.*)", re.DOTALL)
_RESAVE = "Load the case in MATPOWER and write it out with savecase, which leaves only numbers."


@dataclass
class Matrices:
    """A case's numbers, with the line of each matrix and of each row where the file is text."""

    source: str
    values: dict[str, np.ndarray] = field(default_factory=dict)
    lines: dict[str, list[int]] = field(default_factory=dict)  # the statement's line, then each row's
    warnings: list[str] = field(default_factory=list)
    version: str | None = None
    gen_name: list[list[str]] = field(default_factory=list)  # the rows of that cell array

    def place(self, name: str, row: int | None = None) -> str:
        lines = self.lines.get(name)
        line = f", line {lines[0 if row is None else row + 1]}" if lines else ""
        return f"{self.source}{line}" + ("" if row is None else f": {name} row {row + 1}")

    def refuse(self, name: str, row: int | None, message: str) -> InputError:
        return InputError(f"{self.place(name, row)}: {message}")

    def leave_out(self, name: str, place: str) -> None:
        if name in _UNMODELLED:
            raise InputError(
                f"{place}: the field `{name}` adds {_UNMODELLED[name]} to the optimal power flow, which tacitgrid "
                "does not model. Remove the field to clear the grid without it."
            )
        if name not in _HARMLESS:
            self.warnings.append(f"{place}: the field {shown(name)} is not modelled, and is left out.")


def read_m(content: bytes, source: str) -> Matrices:
    code = Code(decode(content, source, has_names=False), source)
    script = _Script(code, source)
    for statement in code.statements():
        text = " ".join(part for _, part in statement[:20]).strip()
        if text == "return":
            break
        try:
            script.read(statement, text)
        except Unreadable as cause:
            raise InputError(
                f"{source}, line {statement[0][0]}: the statement {shown(code.restored(text))} is more than data "
                f"({cause}), and tacitgrid never runs a file. {_RESAVE}"
            ) from None
    return script.matrices()


class _Script:
    """The variables that a case file has assigned so far."""

    def __init__(self, code: Code, source: str) -> None:
        self.code = code
        self.result = Matrices(source)
        self.names: dict[str, np.ndarray] = {}
        self.lines: dict[str, list[int]] = {}
        self.prefix: str | None = None  # "mpc." in version 2, and nothing in version 1
        self.outputs: dict[str, str] = {}

    def read(self, statement: Statement, text: str) -> None:
        if header := re.fullmatch(r"function\s*(?:\[([\w\s,]*)\]|\s(\w+))\s*=\s*[^=]+", text):
            self.header(re.findall(r"\w+", header[1] or header[2] or ""))
        elif text == "define_constants":
            self.define({name: number for columns in _COLUMNS.values() for name, number in columns.items()})
        elif (call := re.fullmatch(r"\[([\w\s,~]*)\]\s*=\s*(\w+)", text)) and call[2] in _COLUMNS:
            self.define(dict(zip(re.findall(r"\w+|~", call[1]), _COLUMNS[call[2]].values(), strict=False)))
        elif re.fullmatch(r"(\w+)\s*=\s*toggle_dcline\(\s*\1\s*,\s*'on'\s*\)", self.code.restored(text)):
            pass  # DC lines are always on.
        elif assignment := _ASSIGNMENT.fullmatch(text):
            self.assign(statement, *assignment.groups())
        elif text not in ("end", "endfunction"):
            raise Unreadable("it is not an assignment")

    def header(self, outputs: list[str]) -> None:
        if self.prefix is not None or self.names:
            raise Unreadable("it starts another function")
        self.prefix = f"{outputs[0]}." if len(outputs) == 1 else ""
        if len(outputs) > 1:
            # Version 1 returns its matrices by position; the list of areas is optional.
            fields = ["baseMVA", "bus", "gen", "branch", *(["areas"] if outputs[4:] != ["gencost"] else []), "gencost"]
            self.outputs = dict(zip(outputs, fields, strict=False))

    def define(self, numbers: dict[str, int]) -> None:
        self.names |= {name: np.full((1, 1), float(number)) for name, number in numbers.items()}

    def field(self, name: str) -> str | None:
        """The field of the case that a variable is, if it is one."""
        if self.prefix is None and (name.startswith("mpc.") or name in ("bus", "gen", "branch")):
            self.prefix = "mpc." if "." in name else ""
        if self.prefix and name.startswith(self.prefix):
            return name.removeprefix(self.prefix)
        return None if self.prefix else self.outputs.get(name, name if name in USED else None)

    def assign(self, statement: Statement, name: str, subscript: str | None, value: str) -> None:
        part = self.field(name)
        if f"{name}." == self.prefix and (self.lines or value not in ("struct", "struct()", "[]")):
            raise Unreadable("it replaces the whole case")
        if part == "version":
            self.result.version = self.code.restored(value).strip("'")
        elif part == "gen_name":
            # After a change to some of the names, none can be trusted.
            self.result.gen_name = [[]] if subscript else self.code.cells(statement)
        elif part is not None and part not in USED:
            if not re.fullmatch(r"\[\s*\]", value):
                self.result.leave_out(part.split(".")[0], f"{self.result.source}, line {statement[0][0]}")
        elif part is None and (value in ("struct", "struct()") or QUOTED.fullmatch(value)):
            self.names.pop(name, None)
        elif subscript:
            self.change(name, subscript, evaluate(value, self.names))
        elif value.startswith("["):
            self.names[name], self.lines[name] = self.matrix(statement)
        else:
            self.names[name] = evaluate(value, self.names).copy()
            self.lines[name] = [statement[0][0]] * (len(self.names[name]) + 1)

    def change(self, name: str, subscript: str, value: np.ndarray) -> None:
        if name not in self.names:
            raise Unreadable(f"{name} has no value yet")
        matrix = self.names[name]
        cells = select(subscript, matrix, self.names)
        if value.size != 1 and value.shape != matrix[cells].shape:
            raise Unreadable("its two sides differ in size")
        matrix[cells] = value

    def matrix(self, statement: Statement) -> tuple[np.ndarray, list[int]]:
        parts = [part for _, part in statement]
        parts[0] = parts[0].partition("[")[2]
        parts[-1], _, after = parts[-1].rpartition("]")
        if after.strip():
            raise Unreadable(f"{shown(after.strip())} follows the matrix")
        rows: list[list[float]] = []
        lines = [statement[0][0]]
        for (number, _), part in zip(statement, parts, strict=True):
            for text in part.split(";"):
                if row := self.row(text, number):
                    rows.append(row)
                    lines.append(number)
        return self.rectangle(rows, lines), lines

    def row(self, text: str, line: int) -> list[float]:
        cells = text.replace(",", " ").split()
        if "_" not in text:
            try:
                return list(map(float, cells))
            except ValueError:
                pass
        return [self.cell(cell, line) for cell in cells]

    def cell(self, text: str, line: int) -> float:
        try:
            return float(evaluate(text, self.names).item())
        except ValueError:
            raise InputError(
                f"{self.result.source}, line {line}: {shown(self.code.restored(text))} is not a number. "
                "Write a number, or arithmetic without spaces such as 50/3."
            ) from None

    def rectangle(self, rows: list[list[float]], lines: list[int]) -> np.ndarray:
        for row, line in zip(rows, lines[1:], strict=True):
            if len(row) != len(rows[0]):
                raise InputError(
                    f"{self.result.source}, line {line}: this row has {len(row)} numbers, but the one on line "
                    f"{lines[1]} has {len(rows[0])}. Give every row the same columns, with a point for decimals."
                )
        return np.array(rows, dtype=float).reshape(len(rows), len(rows[0]) if rows else 0)

    def matrices(self) -> Matrices:
        if not self.prefix:
            self.result.version = "1"
        for name, lines in self.lines.items():
            if (part := self.field(name)) in USED:
                self.result.values[str(part)] = self.names[name]
                self.result.lines[str(part)] = lines
        return self.result


def read_mat(content: bytes, source: str) -> Matrices:
    from scipy.io import loadmat

    try:
        variables = loadmat(io.BytesIO(content), struct_as_record=False)
    except Exception as error:  # a damaged file fails in many ways
        raise InputError(
            f"{source}: this is not a MAT-file of version 7 or earlier ({shown(str(error))}). "
            "Save it in MATLAB with save(FILE, 'mpc', '-v7')."
        ) from None
    result = Matrices(source)
    for name, value in _mat_fields(variables, source).items():
        matrix = value.toarray() if name in USED and hasattr(value, "toarray") else value
        if name == "version":
            result.version = "".join(map(str, np.ravel(value))).removesuffix(".0")
        elif name == "gen_name":
            result.gen_name = _mat_cells(np.asarray(value))
        elif name not in USED:
            if all(getattr(matrix, "shape", (1,))):
                result.leave_out(name, source)
        elif matrix.dtype.kind in "fiub" and matrix.ndim == 2:
            result.values[name] = matrix.astype(float)
        else:
            raise InputError(f"{source}: `{name}` is not a matrix of real numbers. {_RESAVE}")
    return result


def _mat_cells(array: np.ndarray) -> list[list[str]]:
    """A cell array of text, or a character matrix."""
    rows = array.reshape(len(array), -1) if array.size and array.ndim else ()
    return [["".join(map(str, np.ravel(cell))) for cell in row] for row in rows]


def _mat_fields(variables: dict[str, Any], source: str) -> dict[str, Any]:
    variables = {name: value for name, value in variables.items() if not name.startswith("__")}
    cases = {
        name: value.flat[0]
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.size == 1 and hasattr(value.flat[0], "branch")
    }
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"{source}: the file holds several cases ({', '.join(cases)}). Save one alone, as `mpc`.")
    if not cases:
        return {"version": "1"} | variables
    case = cases.get("mpc") or next(iter(cases.values()))
    return {name: getattr(case, name) for name in case._fieldnames}
