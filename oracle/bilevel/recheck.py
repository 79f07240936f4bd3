"""Clearing a program's states again, outside the program, before they are reported."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from market.errors import SolverError
from market.game import Game, Outcomes
from market.tolerances import price_tolerance
from oracle.bilevel.bounds import dispatch_program
from oracle.bilevel.choice import options_of
from oracle.bilevel.lower_level import LowerLevel
from oracle.bilevel.solvers import Matrices, load_highs, run_highs
from oracle.prediction import choosers


def play_hours(game: Game, hours: range, states: np.ndarray) -> Outcomes:
    """Clear states of one stage, or of the whole day, under the scenario's own rules."""
    return game.play_stage(game.stages.index(hours), states) if hours in game.stages else game.play(states)


def _optimal_face(program: Matrices) -> tuple[Matrices, float]:
    """The LP's optimal solutions, in which whatever has a multiplier stays at its bound; and their cost."""
    highs = load_highs(program)
    if run_highs(highs) != "optimal":
        raise SolverError("The solver failed to clear a state again.")
    solution, tolerance = highs.getSolution(), price_tolerance(abs(program.cost).max())
    columns, rows = np.array(solution.col_dual), np.array(solution.row_dual)
    face = replace(
        program,
        lower=np.where(rows < -tolerance, program.upper, program.lower),
        upper=np.where(rows > tolerance, program.lower, program.upper),
        least=np.where(columns < -tolerance, program.most, program.least),
        most=np.where(columns > tolerance, program.least, program.most),
    )
    return face, highs.getObjectiveValue()


def _best_least(face: Matrices, margins: np.ndarray) -> float:
    """The greatest value on a face of the least entry of `margins` @ x."""
    count = len(margins)
    program = Matrices(
        cost=np.r_[np.zeros(len(face.cost)), -1],
        matrix=sparse.block_array([[face.matrix, None], [margins, -np.ones((count, 1))]], format="csr"),
        lower=np.r_[face.lower, np.zeros(count)],
        upper=np.r_[face.upper, np.full(count, np.inf)],
        least=np.r_[face.least, -np.inf],
        most=np.r_[face.most, np.inf],
    )
    highs = load_highs(program)
    if run_highs(highs) != "optimal":
        raise SolverError("The solver failed to settle a state's ties.")
    return -highs.getObjectiveValue()


def _margins(game: Game, hours: range, prices: np.ndarray) -> np.ndarray:
    """Players that have a choice, by blocks hour after hour: own offer less cost."""
    owns = game.action_table.block_player == np.flatnonzero(choosers(game, hours))[:, None]
    return (owns[:, None] * (prices - game.book.value)).reshape(len(owns), -1)


def best_tied_margin(game: Game, hours: range, level: LowerLevel, prices: np.ndarray) -> tuple[float, float]:
    """λ over all optimal dispatches at these offer prices (hours by blocks); and the ISO's least cost."""
    face, cost = _optimal_face(dispatch_program(level, (game.book.sign * prices).ravel()))
    return _best_least(face, _margins(game, hours, prices)), cost


def least_margin(game: Game, hours: range, state: np.ndarray, claimed: float | None = None) -> float:
    """A state's λ. The game's own dispatch gives it, unless a program `claimed` that another optimum gives more."""
    day = np.zeros(game.counts.shape, np.int16)
    day[hours.start : hours.stop] = state
    clearing = game.clear(day)
    prices, accepted = (one[hours.start : hours.stop] for one in (clearing.offers.price, clearing.accepted))
    cleared = float((_margins(game, hours, prices) @ accepted.ravel()).min())
    if claimed is not None and abs(claimed - cleared) <= 1e-6 * (1 + abs(cleared)):
        return cleared
    value, least_cost = best_tied_margin(game, hours, options_of(game, hours, state).lower_level(), prices)
    costs = game.book.sign * prices * accepted
    if abs(costs.sum() - least_cost) > 1e-7 * (1 + abs(costs).sum()):
        raise SolverError("The program's dispatch is not an optimum of the market's own clearing.")
    return value
