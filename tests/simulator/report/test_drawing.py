import itertools
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from market import Game
from market.data.grid import Grid, Line
from oracle import predict
from scenarios import load
from simulator.drawing import palette
from simulator.drawing.canvas import to_svg
from simulator.drawing.grid_map import GridMap, price_range
from simulator.drawing.layout import bus_places
from simulator.drawing.levels import Gauge, levels_of
from simulator.drawing.state_space import Cloud, Lattice, state_space


def grid_of(graph):
    return Grid(tuple(map(str, graph)), tuple(Line(f"{a}-{b}", str(a), str(b), 0.1) for a, b in graph.edges()))


@pytest.fixture(scope="module")
def five_bus():
    return predict(Game(load("five-bus").market))


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(2),
        nx.path_graph(3),
        nx.empty_graph(4),
        nx.star_graph(12),
        nx.complete_graph(5),
        nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(4)),
        nx.grid_2d_graph(15, 20),
        nx.grid_2d_graph(30, 30),
    ],
    ids=str,
)
def test_buses_lie_apart_within_the_frame(graph):
    places = bus_places(grid_of(graph))
    assert places.min() > -1e-9 and places.max() < 1 + 1e-9
    assert pdist(places).min() > (0.15 / len(graph) ** 0.5 if len(graph) < 700 else 0)


def test_a_change_of_limit_or_load_moves_no_bus():
    changed = load("five-bus", {"grid.lines.1-3.limit": 100, "load_scale": 0.5})
    assert (bus_places(changed.market.grid) == bus_places(load("five-bus").market.grid)).all()


def test_the_map_shows_the_published_prices_and_the_full_line(five_bus):
    game = five_bus.game
    day = game.clear(game.state_of({"G1": {"bid": 22}, "G2": {"bid": 46}, "G5": {"bid": 50}}))
    svg = GridMap(game, 5, 4).svg([day], 0, price_range(day.bus_prices))
    texts = [one.text for one in ElementTree.fromstring(svg).findall(".//{*}text")]
    assert {"$34", "$46", "$66", "$54", "$50", "▲ G1", "▲ G2", "▲ G5"} <= set(texts)
    assert [text for text in texts if text.endswith(" full")] == ["234 full"]
    assert palette.CONGESTED in svg


def test_an_arrow_points_to_where_the_power_goes():
    firms = [{"name": "G", "bus": "b", "capacity": 90, "cost": 1, "bids": [1, 2]}]
    game = Game(
        load({"grid": {"lines": [{"from": "a", "to": "b", "reactance": 1}]}, "loads": {"a": 5}, "gencos": firms}).market
    )
    picture, seen = GridMap(game, 5, 4), []

    def draw(axes):
        picture.draw(axes, game.truthful, 0, (0, 2))
        seen.append(axes.collections[1].get_paths()[0].vertices)

    to_svg(draw)
    tip, *base = np.hypot(*(seen[0][:3] - picture.buses[game.market.grid.index["a"]]).T)
    assert tip < min(base) < 0.5


def test_no_two_labels_overlap_on_eighteen_buses():
    picture = GridMap(Game(load("eighteen-bus").market), 5.6, 6.3)
    for one, other in itertools.combinations(picture.places, 2):
        assert (np.abs(picture.places[one] - picture.places[other]) >= picture._half(one) + picture._half(other)).any()


def test_levels_are_the_published_ranges(five_bus):
    truthful, nash, collusive = levels_of(five_bus, Gauge(five_bus.game))
    assert truthful.values["bid"][0] == pytest.approx([20, 20, 30])
    assert nash.range("bid", 1) == pytest.approx((21, 26))
    assert nash.range("profit", 0) == pytest.approx((1862, 1862))
    assert collusive.range("bid", 0) == pytest.approx((22, 32))
    assert collusive.range("profit", 2) == pytest.approx((390, 520))
    assert "sampled" not in nash.title + collusive.title


def test_every_state_of_a_small_game_has_a_cell_of_its_own(five_bus):
    space, states = state_space(five_bus), np.array(list(np.ndindex(7, 7, 5)))[:, None]
    assert isinstance(space, Lattice)
    assert len(np.unique(space.locate(five_bus.game, states), axis=0)) == 245


def test_in_a_cloud_just_the_collusive_states_lie_above_the_line(five_bus):
    states = np.array(list(np.ndindex(7, 7, 5)))[:, None]
    above = states[Cloud(five_bus).locate(five_bus.game, states)[:, 1] > 0.01]
    assert sorted(above.tolist()) == sorted(five_bus.collusive.states.tolist())


def test_on_a_large_map_a_full_line_is_named_clear_of_the_buses():
    lines = [{"from": at, "to": at + 1, "reactance": 1} for at in range(40)]
    lines[20]["limit"] = 3
    firms = [{"name": f"G{bus}", "bus": bus, "capacity": 9, "cost": bus, "bids": [50, 60]} for bus in (0, 40)]
    game = Game(load({"grid": {"lines": lines}, "loads": {40: 5}, "gencos": firms}).market)
    picture, seen = GridMap(game, 8, 6), {}

    def draw(axes):
        picture.draw(axes, game.truthful, 0, (0, 40))
        seen.update({text.get_text(): text.get_position() for text in axes.texts})

    to_svg(draw)
    assert np.hypot(*(picture.buses - seen["20-21\n3 full"]).T).min() > picture.radius + 0.1
