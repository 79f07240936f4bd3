"""The cost of PyPSA networks, such as its examples, beside that of its own optimize() at the same sizes.

python -m benchmarks.pypsa_costs NETWORK.nc ...
"""

import logging
import sys
import warnings

from benchmarks.measuring import show
from market import clear
from scenarios import load


def compare(path: str) -> bool:
    import pypsa

    ours = clear(load(path).exact_market).totals.production_cost.sum()
    with pypsa.option_context("general.allow_network_requests", False):
        network = pypsa.Network(path)
    network.optimize.fix_optimal_capacities()
    _, ending = network.optimize(log_to_console=False, progress=False)
    if ending != "optimal":
        raise SystemExit(f"{path}: PyPSA ends {ending}.")
    print(f"{path}: ours {ours:,.2f}, PyPSA's {network.objective:,.2f}")
    return show("  difference", 1e6 * abs(ours - network.objective) / max(abs(ours), 1), "millionths", most=1)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    met = [compare(path) for path in sys.argv[1:] or sys.exit(__doc__)]
    sys.exit(not all(met))
