"""The peers: what a careful user would write to clear one state after another.

Each gives the cost, dispatch and prices of one optimum. None applies the tie rules, which only flatters them.
"""

import logging
import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import highspy
import numpy as np
from scipy import sparse

from benchmarks.measuring import Measure, timed
from market.game import Game

Solver = Callable[[np.ndarray, np.ndarray], tuple[Any, Any]]  # from costs and quantities to dispatch and prices


def cvxpy_solver(game: Game) -> Solver:
    """One problem with parameters, so that cvxpy compiles it only once."""
    book, grid = game.book, game.market.grid
    cost, upper = cp.Parameter(len(book)), cp.Parameter(len(book))
    accepted, angles = cp.Variable(len(book)), cp.Variable(len(grid.buses))
    balance = book.injection @ accepted == (grid.incidence.T @ grid.angle_flows) @ angles
    flows, (least, most) = grid.angle_flows @ angles, grid.flow_bounds
    limits = [accepted >= book.minimum[0], accepted <= upper, flows >= least, flows <= most, angles[0] == 0]
    problem = cp.Problem(cp.Minimize(cost @ accepted), [balance, *limits])

    def solve(costs: np.ndarray, quantities: np.ndarray) -> tuple[Any, Any]:
        cost.value, upper.value = costs, quantities
        problem.solve(cp.HIGHS)
        return accepted.value, -balance.dual_value

    return solve


def highspy_solver(game: Game) -> Solver:
    """One model that stays in memory, so that each solve starts from the last basis. Only prices change."""
    book, grid = game.book, game.market.grid
    buses, blocks = len(grid.buses), np.arange(len(book), dtype=np.int32)
    rows = [[book.injection, -(grid.incidence.T @ grid.angle_flows)[:, 1:]], [None, grid.angle_flows[:, 1:]]]
    matrix, free = sparse.block_array(rows, format="csr"), np.full(buses - 1, np.inf)
    solver = highspy.Highs()
    solver.silent()
    solver.addVars(matrix.shape[1], np.r_[book.minimum[0], -free], np.r_[book.capacity[0], free])
    lower, upper = (np.r_[np.zeros(buses), bound] for bound in grid.flow_bounds)
    solver.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(costs: np.ndarray, quantities: np.ndarray) -> tuple[Any, Any]:
        solver.changeColsCost(len(blocks), blocks, costs)
        solver.run()
        solution = solver.getSolution()
        return solution.col_value[: len(blocks)], solution.row_dual[:buses]

    return solve


def per_state(solve: Solver, game: Game, states: np.ndarray) -> Measure:
    """CPU seconds a state, of the solves alone."""
    inputs = [(game.book.sign * offers.price[0], offers.upper[0]) for offers in map(game.offers, states)]
    return timed(lambda: [solve(*one) for one in inputs], len(states))


def pypsa_per_state(game: Game, states: np.ndarray) -> Measure:
    """One optimisation in which each state is a snapshot."""
    from benchmarks.grids import as_pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    network, sellers = as_pypsa(game.market), np.flatnonzero(~game.book.buys)
    network.set_snapshots(range(len(states)))
    prices = np.array([game.offers(state).price[0, sellers] for state in states])
    for block, name in enumerate(network.generators.index[: len(sellers)]):
        network.generators_t.marginal_cost[name] = prices[:, block]
    return timed(lambda: network.optimize(solver_name="highs", log_to_console=False, progress=False), len(states))


def quantecon_nash(profits: np.ndarray) -> Callable[[], int]:
    """Counts the Nash states in a ready table: the players' actions, then the players."""
    from quantecon.game_theory import NormalFormGame, pure_nash_brute

    game = NormalFormGame(profits)
    return lambda: len(pure_nash_brute(game, tol=0.01 + 1e-9))
