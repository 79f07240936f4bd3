"""Telling a plain auction from one with further rules. It is a whitelist, so that a new rule is never ignored."""

import dataclasses
from typing import Any

from market.data.participants import Market

_PLAIN_RULES = {"ties", "pricing", "lost_load_price", "price_cap", "engine"}
_PLAIN_MARKET = {"gencos", "discos", "loads", "grid", "hours", "rules"}
_PLAIN_GENCO = {"name", "units", "bids", "markups", "offers", "shares", "strategic"}
_PLAIN_UNIT = {"name", "bus", "blocks", "minimum", "ramp_up", "ramp_down", "initial_output", "no_load_cost"}
_PLAIN_DISCO = {"name", "bus", "demand", "retail_price", "external_price", "interruption_cost", "bids", "interruptions"}


def _set_beyond(part: Any, plain: set[str]) -> set[str]:
    others = [field for field in dataclasses.fields(part) if field.name not in plain]
    return {field.name for field in others if getattr(part, field.name) != field.default}


def further_rules(market: Market) -> set[str]:
    """The names of the fields in use that are more than blocks, limits and ramps in one linear program."""
    fields = type(market.rules).model_fields
    names = {name for name, value in market.rules if name not in _PLAIN_RULES and value != fields[name].default}
    names |= _set_beyond(market, _PLAIN_MARKET)
    for genco in market.gencos:
        names = names.union(_set_beyond(genco, _PLAIN_GENCO), *(_set_beyond(one, _PLAIN_UNIT) for one in genco.units))
    return names.union(*(_set_beyond(disco, _PLAIN_DISCO) for disco in market.discos))
