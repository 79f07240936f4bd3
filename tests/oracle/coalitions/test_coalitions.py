"""Coalitions against brute force: plain loops over a table of profits, which share no code with the product's."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from market import Game, InputError
from oracle.coalitions.limit_pricing import price_against, sides_of
from oracle.coalitions.screening import analyse
from oracle.settings import OracleSettings
from scenarios import load
from tests.markets import genco, market, random_market

SETTINGS = OracleSettings()


def table_of(game, hour=0):
    states = list(itertools.product(*map(range, game.counts[hour])))
    return dict(zip(states, game.play_stage(hour, np.array(states)[:, None]).profits[:, 0], strict=True))


def changed(state, players, actions):
    return tuple(dict(zip(players, actions, strict=True)).get(at, action) for at, action in enumerate(state))


def options(table, player):
    return range(max(table)[player] + 1)


def answer_in_turn(table, state, movers):
    """The states of the rest or cycle."""
    passed, began = [state], {}
    while state not in began:
        began[state] = len(passed) - 1
        for one in movers:
            others = [changed(state, [one], [action]) for action in options(table, one)]
            best = max(others, key=lambda other: table[other][one])
            if table[best][one] > table[state][one] + 0.01:
                passed.append(state := best)
    return passed[began[state] : -1] or [state]


def outcomes(table, start, members):
    """Everyone's mean profit after each joint offer."""
    outsiders = [one for one in range(len(start)) if one not in members]
    return np.array(
        [
            np.mean([table[one] for one in answer_in_turn(table, changed(start, members, offer), outsiders)], axis=0)
            for offer in itertools.product(*(options(table, one) for one in members))
        ]
    )


def check_contest(contest, table):
    players = range(len(contest.window.start))
    cycle = answer_in_turn(table, tuple(contest.window.start), players)
    assert list(map(tuple, contest.oligopoly.choices)) == cycle
    base, per_member = np.mean([table[one] for one in cycle], axis=0), {}
    groups = [group for size in players[1:] for group in itertools.combinations(players, size + 1)]
    assert sorted(one.members for one in contest.coalitions) == sorted(groups)
    for one in contest.coalitions:
        gains = (outcomes(table, cycle[0], one.members) - base)[:, one.members]
        assert one.exhaustive
        assert one.gain == pytest.approx(gains.sum(axis=1).max(), abs=1e-3)
        per_member[one.members] = gains.mean(axis=1).max()
        shared = gains[(gains > 0.01).all(axis=1)].sum(axis=1)
        assert (one.unpaid is not None) == bool(len(shared))
        if one.unpaid:
            assert (one.unpaid.mean - base)[list(one.members)].sum() == pytest.approx(shared.max(), abs=1e-3)
        played = list(map(tuple, one.course.choices))
        for member in one.members:
            temptation = max(
                np.mean([table[changed(at, [member], [action])][member] - table[at][member] for at in played])
                for action in options(table, member)
            )
            assert one.cheating.get(member, [0])[0] == pytest.approx(temptation, abs=0.011)
    best = max(per_member.values())
    assert (per_member[contest.forms.members] == pytest.approx(best, abs=1e-3)) if best > 0.01 else not contest.forms


@pytest.fixture(scope="module")
def five_bus():
    """The game, and its profits from a DC-OPF in outputs and angles that is written out here."""
    game, table = Game(load("five-bus").market), {}
    grid, firms = game.market.grid, game.market.gencos
    ends = np.array([[(bus == one.start) - (bus == one.end) for bus in grid.buses] for one in grid.lines])
    flows = np.hstack([np.zeros((6, 3)), ends / 0.25])
    balance = np.array([[bus == one.bus for one in firms] + [0] * 5 for bus in grid.buses]) - ends.T @ flows
    limits, loads = [one.limit for one in grid.lines] * 2, [game.market.loads[bus][0] for bus in grid.buses]
    bounds = [(0, one.capacity(0)) for one in firms] + [(None, None)] * 5
    for state in itertools.product(*map(range, game.counts[0])):
        bids = [one.bids[0][at] for one, at in zip(firms, state, strict=True)]
        solved = linprog(bids + [0] * 5, np.vstack([flows, -flows]), limits, balance, loads, bounds)
        prices = solved.eqlin.marginals[[grid.index[one.bus] for one in firms]]
        table[state] = ((prices - [20, 20, 30]) * solved.x[:3]).round(4)
    return game, table


def test_five_bus_equals_brute_force(five_bus):
    game, table = five_bus
    (contest,) = analyse(game, SETTINGS).hours
    check_contest(contest, table)
    # Torkayesh's Nash profits, and those of the best collusive state.
    assert contest.oligopoly.mean == pytest.approx([1862, 1806, 0])
    assert contest.forms.unpaid.mean == pytest.approx([4480, 4628, 520])


@pytest.mark.parametrize("target", ["G1", "G2", "G5"])
@pytest.mark.parametrize("floor", [None, 0, 3000])
def test_five_bus_limit_pricing_equals_brute_force(five_bus, target, floor):
    game, table = five_bus
    analysis, (victim, members) = analyse(game, SETTINGS), sides_of(game, target)
    found = price_against(analysis, victim, members, floor)
    every = outcomes(table, tuple(analysis.hours[0].oligopoly.choices[0]), members)
    allowed = every[every[:, members].sum(axis=1) >= found.floor - 1e-3]
    assert found.exhaustive
    assert analysis.profits(found.parts)[victim] == pytest.approx(allowed[:, victim].min(), abs=1e-3)


