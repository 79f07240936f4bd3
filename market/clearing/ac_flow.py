"""The AC power flow of one hour's dispatch, by PYPOWER's Newton method."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from market.errors import InputError
from market.formulation.book import Book
from market.formulation.kinds import Kind
from market.formulation.security import INTACT

# MATPOWER's columns, counted from 0.
_TYPE, _PD, _QD, _GS, _VMAX, _VMIN = 1, 2, 3, 4, 11, 12
_QMAX, _QMIN, _VG, _PMAX = 3, 4, 5, 8
_STATUS, _REFERENCE = 10, 3


@dataclass(frozen=True, eq=False)
class Flow:
    voltage: np.ndarray  # complex, in per unit, by bus
    power: np.ndarray  # complex MVA into each line, at its start and at its end


@dataclass(frozen=True, eq=False)
class Operation:
    """What is given at each bus in an hour."""

    power: np.ndarray  # complex MVA injected, without the generators' reactive power
    controlled: np.ndarray  # whether a running machine holds the voltage
    setpoint: np.ndarray
    reactive: np.ndarray  # the least and the most Mvar that running machines give
    slack: np.ndarray  # one bus an island, which makes up the losses


class AcNetwork:
    def __init__(self, book: Book) -> None:
        data = book.market.ac
        if data is None:
            raise InputError("The AC check needs a grid from a MATPOWER case. Use one, or turn `market.ac_check` off.")
        try:
            from pypower.ppoption import ppoption
        except ImportError:
            raise InputError("The AC check needs PYPOWER. Run: pip install 'tacitgrid[ac]'") from None
        self.book, self.data, self.options = book, data, ppoption(VERBOSE=0, PF_MAX_IT=20)
        self.voltage_limits = data.bus[:, _VMIN], data.bus[:, _VMAX]
        self._admittances: dict[int, Any] = {}

    def _running(self, on: np.ndarray) -> np.ndarray:
        """Which of the file's machines run. One that is not in the market stands for the market's units at its bus."""
        book, gen = self.book, self.data.gen
        state = {unit.name: bool(runs) for unit, runs in zip(book.units, on, strict=True)}
        busy = [book.market.grid.index[unit.bus] for unit in book.units if state[unit.name]]
        otherwise = np.isin(gen[:, 0], busy) | (gen[:, _PMAX] <= 0)
        return np.array([state.get(*pair) for pair in zip(self.data.gen_names, otherwise, strict=True)], bool)

    def operation(self, accepted: np.ndarray, on: np.ndarray) -> Operation:
        """From an hour's accepted MW by block, and which units run. Loads keep the power factor of the file."""
        book, bus, grid = self.book, self.data.bus, self.book.market.grid
        buys, filed = (book.kind == Kind.LOAD) | (book.kind == Kind.BID), bus[:, _PD] + bus[:, _GS]
        served = np.bincount(book.bus[buys], accepted[buys], len(bus))
        scale = np.divide(served, filed, out=np.ones(len(bus)), where=filed != 0)
        power = book.injection @ accepted - 1j * scale * bus[:, _QD]
        gen = self.data.gen[self._running(on)]
        at = gen[:, 0].astype(int)
        controlled, setpoint = np.isin(np.arange(len(bus)), at), np.ones(len(bus))
        setpoint[at] = gen[:, _VG]
        reactive = np.array([np.bincount(at, gen[:, column], len(bus)) for column in (_QMIN, _QMAX)])
        fitness = np.lexsort((power.real + served, controlled & (bus[:, _TYPE] == _REFERENCE), controlled))
        slack = np.array([fitness[grid.island[fitness] == island][-1] for island in range(len(grid.references))])
        return Operation(power, controlled, setpoint, reactive, slack)

    def _admittance(self, lost: int) -> Any:
        from pypower.makeYbus import makeYbus

        if lost not in self._admittances:
            bus, branch = self.data.bus.copy(), self.data.branch.copy()
            bus[:, _GS] = 0  # It is part of the load already.
            if lost != INTACT:
                branch[lost, _STATUS] = 0
            self._admittances[lost] = makeYbus(self.data.base, bus, branch)
        return self._admittances[lost]

    def solve(self, given: Operation, lost: int, start: Flow | None = None) -> Flow | None:
        """The flow with a line lost, or none; None if it does not converge.

        A machine that reaches a reactive limit stays at it and lets its voltage go, except at a slack bus.
        """
        from pypower.newtonpf import newtonpf

        (buses, starts, ends), base = self._admittance(lost), self.data.base
        free = ~np.isin(np.arange(len(given.power)), given.slack)
        power, holds = given.power / base, given.controlled & free
        voltage = np.ones(len(power), complex) if start is None else start.voltage
        voltage = np.where(holds | ~free, given.setpoint * np.exp(1j * np.angle(voltage)), voltage)
        while free.any():
            kinds = given.slack, np.flatnonzero(holds), np.flatnonzero(free & ~holds)
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):  # Divergence is reported.
                voltage, converged, _ = newtonpf(buses, power, voltage, *kinds, self.options)
            if not converged:
                return None
            given_mvar = ((voltage * np.conj(buses @ voltage) - power) * base).imag
            allowed = np.clip(given_mvar, *given.reactive)
            spent = holds & (abs(given_mvar - allowed) > 1e-4)
            if not spent.any():
                break
            power, holds = power + 1j * spent * allowed / base, holds & ~spent
        at = self.data.branch[:, :2].T.astype(int)
        return Flow(voltage, base * voltage[at] * np.conj([starts @ voltage, ends @ voltage]))
