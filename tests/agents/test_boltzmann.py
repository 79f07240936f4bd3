import numpy as np
import pytest
from numba import njit
from scipy.optimize import brentq
from scipy.special import softmax
from scipy.stats import entropy

from agents.boltzmann import EXPECTED, EXPLORATION, GUESS, STRIDE, TOTAL, VALUE, WEIGHT, boltzmann, new_workspace
from agents.simd import WIDTH, decay, log, read, write


@njit(error_model="numpy")
def solve(workspace, actions):
    boltzmann(workspace, actions)


def solved(*players):
    """Each player is its values, exploration and guess."""
    most = max(len(values) for values, _, _ in players)
    workspace = new_workspace(most)
    workspace[VALUE::STRIDE] = -np.inf
    for lane, (values, workspace[EXPLORATION, lane], workspace[GUESS, lane]) in enumerate(players):
        workspace[VALUE::STRIDE, lane][: len(values)] = values
    solve(workspace, most)
    return workspace


def policy(values, exploration, closed=(), guess=1.0):
    workspace = solved((np.where(np.isin(np.arange(len(values)), closed), -np.inf, values), exploration, guess))
    found = workspace[WEIGHT::STRIDE, 0] / workspace[TOTAL, 0]
    assert workspace[EXPECTED, 0] == pytest.approx(found @ values, abs=1e-12 * np.abs(values).max())
    return found


@pytest.mark.slow
def test_decay_and_log_equal_numpy():
    @njit
    def apply(decays, logs):
        for row in range(len(decays)):
            write(decays, row, decay(read(decays, row)))
            write(logs, row, log(read(logs, row)))

    lags = np.linspace(0, 40, 1000 * WIDTH).reshape(-1, WIDTH)
    numbers = 1 + np.geomspace(1e-15, 1e5, 1000 * WIDTH).reshape(-1, WIDTH)
    decays, logs = lags.copy(), numbers.copy()
    apply(decays, logs)
    np.testing.assert_allclose(decays, np.exp(-lags), rtol=1e-10)
    np.testing.assert_allclose(logs, np.log(numbers), rtol=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_players_side_by_side_get_exactly_what_they_get_alone(seed):
    rng = np.random.default_rng(seed)
    players = [
        (rng.normal(size=rng.integers(1, 12)).round(1), rng.choice([0, 0.01, 0.5, 0.9, 1]), 10.0 ** rng.integers(-3, 3))
        for _ in range(WIDTH)
    ]
    together = solved(*players)
    for lane, player in enumerate(players):
        alone = solved(player)[:, 0]
        assert np.array_equal(together[: len(alone), lane], alone)


@pytest.mark.parametrize("seed", range(60))
def test_the_policy_is_the_softmax_with_the_set_entropy(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=rng.integers(2, 30)) ** rng.choice([1, 3, 7]) * 10.0 ** rng.integers(-4, 7)
    exploration = rng.choice([1e-4, 0.01, 0.1, 0.5, 0.9, 0.999])
    gaps, target = (values - values.max()) / np.ptp(values), exploration * np.log(len(values))
    theta = np.exp(brentq(lambda log: entropy(softmax(np.exp(log) * gaps)) - target, -20, 40))
    found = policy(values, exploration, guess=10.0 ** rng.integers(-6, 6))
    np.testing.assert_allclose(found, softmax(theta * gaps), atol=2e-5)
    assert entropy(found) == pytest.approx(target, rel=1e-4)


def test_the_money_unit_does_not_matter():
    np.testing.assert_allclose(policy([1, 2, 4], 0.5), policy([1e6, 2e6, 4e6], 0.5), atol=1e-9)


def test_tied_best_actions_share_evenly_where_the_target_is_out_of_reach():
    assert list(policy([5, 5, 1, 0], 0.3)) == [0.5, 0.5, 0, 0]


def test_the_ends_are_greedy_and_uniform():
    assert list(policy([1, 3, 2], 0)) == [0, 1, 0]
    assert list(policy([1, 3, 2, 0], 1)) == [0.25] * 4


def test_only_available_actions_count():
    found = policy([1, 9, 2, 0], 0.5, closed=[1])
    assert found[1] == 0
    assert entropy(found) == pytest.approx(0.5 * np.log(3), rel=1e-4)
