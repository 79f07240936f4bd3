import pytest

from market import Game, InputError, clear
from market.data.divestiture import divested
from scenarios import load

UNITS = [{"name": name, "capacity": mw, "cost": cost} for name, mw, cost in (("a", 60, 10), ("b", 40, 20))]
FIRM = {"name": "A", "units": UNITS, "shares": [1, 0.5], "learning": {"discount": 0.5}}
SALE = {"firm": "A", "units": ["b"]}


def scenario(*sales, **firm):
    return load({"loads": 40, "gencos": [FIRM | firm], "divestitures": list(sales) or None})


def test_the_new_firm_has_the_seller_s_choices_and_is_stored(tmp_path):
    whole, split = scenario(), scenario(SALE)
    assert split.market == divested(whole.market, "A", ["b"])
    assert [(one.name, one.capacity(0), one.shares) for one in split.market.gencos] == [
        ("A", 60, ((1, 0.5),)),
        ("A-2", 40, ((1, 0.5),)),
    ]
    assert (Game(split.market).size, split.learners["A-2"].discount) == (4, 0.5)
    assert clear(split.market).totals.equals(clear(whole.market).totals)
    split.save(tmp_path)
    assert load(tmp_path / "scenario.yaml").market == split.market


def test_contracts_stay_with_the_seller():
    split = scenario(SALE | {"to": "New"}, contracts=[{"quantity": 10, "price": 15}]).market
    assert {one.name: len(one.contracts) for one in split.gencos} == {"A": 1, "New": 0}


@pytest.mark.parametrize(
    ("sale", "message"),
    [
        ({"firm": "B"}, "no GenCo 'B'"),
        ({"units": ["c"]}, "no unit 'c'"),
        ({"units": ["a", "b"]}, "Leave it one"),
        ({"to": "A"}, "is taken"),
    ],
)
def test_a_bad_sale_is_refused(sale, message):
    with pytest.raises(InputError, match=message):
        scenario(SALE | sale)
