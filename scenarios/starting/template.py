"""The commented layout of the scenario that `init` writes."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from agents.settings import Learning
from market.data.rules import Rules
from scenarios.catalogue import bundled_files
from scenarios.file_schema import GridFileSpec
from scenarios.yaml_file import flow


class _Hint(NamedTuple):
    """A key that is worth showing: at its default, or else commented out with an example."""

    key: str
    remark: str = ""
    example: Any = None


_HEADER = "# Check this file with `tacitgrid validate`, and run it with `tacitgrid run`.\nformat: 1\n"
_DEFAULTS = {"grid": GridFileSpec(), "market": Rules(), "learning": Learning()}
_HINTS = {
    "grid": [
        _Hint("file"),
        _Hint("dc_model", "or powermodels, the convention of PGLib's published costs"),
        _Hint("cost_blocks", "the steps that stand for a quadratic cost in the game"),
        _Hint("owners", "a table with the columns generator and owner", "owners.csv"),
    ],
    "profiles": [
        _Hint("loads", "MW by bus or area, or one column `total` or `factor`", "loads.csv"),
        _Hint("availability", "of each generator; one table, or a list of them", "wind.csv"),
    ],
    "market": [
        _Hint("ties", "or first, last"),
        _Hint("pricing", "nodal, pay-as-bid or zonal"),
        _Hint("lost_load_price", "$/MWh at which load is shed"),
        _Hint("price_cap", "clips offers", 100),
    ],
    "learning": [
        _Hint("memory", "or price, bids: what a firm recalls of yesterday"),
        _Hint("discount", "0 makes firms myopic"),
        _Hint("rounds", "days in a run"),
        _Hint("runs"),
        _Hint("seed"),
    ],
}
_FIRMS = """
# Each firm picks one mark-up an hour, and offers at cost × (1 + markup).
# Add `shares: [1, 0.8]` to let it withhold capacity. The states are the product of all lists' lengths.
gencos:
"""


def _line(text: str, remark: str) -> str:
    return f"{text:<26}  # {remark}\n" if remark else f"{text}\n"


def _block(value: dict[Any, Any] | list[Any]) -> str:
    if isinstance(value, list):
        return "".join(f"    - {flow(item)}\n" for item in value)
    return "".join(f"    {flow(key)}: {flow(item)}\n" for key, item in value.items())


def _comment(notes: Sequence[str]) -> str:
    lines = (line for note in notes for line in textwrap.wrap(" ".join(note.split()), 116, break_on_hyphens=False))
    return "".join(f"# {line}\n" for line in lines)


def _section(name: str, given: Mapping[str, Any], without: Sequence[str] = ()) -> str:
    hints = [hint for hint in _HINTS[name] if hint.key not in without]
    hints += [_Hint(key) for key in given if key not in {hint.key for hint in hints}]
    text = f"{name}:\n"
    for key, remark, example in hints:
        value = given[key] if key in given else getattr(_DEFAULTS.get(name), key, None)
        if value and (isinstance(value, dict) or (isinstance(value, list) and len(flow(value)) > 60)):
            text += _line(f"  {key}:", remark) + _block(value)
            continue
        shown = f"# {key}: {flow(example)}" if value is None and example else f"{key}: {flow(value)}"
        text += _line(f"  {shown}", remark)
    return text


def firm(name: str, remark: str, keys: Mapping[str, Any]) -> str:
    lines = (f"    {key}: {flow(value)}\n" for key, value in keys.items())
    return _line(f"  - name: {flow(name)}", remark) + "".join(lines)


def _settings(document: Mapping[str, Any]) -> str:
    return "".join(f"\n{_section(name, document.get(name, {}))}" for name in ("market", "learning"))


def scenario(document: Mapping[str, Any], firms: Sequence[str], notes: Sequence[str], matpower: bool) -> str:
    """`notes` explain what was chosen for the user."""
    return "".join(
        [
            _HEADER,
            *(f"{key}: {flow(value)}\n" for key, value in document.items() if key not in (*_HINTS, "format")),
            "\n",
            _comment(notes),
            _section("grid", document["grid"], without=() if matpower else ("dc_model",)),
            "\n# Tables in CSV or xlsx.\n",
            _section("profiles", document.get("profiles", {})),
            _FIRMS,
            *firms,
            _settings(document),
        ]
    )


def example() -> str:
    text = bundled_files()["five-bus"].read_text(encoding="utf-8")
    body = text[text.index("grid:") :]
    body = body.replace("grid:", "\n# Limits are in MW. For a grid file of your own, run `tacitgrid init GRID`.\ngrid:")
    body = body.replace("loads:", "\n# Fixed MW by bus; a list gives one value an hour.\nloads:")
    body = body.replace("gencos:", "\n# Each firm picks one of its bids, in $/MWh, each round.\ngencos:")
    return f"{_HEADER}name: example\ndescription: A copy of five-bus, to edit.\n{body}{_settings({})}"