def test_random_markets_equal_brute_force():
    for seed in range(12):
        game = Game(random_market(seed, hours=2))
        for hour, contest in enumerate(analyse(game, SETTINGS).hours):
            check_contest(contest, table_of(game, hour))


def undercutters(firms, load):
    bids = range(10, 41, 3)
    gencos = [genco(f"G{at}", 1, 60 + at, 10, bids=bids) for at in range(firms)]
    return Game(market(gencos, {1: load}, pricing="pay-as-bid"))


@pytest.mark.parametrize(("firms", "load"), [(2, 80), (3, 140)])
def test_an_edgeworth_cycle_is_reported_and_averaged(firms, load):
    game = undercutters(firms, load)
    analysis = analyse(game, SETTINGS)
    assert analysis.oligopoly.status == "cycle"
    check_contest(analysis.hours[0], table_of(game))


def test_the_floor_is_for_the_day_so_one_hour_can_pay_for_another():
    firms = [genco(name, 1, 60, 20, 3, bids=[5, 20, 30, 50]) for name in "AB"]
    game = Game(market([*firms, genco("W", 1, [50, 20, 5], 0, 3)], {1: [100, 70, 60]}, hours=3), watched=["W"])
    analysis = analyse(game, SETTINGS)
    days = np.array([sum(day) for day in itertools.product(*(table_of(game, hour).values() for hour in range(3)))])
    for floor in (-500, 0, 700, 1500, 3000):
        profits = analysis.profits(price_against(analysis, *sides_of(game, "W"), floor).parts)
        assert profits[:2].sum() >= floor - 1e-4
        assert profits[2] == pytest.approx(days[days[:, :2].sum(axis=1) >= floor - 1e-4, 2].min())
    with pytest.raises(InputError, match=r"cannot reach a floor.*\$4,650"):
        price_against(analysis, *sides_of(game, "W"), 5000)


def test_a_search_of_offers_is_labelled_and_never_overstates():
    game = Game(load("medium-1").market)
    exact = {one.members: one.gain for one in analyse(game, SETTINGS).hours[0].coalitions}
    searched = analyse(game, OracleSettings(max_states=100)).hours[0].coalitions
    assert not all(one.exhaustive for one in searched)
    assert all(one.gain <= exact[one.members] + 1e-4 for one in searched)
    assert all(one.gain == pytest.approx(exact[one.members]) for one in searched if one.exhaustive)


@pytest.mark.slow
def test_many_players_are_searched_or_capped():
    # Only G5, G9 and G12 are cheap enough to matter, and any one of them can serve the load.
    gencos = [genco(f"G{at}", 1, 100, 10 if at in (5, 9, 12) else 60, markups=[0, 3, 4]) for at in range(14)]
    game = Game(market(gencos, {1: 90}))
    (searched,), (capped,) = (analyse(game, OracleSettings(max_states=10_000), size).hours for size in (None, 2))
    assert searched.searched
    assert len(searched.coalitions) < searched.possible == 2**14 - 15
    assert (searched.forms.members, searched.forms.gain) == ((5, 9, 12), pytest.approx(90 * 40))
    assert (capped.searched, len(capped.coalitions), capped.forms.gain) == (
        False,
        math.comb(14, 2),
        pytest.approx(60 * 30),
    )


def test_a_day_with_a_store_is_not_screened_since_its_hours_stay_coupled():
    firms = [{"name": name, "capacity": 100, "cost": 10, "bids": [10, 30]} for name in "AB"]
    firms.append({"name": "S", "capacity": 20, "cost": 0, "storage": {"energy": 20, "initial": 20}})
    analysis = analyse(Game(load({"loads": [50, 90], "gencos": firms}).market), OracleSettings(max_states=4))
    # With one hour at 30, the store sells its 20 MWh there, and the two firms earn 20 on each of the others.
    assert not analysis.screened
    assert [hour.forms.gain_per_member for hour in analysis.hours] == pytest.approx([300, 700])


def test_screened_winners_are_cleared_with_the_ramps():
    gencos = [genco(name, 1, 100, 10, 4, {"ramp_up": 15, "ramp_down": 15}, bids=[10, 30]) for name in "AB"]
    game = Game(market([*gencos, genco("C", 1, 200, 50, 4)], {1: [40, 60, 95, 90]}, hours=4))
    analysis = analyse(game, OracleSettings(max_states=3))
    assert analysis.screened
    base = analysis.day(analysis.oligopoly.parts)
    formed = [(hour, contest.forms) for hour, contest in enumerate(analysis.hours) if contest.forms]
    for hour, coalition in formed:
        day = base.copy()
        day[hour] = coalition.course.choices[0]
        before, after = game.play(np.array([base, day])).profits.sum(axis=(1, 2))
        assert coalition.full_gain == pytest.approx(after - before)
    assert any(abs(one.full_gain - one.gain) > 1 for _, one in formed)
