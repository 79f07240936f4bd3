"""Small random scenarios with chosen features. A new feature joins by an entry in FEATURES."""

import copy
from dataclasses import replace

import numpy as np

from market import Action
from market.data.grid import Link
from scenarios import load

HOURS = 2


class Draw:
    """A scenario as a user writes it, and one choice for each player. Round numbers make ties common."""

    def __init__(self, seed, features):
        self.rng, self.links, self.available = np.random.default_rng(seed), [], {}
        pick = self.pick
        lines = [{"from": a, "to": b, "reactance": 0.1, "limit": pick(30, 60, 200)} for a, b in ("ab", "bc", "ac")]
        self.firms = [
            {"name": name, "units": [self.unit(name + digit) for digit in "12"[: pick(1, 2)]]} for name in "FGH"
        ]
        self.loads = {bus: self.hourly(10, 20, 40) for bus in pick("bc", "abc")}
        self.rules, self.discos = {"lost_load_price": 500}, []
        self.document = {"grid": {"lines": lines}, "loads": self.loads, "gencos": self.firms, "discos": self.discos}
        self.document["market"] = self.rules
        self.actions = {
            firm["name"]: pick({"bid": 30}, {"bid": 40}, {"markup": 0}, {"markup": 1}) | {"share": pick(1, 1, 0.5)}
            for firm in self.firms
        }
        for name, add in FEATURES.items():
            if name in features:
                add(self)

    def pick(self, *values):
        return copy.deepcopy(values[self.rng.integers(len(values))])

    def hourly(self, *values):
        return [self.pick(*values) for _ in range(HOURS)]

    def unit(self, name, bus=None):
        block = {"capacity": self.pick(40, 60), "cost": self.pick(10, 20, 30)}
        return {"name": name, "bus": bus or self.pick(*"abc"), "blocks": [block]}

    @property
    def units(self):
        return [unit for firm in self.firms for unit in firm["units"]]

    def some_units(self):
        """At least one of the generators."""
        units = [unit for unit in self.units if "storage" not in unit]
        return [unit for unit in units if self.rng.random() < 0.5] or units[:1]

    def market(self, folder, document=None):
        document = copy.deepcopy(document or self.document)
        for player in document["gencos"] + document["discos"]:
            lists = {"interrupt": "interruptions"}
            player |= {lists.get(key, key + "s"): [value] for key, value in self.actions[player["name"]].items()}
        if self.available:
            rows = [["hour", *self.available], *zip(range(1, HOURS + 1), *self.available.values(), strict=True)]
            (folder / "available.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
            document["profiles"] = {"availability": str(folder / "available.csv")}
        market = load(document).market
        return replace(market, grid=replace(market.grid, links=tuple(self.links)))

    @property
    def chosen(self):
        return {name: Action(**action) for name, action in self.actions.items()}

    def scaled(self, factor):
        other = copy.deepcopy(self)
        other.loads = {bus: factor * np.array(mw) for bus, mw in self.loads.items()}
        for disco in other.discos:
            disco["demand"] = factor * np.array(disco["demand"])
        return other

    def split(self):
        """The same scenario, with each unit's first block in two."""
        document = copy.deepcopy(self.document)
        for unit in (unit for firm in document["gencos"] for unit in firm["units"] if "blocks" in unit):
            first = unit["blocks"].pop(0)
            unit["blocks"][:0] = [first | {"capacity": first["capacity"] * part} for part in (0.25, 0.75)]
        return document

    def reordered(self):
        document = copy.deepcopy(self.document)
        for items in ("gencos", "discos"):
            document[items].reverse()
        for items in (document["grid"]["lines"], *(firm["units"] for firm in document["gencos"])):
            items.reverse()
        return document


def blocks(draw):
    for unit in draw.some_units():
        unit["blocks"].append({"capacity": 20, "cost": unit["blocks"][0]["cost"] + draw.pick(10, 20)})


def quadratic(draw):
    unit = draw.units[-1]
    unit |= unit.pop("blocks")[0] | {"quadratic_cost": 0.25, "cost_blocks": 2}


def minimums(draw):
    for unit in draw.some_units()[:2]:
        unit["minimum"] = draw.pick(5, 10)


def commitment(draw, rule=True):
    draw.rules |= {"commitment": draw.rules.get("commitment") or rule, "pay_make_whole": draw.pick(False, True)}
    for unit in draw.some_units():
        unit |= {"minimum": draw.pick(10, 20), "startup_cost": draw.pick(0, 100), "no_load_cost": draw.pick(0, 30)}
        unit |= {"initially_on": draw.pick(False, True), "min_down": draw.pick(1, 2)}
        unit |= draw.pick({}, {}, {"prohibited_zones": [[25, 35]]})


def ramps(draw):
    for unit in draw.some_units():
        unit["ramp"] = draw.pick(10, 15)


def availability(draw):
    draw.available = {unit["name"]: draw.pick([1, 0], [0.25, 1], [0, 1]) for unit in draw.some_units()}


def discos(draw):
    for name in "DE":
        bus, demand = draw.pick(*"abc"), draw.hourly(20, 30)
        draw.discos.append({"name": name, "bus": bus, "demand": demand, "retail_price": 70, "external_price": 80})
        draw.actions[name] = {"bid": draw.pick(30, 70), "interrupt": draw.pick(0, 10)}
    if draw.pick(False, True):
        draw.loads.clear()


def contracts(draw):
    buyer = draw.pick({}, {"buyer": "D"}) if draw.discos else {}
    draw.firms[0]["contracts"] = [{"quantity": 15, "price": 45, "bus": "b"} | buyer]


def support(draw):
    for unit in draw.some_units():
        unit["support"] = draw.pick({"price": 45}, {"premium": 0.25})


def reserve(draw):
    draw.rules["reserve"] = {"requirement": draw.pick(20, 60), "shortage_price": 90}
    for unit in draw.some_units():
        unit["reserve_cost"] = 3


def islands(draw):
    draw.document["grid"]["buses"] = ["z"]
    draw.firms[0]["units"].append(draw.unit("Z", "z"))
    draw.loads["z"] = draw.hourly(20, 30)


def links(draw):
    end = "z" if "z" in draw.loads else "c"
    draw.links.append(draw.pick(Link("dc", "a", end, -15, 15), Link("dc", "a", end, 0, 20, 0.9, 1)))


def storage(draw):
    terms = {"energy": 30, "charge_efficiency": 0.9} | draw.pick({"initial": 15}, {"cyclic": True}, {})
    store = {"name": "S", "bus": draw.pick(*"abc"), "blocks": [{"capacity": 20, "cost": draw.pick(0, 5)}]}
    draw.firms[draw.pick(0, 1)]["units"].append(store | {"storage": terms})


def zones(draw):
    others = ["z"] * ("z" in draw.loads)
    split = draw.pick(None, {"X": ["a", *others], "Y": ["b", "c"]}, {"X": ["a"], "Y": ["b"], "Z": ["c", *others]})
    draw.rules |= {"pricing": "zonal", "zones": split, "redispatch": draw.pick("cost", "offer")}
    for line in draw.document["grid"]["lines"]:
        line["limit"] = draw.pick(15, 30)


def uncertainty(draw):
    draw.document["uncertainty"] = {"load_factors": [1.25, 0.5], "weights": [1, 3]}


def rule(**changes):
    return lambda draw: draw.rules.update(changes)


FEATURES = {
    "blocks": blocks,
    "quadratic": quadratic,
    "minimums": minimums,
    "cap": rule(price_cap=25),
    "mitigation": rule(mitigation={"conduct": None, "conduct_margin": 15}),
    "pay-as-bid": rule(pricing="pay-as-bid"),
    "n-1": rule(n_minus_1=True),
    "storage": storage,
    "discos": discos,
    "contracts": contracts,
    "support": support,
    "reserve": reserve,
    "commitment": commitment,
    "held": lambda draw: commitment(draw, "held"),
    "ramps": ramps,
    "availability": availability,
    "islands": islands,
    "links": links,
    "shed": lambda draw: draw.loads.update(c=[60, 400]),
    "zones": zones,
    "uncertainty": uncertainty,
}
REFUSED = {
    ("commitment", "zones"): "zonal pricing cannot have unit commitment",
    ("held", "zones"): "zonal pricing cannot have held unit commitment",
    ("commitment", "uncertainty"): "uncertain demand cannot have unit commitment",
}
