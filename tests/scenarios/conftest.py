import pytest

from scenarios import load

TWO_BUS = """\
name: two-bus
grid:
  lines:
    - {from: 1, to: 2, reactance: 0.1, limit: 50}
loads: {2: 80}
gencos:
  - {name: Cheap, bus: 1, capacity: 320, cost: 10, bids: [10, 20]}
  - {name: Dear, bus: 2, capacity: 100, cost: 30}
"""


@pytest.fixture
def two_bus():
    return TWO_BUS


@pytest.fixture
def write(tmp_path):
    def write(content, name="scenario.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def load_pypsa(write):
    """A PyPSA folder of the base's tables, with these added or in their place."""

    def load_pypsa(base, tables, overrides=()):
        paths = [write(f"{text}\n", f"grid/{name}.csv") for name, text in (base | tables).items()]
        return load(paths[0].parent, overrides)

    return load_pypsa


def bus_row(number, load=0, kind=1, shunt=0):
    return [number, kind, load, 0, shunt, 0, 1, 1, 0, 230, 1, 1.1, 0.9]


def gen_row(bus, most, least=0, status=1):
    return [bus, 0, 0, 0, 0, 1, 100, status, most, least]


def branch_row(start, end, x=0.1, rating=0, tap=0, shift=0, status=1, r=0, angles=(-360, 360)):
    return [start, end, r, x, 0, rating, 0, 0, tap, shift, status, *angles]


@pytest.fixture
def matrices():
    """A case from short rows. A cost is a price per MW, or a whole gencost row."""

    def matrices(buses, gens, branches, costs, **more):
        rows = [cost if isinstance(cost, list) else [2, 0, 0, 2, cost, 0] for cost in costs]
        return {
            "bus": [bus_row(*bus) for bus in buses],
            "gen": [gen_row(*gen) for gen in gens],
            "branch": [
                branch_row(**branch) if isinstance(branch, dict) else branch_row(*branch) for branch in branches
            ],
            "gencost": [row + [0] * (max(map(len, rows)) - len(row)) for row in rows],
            **more,
        }

    return matrices


@pytest.fixture
def case_text(matrices):
    def case_text(*rows, **more):
        text = "function mpc = made_up\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
        for name, matrix in matrices(*rows, **more).items():
            text += f"mpc.{name} = [\n" + "".join("\t" + "\t".join(map(str, row)) + ";\n" for row in matrix) + "];\n"
        return text

    return case_text


@pytest.fixture
def three_bus(case_text):
    """Generators at 10, 20 and 30 $/MWh; 60 MW of load at bus 2 and 40 at bus 3."""
    return case_text([(1,), (2, 60), (3, 40)], [(1, 70), (2, 50), (3, 90)], [(1, 2), (2, 3)], [10, 20, 30])


@pytest.fixture
def with_tables(write):
    """A market of 80 MW without a grid, in which A sells 100 MW at 10 $/MWh and B as much at 30."""

    def with_tables(loads=None, availability=None, **settings):
        tables = {"loads": loads, "availability": availability}
        files = {key: str(write(content, f"{key}.csv")) for key, content in tables.items() if content}
        gencos = [{"name": "A", "capacity": 100, "cost": 10}, {"name": "B", "capacity": 100, "cost": 30}]
        return load({"loads": 80, "gencos": gencos, "profiles": files | settings})

    return with_tables
