"""Any scenario as a PettingZoo parallel environment."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from market.errors import InputError
from scenarios import Scenario, load

if TYPE_CHECKING:
    from simulator.environment.market_env import MarketEnv


def parallel_env(scenario: Scenario | str | Path | Mapping[str, Any]) -> "MarketEnv":
    """An environment whose agents are the scenario's players. A step is a day, and an episode `learning.rounds` days.

    >>> parallel_env("five-bus").possible_agents
    ['G1', 'G2', 'G5']
    """
    try:
        from simulator.environment.market_env import MarketEnv
    except ModuleNotFoundError as error:
        if error.name not in ("gymnasium", "pettingzoo"):
            raise
        raise InputError("The environment comes with an extra. Run: pip install 'tacitgrid[pettingzoo]'") from None
    return MarketEnv(scenario if isinstance(scenario, Scenario) else load(scenario))
