"""The kinds of block in the order book. They are names: nothing may depend on their order."""

from enum import IntEnum, auto

import numpy as np


class Kind(IntEnum):
    SUPPLY = auto()  # a slice of a unit's output
    BID = auto()  # a Disco's demand
    LOAD = auto()  # fixed load
    LINK = auto()  # the flow on a DC line
    RESERVE = auto()  # a unit's reserve offer
    NEED = auto()  # the reserve requirement
    HEADROOM = auto()  # the capacity that a unit's energy and reserve share
    SOLD = auto()  # a forward contract, for its seller
    BOUGHT = auto()  # and for the Disco that is its buyer
    CHARGE = auto()  # what a store takes, as output below zero
    LEVEL = auto()  # the MWh in a store at the end of the hour
    SPILL = auto()  # inflow that a store lets go
    TRANSFER = auto()  # spot trade between two zones, which is no flow on the real grid


MOVES_POWER = (Kind.SUPPLY, Kind.BID, Kind.LOAD, Kind.LINK, Kind.CHARGE)
DEMAND = (Kind.BID, Kind.LOAD)
BUYS = (*DEMAND, Kind.NEED)
SELLS = (Kind.SUPPLY, Kind.RESERVE, Kind.CHARGE)
OUTPUT = (Kind.SUPPLY, Kind.CHARGE)


def among(kind: np.ndarray, kinds: tuple[Kind, ...]) -> np.ndarray:
    return np.logical_or.reduce([kind == one for one in kinds])
