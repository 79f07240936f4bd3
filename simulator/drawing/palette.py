"""One colour for one meaning, everywhere. The hues are Okabe and Ito's, which colour-blind readers can tell apart."""

INK, MUTED, FAINT, WASH = "#1c2430", "#5b6573", "#dde1e6", "#e9ecf0"
COLLUSIVE, WEAK, NASH, OTHER = "#d55e00", "#e69f00", "#0072b2", "#a6adb7"
TRUTHFUL, LEARNED, CONGESTED = "#009e73", INK, "#b0307f"
GAIN, LOSS = "#44aa99", "#882255"

KIND_COLOURS = {"collusive": COLLUSIVE, "weak": WEAK, "nash": NASH, "other": OTHER}
KIND_NAMES = {"collusive": "Collusive", "weak": "Weak", "nash": "Nash", "other": "Other"}
KIND_MARKERS = {"collusive": "s", "weak": "^", "nash": "D", "other": "o"}  # so that a grey print still reads

RUNG_COLOURS = {"truthful": TRUTHFUL, "nash": NASH, "correlated": "#56b4e9", "coarse": "#b9c0c9"}
RUNG_COLOURS |= {"cartel": COLLUSIVE, "monopoly": "#cc79a7"}
CARTEL_RANGE = "#f5d3b8"  # where other rungs stand in front of it

PRICES = ("#f3f0fa", "#b9addc", "#7562b3", "#332288")  # from the lowest price to the highest

# For things that have no meaning of their own, such as players: from Paul Tol's muted scheme.
_SERIES = ("#332288", "#44aa99", "#aa4499", "#999933", "#88ccee", "#882255", "#117733", "#cc6677")


def series_colour(number: int) -> str:
    return _SERIES[number % len(_SERIES)]


_ZONES = ("#dcebf5", "#f6efcf", "#dff0dc", "#fbe1e1", "#d9f3f3", "#e6e6e6")  # pale, since they lie behind the map


def zone_colour(number: int) -> str:
    return _ZONES[number % len(_ZONES)]
