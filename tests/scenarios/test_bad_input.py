import random

import pytest

from market import InputError
from scenarios import load


def refusal(*arguments):
    with pytest.raises(InputError) as caught:
        load(*arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("capacity: 320", "capacty: 320", 7, "unknown key 'capacty'. Did you mean 'capacity'?"),
        ("gencos:", "genkos:", 6, "Did you mean 'gencos'?"),
        ("reactance", "reactence", 4, "Did you mean 'reactance'?"),
        ("cost: 30", "cost: 30, cost: 31", 8, "'cost' is repeated (first on line 8). Keep one"),
        ("{2: 80}", "{2: 80, '2': 5}", 5, "'2' is repeated"),
        ("bus: 2", "bus: 9", 8, "unknown bus '9': it is not in the grid. Use one of: 1, 2."),
        ("{2: 80}", "{3: 80}", 5, "unknown bus '3'"),
        ("{2: 80}", "80", 5, "each load needs its bus"),
        ("bus: 2, ", "", 8, "Add `bus`"),
        ("cost: 30", "cost: .nan", 8, "not a finite number"),
        ("cost: 30", "cost: NaN", 8, "not a finite number"),
        ("limit: 50", "limit: .inf", 4, "for no limit, leave the key out"),
        ("cost: 30", "cost: true", 8, "'true' is not a number"),
        ("cost: 30", "cost: 30,5", 8, "Write decimals with a point"),
        ("cost: 30", "cost: $30", 8, "no unit"),
        ("cost: 30", "cost:30", 8, "Put a space after the colon"),
        (", cost: 30", "", 8, "Give `capacity` and `cost`, or `blocks`"),
        ("capacity: 100", "capacity: -1", 8, "Give a value of at least 0"),
        ("capacity: 100", "capacity: 1e30", 8, "too large"),
        ("name: Dear", "name: Cheap", 8, "the name 'Cheap' is repeated"),
        ("name: Dear", 'name: "a\\e[31m"', 8, "printable"),
        ("[10, 20]", "[]", 7, "the list is empty"),
        ("[10, 20]", "[10, 10]", 7, "listed twice"),
        ("[10, 20]", "10", 7, "not a list"),
        ("[10, 20]", "[10, 20], markups: [0]", 7, "Keep one of them"),
        ("bids: [10, 20]", "offers: [320, 321]", 7, "an offer of 321 MW is above the capacity of 320 MW"),
        ("bids: [10, 20]", "shares: [90]", 7, "of at most 1"),
        ("bids: [10, 20]", "minimum: 400", 7, "above the capacity"),
        ("bids: [10, 20]", "owns: [1]", 7, "there is no grid file"),
        ("bids: [10, 20]", "units: [{bus: 1, capacity: 1, cost: 1}]", 7, "Move it to each item of `units`"),
        ("bids: [10, 20]", "learning: {rounds: 5}", 7, "holds for the whole experiment"),
        (
            "320, cost: 10, bids: [10, 20]",
            "[1, 2], cost: 10, bids: [[1], [2], [3]]",
            7,
            "has 3, but gencos.Cheap.capacity has 2",
        ),
        ("reactance: 0.1", "reactance: 0", 4, "zero leaves the flow undefined"),
        ("to: 2", "to: 1", 4, "starts and ends at bus '1'"),
        ("name: two-bus", "market: {ties: random}", 1, "Use 'pro-rata', 'first' or 'last'"),
        ("name: two-bus", "oracle: {reformulation: x}", 1, "'exact' or 'none'"),
        ("name: two-bus", "format: 2", 1, "reads format 1"),
        ("name: two-bus", "extends: scenario.yaml", 1, "leads back to this file"),
        ("name: two-bus", "extends: nowhere.yaml", 1, "neither a file nor a bundled scenario"),
        ("name: two-bus", "name: !!python/object/apply:os.getcwd []", 1, "is not allowed"),
        ("name: two-bus", "name: &self [*self]", 1, "no finished anchor"),
        ("name: two-bus", "name: a\x07", 1, "control character"),
        ("  lines:", "\tlines:", 3, "in place of tabs"),
        ("{2: 80}", "{2: 80", 6, "starts on line 5"),
        ("gencos:", "---\ngencos:", 7, "a second document"),
        (
            "name: two-bus",
            "discos: [{name: D, bus: 2, demand: [30, 10], retail_price: 9, interruptions: [0, 20]}]",
            1,
            "an interruption of 20 MW is above the demand of 10 MW in hour 2",
        ),
    ],
)
def test_an_error_names_file_line_cause_and_remedy(write, two_bus, old, new, line, words):
    assert old in two_bus
    path = write(two_bus.replace(old, new))
    message = refusal(path)
    assert message.startswith(f"{path}, line {line}: ")
    assert words in message
    assert "\x1b" not in message


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("learning.discont=0", "Did you mean 'discount'?"),
        ("learning.discont=null", "Did you mean 'discount'?"),
        ("lerning=null", "Did you mean 'learning'?"),
        ("learning.discount=1", "below 1"),
        ("learning.discount", "Write dotted.key=value"),
        ("learning.discount=", "the value is missing"),
        ("gencos.G9.cost=1", "Use one of G1, G2, G5, or a position from 0 to 2"),
        ("gencos.G1.cost.x=1", "inside a single value"),
        ("gencos.G1.bids=[1, 2", "not valid YAML"),
        ("loads.9=1", "unknown bus '9'"),
    ],
)
def test_a_bad_override_is_named(override, words):
    message = refusal("five-bus", [override])
    assert message.startswith(f"--set {override}: ")
    assert words in message


def test_several_faults_are_told_at_once(write, two_bus):
    message = refusal(write(two_bus.replace("cost: 10", "cost: x").replace("limit", "limt")))
    assert len(message.splitlines()) == 2


def test_an_error_in_a_parent_names_the_parent(write, two_bus):
    write(two_bus.replace("bus: 2", "bus: 9"), "parent.yaml")
    assert refusal(write("extends: parent.yaml")).startswith("parent.yaml, line 8: ")


LAUGHS = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{level}: &a{level} [{', '.join([f'*a{level - 1}'] * 9)}]\n" for level in range(1, 12)
)
DEEP_ALIASES = "a0: &a0 [1]\n" + "".join(f"a{level}: &a{level} [*a{level - 1}]\n" for level in range(1, 2000))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("#" * 2_000_001, "limit of 2 MB"),
        ("a: " + "[" * 100_000, "deeper than the limit of 20"),
        (DEEP_ALIASES, "deeper than the limit of 20"),
        (LAUGHS, "limit of 500,000 values"),
        ("", "the file is empty"),
        ("- 1\n", "not a mapping"),
        ("name: x\n", "no seller"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81", "not a text file"),
    ],
    ids=["size", "nesting", "nested aliases", "aliases", "empty", "list", "no seller", "binary"],
)
def test_limits_and_files_that_are_no_scenario(write, content, words):
    assert words in refusal(write(content))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["scenario.yaml", "case.m"])
def test_a_damaged_file_loads_or_is_refused_by_name(write, two_bus, three_bus, name):
    random_numbers, refused = random.Random(0), 0
    for _ in range(300):
        text = list(three_bus if name == "case.m" else two_bus)
        for _ in range(random_numbers.randint(1, 3)):
            text[random_numbers.randrange(len(text))] = random_numbers.choice(["", *"[]{}(),;:-&*!'\"%\n\t 09.e=~"])
        try:
            load(write("".join(text), name))
        except InputError as error:
            refused += 1
            assert name in str(error)
    assert refused > 100
