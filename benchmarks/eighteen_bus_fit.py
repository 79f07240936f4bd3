"""How the placement of `eighteen-bus` was made: annealing towards the prices that the paper's text gives.

Only single clearings enter the fit. What learners do on the result played no part in it.
"""

import highspy
import numpy as np

from market.data.participants import Market
from scenarios import load

ZONES = ([1, 2, 3, 4], [5, 6, 7, 8, 9, 10], [11, 12, 13, 14, 15, 16, 17, 18])
# G4 and G6 move the prices of D1 and D2, and are taken to share their zone.
KNOWN_ZONE = {"G1": 0, "D1": 0, "D2": 0, "G4": 0, "G6": 0, "D3": 1}
# Section 5 of Jabbari Zideh and Mohtavipour (2017): quantities bid, and the prices that follow.
FACTS: list[tuple[dict[str, float], dict[str, float]]] = [
    ({}, {"G1": 20.5, "D1": 26, "D2": 28, "D3": 29}),
    ({"G1": 1060, "D1": 960}, {"G1": 22.3, "D1": 24, "D3": 29}),
    ({"G1": 1060, "D2": 760}, {"G1": 21.8, "D2": 26, "D3": 29}),
    ({"G1": 1000, "D1": 960, "D3": 940}, {"G1": 26.8, "D3": 27}),
]
LINE_4_FLOW = 300  # MW, before any collusion
STEPS = 30_000


class Fit:
    def __init__(self, market: Market) -> None:
        grid = market.grid
        self.names = [one.name for one in market.participants]
        self.sizes = np.array([one.capacity(0) for one in market.gencos] + [one.demand[0] for one in market.discos])
        self.signs = np.r_[np.ones(len(market.gencos)), -np.ones(len(market.discos))]
        prices = [one.units[0].blocks[0].cost for one in market.gencos] + [one.retail_price for one in market.discos]
        factors = np.vstack([np.ones(len(grid.buses)), grid.ptdf(np.arange(len(grid.lines)))])
        self.factors = {int(bus): factors[:, at] for bus, at in grid.index.items()}
        self.lp = lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = len(factors), len(prices)
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = self.signs * prices, 0 * self.sizes, self.sizes
        lp.row_lower_, lp.row_upper_ = (np.r_[0, bound] for bound in grid.flow_bounds)
        lp.a_matrix_.start_ = np.arange(len(prices) + 1) * len(factors)
        lp.a_matrix_.index_ = np.tile(np.arange(len(factors)), len(prices))
        self.solver = highspy.Highs()
        self.solver.silent()
        self.solver.setOptionValue("presolve", "off")

    def error(self, buses: np.ndarray) -> float:
        columns, solver, count = np.array([self.factors[bus] for bus in buses]), self.solver, len(buses)
        self.lp.a_matrix_.value_ = (columns * self.signs[:, None]).ravel()
        solver.passModel(self.lp)
        total = 0.0
        for quantities, prices in FACTS:
            sizes = np.array([quantities.get(name, size) for name, size in zip(self.names, self.sizes, strict=True)])
            solver.changeColsBounds(count, np.arange(count), 0 * sizes, sizes)
            solver.run()
            solution = solver.getSolution()
            found = columns @ solution.row_dual
            total += sum((found[self.names.index(name)] - price) ** 2 for name, price in prices.items())
            total += ((sizes[0] - solution.col_value[0]) / 20) ** 2  # G1 sells all that it offers.
            if not quantities:
                total += ((abs(solution.row_value[4]) - LINE_4_FLOW) / 100) ** 2
        # No bus holds more than one GenCo and one Disco.
        return total + 100 * (count - len(set(zip(buses, self.signs, strict=True))))


def main() -> None:
    fit, rng = Fit(load("eighteen-bus").market), np.random.default_rng(0)
    allowed = [ZONES[KNOWN_ZONE[name]] if name in KNOWN_ZONE else range(1, 19) for name in fit.names]
    buses = np.array([rng.choice(choices) for choices in allowed])
    error = fit.error(buses)
    best = error, buses
    for temperature in np.geomspace(10, 0.2, STEPS):
        trial, moved = buses.copy(), rng.integers(len(buses))
        trial[moved] = rng.choice(allowed[moved])
        for other in np.flatnonzero((buses == trial[moved]) & (fit.signs == fit.signs[moved])):
            trial[other] = buses[moved] if buses[moved] in allowed[other] else buses[other]
        if (trial_error := fit.error(trial)) < error - temperature * np.log(rng.random()):
            buses, error = trial, trial_error
            best = min(best, (error, buses), key=lambda one: one[0])
    print(f"Squared error {best[0]:.1f}:", dict(zip(fit.names, best[1].tolist(), strict=True)))


if __name__ == "__main__":
    main()
