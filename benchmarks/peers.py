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
from market.formulation.book import Book
from market.formulation.offers import Offers
from market.formulation.program import side_rows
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


def highspy_day(book: Book, offers: Offers) -> highspy.Highs:
    """The LP of all the offers' hours, not yet solved: blocks, then angles; balances, lines, then the rest."""
    grid, hours = book.market.grid, len(offers.price)
    each, side = sparse.eye_array(hours), side_rows(book, hours)
    flows = grid.angle_flows[:, np.setdiff1d(np.arange(len(grid.buses)), grid.references)]
    rows = [
        [sparse.kron(each, book.injection, "csr"), sparse.kron(each, -grid.incidence.T @ flows, "csr")],
        [None, sparse.kron(each, flows, "csr")],
        [side.matrix, None],
    ]
    matrix, free = sparse.block_array(rows, format="csr"), np.full(hours * flows.shape[1], np.inf)
    solver = highspy.Highs()
    solver.silent()
    solver.addVars(matrix.shape[1], np.r_[offers.lower.ravel(), -free], np.r_[offers.upper.ravel(), free])
    solver.changeColsCost(offers.price.size, np.arange(offers.price.size), (book.sign * offers.price).ravel())
    lower, upper = (
        np.r_[np.tile(grid.incidence.T @ grid.offsets, hours), np.tile(bound - grid.offsets, hours), rest]
        for bound, rest in zip(grid.flow_bounds, (side.lower, side.upper), strict=True)
    )
    solver.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    return solver


def highspy_day_solver(book: Book, offers: Offers) -> Callable[[np.ndarray], tuple[Any, Any]]:
    """From a day's costs (hours by blocks) to its dispatch and prices. Each solve starts from the last basis."""
    solver, blocks = highspy_day(book, offers), np.arange(offers.price.size, dtype=np.int32)
    balances = len(offers.price) * len(book.market.grid.buses)

    def solve(costs: np.ndarray) -> tuple[Any, Any]:
        solver.changeColsCost(len(blocks), blocks, costs.ravel())
        solver.run()
        solution = solver.getSolution()
        return solution.col_value[: len(blocks)], solution.row_dual[:balances]

    return solve


def per_day(game: Game, states: np.ndarray) -> Measure:
    """CPU seconds a day of warm highspy, of the solves alone. `states` is days by hours by players."""
    offers = [game.offers(state) for state in states]
    solve, costs = highspy_day_solver(game.book, offers[0]), [game.book.sign * one.price for one in offers]
    return timed(lambda: [solve(one) for one in costs], len(states))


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
