"""The grid of a sweep: what is varied, over which values, and the scenario at each point."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from market.errors import InputError
from scenarios import Scenario, yaml_file
from scenarios.changes import override_texts
from scenarios.document import Place, as_written, item_name
from scenarios.scenario import parts_of
from scenarios.schema import ScenarioSpec
from scenarios.text import shown

Vary = Sequence[str] | Mapping[str, Iterable[Any]]

MOST_SETTINGS = 10_000
MOST_RUNS = 2_000_000  # in all
_NUMBER = r"\s*([-+]?(?:\d{1,20}\.?\d{0,20}|\.\d{1,20})(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(":".join([_NUMBER] * 3))
_PIECE = re.compile(r"""(?<![^\s,\[{:])(?:"(?:\\.|[^"\\])*"|'(?:''|[^'])*')|.""", re.DOTALL)
_NAMED = re.compile(r"(null|\{.*\}|\[.*\])\s+as\s+([^\]}]+)", re.DOTALL)  # a long value, and what to call it
# A plus sign joins two keys only before the start of a key, so a name may hold one.
_JOIN = re.compile(rf"\s*\+\s*(?=(?:{'|'.join(ScenarioSpec.model_fields)})(?:\.|\s*\+|$))")


@dataclass(frozen=True)
class Axis:
    """`name` is a dotted key, or several joined by `+` that take each value together."""

    name: str
    texts: tuple[str, ...]  # the values, as `--set` takes them
    values: tuple[Any, ...]  # and as a table shows them: all numbers, or all text
    typed: tuple[str, ...]  # with their names, if they were given any

    @property
    def keys(self) -> list[str]:
        return _JOIN.split(self.name)

    @property
    def argument(self) -> str:
        return f"{self.name}={','.join(self.typed)}"


def _refusal(name: str, cause: str) -> InputError:
    return InputError(f"--vary {name if name.isprintable() and len(name) <= 80 else shown(name, 80)}: {cause}")


def _split(text: str) -> list[str]:
    """At the commas that are outside brackets and quotes."""
    parts, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def _expanded(name: str, text: str) -> list[str]:
    """START:STOP:STEP, in decimal arithmetic, so that 0:0.3:0.1 ends at 0.3."""
    if not (found := _RANGE.fullmatch(text)):
        return [text]
    start, stop, step = map(Decimal, found.groups())
    if not step or not 0 <= (stop - start) / step < MOST_SETTINGS:
        raise _refusal(
            name,
            f"{text} is not a range of 1 to {MOST_SETTINGS:,} values. Write START:STOP:STEP, as in 0:0.9:0.3.",
        )
    return [f"{(start + at * step).normalize():f}" for at in range(int((stop - start) / step) + 1)]


def _axis(name: str, typed: list[str]) -> Axis:
    named = [_NAMED.fullmatch(text) for text in typed]
    texts = [found[1] if found else text for found, text in zip(named, typed, strict=True)]
    if not texts or not all(texts):
        raise _refusal(name, "a value is missing. Write dotted.key=a,b,c, with null for leaving the key out.")
    parsed = [yaml_file.parse(text, Place(f"--vary {name}"), numbered=False) for text in texts]
    values: list[Any]
    if all(isinstance(one, int | float) and abs(one) < 2**63 for one in parsed):
        values = [int(one) if isinstance(one, int) else float(one) for one in parsed]
    else:
        values = [as_written(one) if isinstance(one, str) else text for one, text in zip(parsed, texts, strict=True)]
    values = [found[2] if found else value for found, value in zip(named, values, strict=True)]
    if len(set(values)) < len(values):
        repeated = next(one for at, one in enumerate(values) if one in values[:at])
        raise _refusal(name, f"the value {repeated} is repeated. Give each once, and write decimals with a point.")
    return Axis(name, tuple(texts), tuple(values), tuple(typed))


def _from_text(text: str) -> Axis:
    name, equals, values = (part.strip() for part in text.partition("="))
    if not equals or not name:
        raise _refusal(text, "write dotted.key=a,b,c, as in learning.discount=0,0.5,0.9.")
    return _axis(name, [one for part in _split(values) for one in _expanded(name, part)])


def _from_values(name: str, values: Iterable[Any]) -> Axis:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise _refusal(name, "give a list of values.")
    return _axis(name, [override_texts({name: value})[0].removeprefix(f"{name}=") for value in values])


def axes_of(vary: Vary) -> list[Axis]:
    """From `dotted.key=a,b,c` strings, or from a mapping of keys to their values."""
    if isinstance(vary, Mapping):
        axes = [_from_values(name, values) for name, values in vary.items()]
    else:
        axes = [_from_text(text) for text in ([vary] if isinstance(vary, str) else vary)]
    if not axes:
        raise InputError("nothing is varied. Add --vary dotted.key=a,b,c.")
    keys = [key for axis in axes for key in axis.keys]
    for at, key in enumerate(keys):
        if key in keys[:at]:
            raise _refusal(key, "this key is varied twice. Give all its values at once, with commas.")
        if inner := next((one for one in keys[:at] if one.startswith(f"{key}.")), None):
            raise _refusal(key, f"it would undo the earlier {inner}. Put it before that.")
    if (size := math.prod(len(axis.texts) for axis in axes)) > MOST_SETTINGS:
        raise InputError(f"--vary makes {size:,} settings, and the limit is {MOST_SETTINGS:,}. Give fewer values.")
    return axes


def points(axes: Sequence[Axis]) -> list[dict[str, Any]]:
    """Every combination of values, the last axis changing fastest."""
    names = [axis.name for axis in axes]
    return [dict(zip(names, values, strict=True)) for values in itertools.product(*(axis.values for axis in axes))]


def _gives(value: Any, parts: Sequence[str]) -> bool | None:
    """Whether a value holds the dotted key with these parts. None if there is no place in it for that key."""
    if not parts:
        return True
    if isinstance(value, list):
        value = dict(zip(map(str, range(len(value))), value, strict=True)) | {item_name(one): one for one in value}
        if parts[0] != "*" and parts[0] not in value:
            return None
    if not isinstance(value, dict):
        return None
    return parts[0] in value and _gives(value[parts[0]], parts[1:])


def _within(key: str, text: str, base: Scenario) -> tuple[list[str], list[str]]:
    """The overrides that lie within a varied key: those to make again after it, and those that its value replaces."""
    outer, value = parts_of(base, key), yaml_file.parse(text, Place(f"--vary {key}"), numbered=False)
    if value is None and key in ("learning", "oracle", "market"):
        value = {}  # These are always there. Any other that is left out must not come back.
    again, replaced = [], []
    for override in base.overrides:
        name, _, own = override.partition("=")
        parts = parts_of(base, name)
        pairs = list(zip(outer, parts, strict=False))
        if len(parts) < len(outer) or not all(one == other or "*" in (one, other) for one, other in pairs):
            continue
        if _gives(value, parts[len(outer) :]) is False:
            shared = [other if one == "*" else one for one, other in pairs]
            again.append(f"{'.'.join([*shared, *parts[len(outer) :]])}={own}")
        elif value is not None and "*" not in parts:
            replaced.append(override)
    return again, replaced


def _changes(base: Scenario, axes: Sequence[Axis], texts: Sequence[str]) -> list[str]:
    """A value that replaces a whole section must not take --runs or a --set within that section with it."""
    return [
        change
        for axis, text in zip(axes, texts, strict=True)
        for key in axis.keys
        for change in (f"{key}={text}", *_within(key, text, base)[0])
    ]


def replaced_overrides(base: Scenario, axes: Sequence[Axis]) -> list[str]:
    """A note for each --set, --runs, --rounds or --seed that gives way to a varied value."""
    found = {
        override: key
        for axis in axes
        for key, text in itertools.product(axis.keys, axis.texts)
        for override in _within(key, text, base)[1]
    }
    return [f"{override} gives way where --vary {key} sets that itself." for override, key in found.items()]


def scenarios_of(
    base: Scenario, axes: Sequence[Axis], progress: Callable[[float], None] | None = None
) -> list[Scenario]:
    """The scenario at each point, checked before any work starts, and holding every file that it names."""
    found, size = [], math.prod(len(axis.texts) for axis in axes)
    for texts in itertools.product(*(axis.texts for axis in axes)):
        varied = [f"{key}={text}" for axis, text in zip(axes, texts, strict=True) for key in axis.keys]
        try:
            found.append(base.changed(_changes(base, axes, texts)))
        except InputError as error:
            message = str(error)
            if any(message.startswith(f"--set {change}") for change in varied):
                raise InputError(message.replace("--set", "--vary", 1)) from None
            raise InputError(f"with {', '.join(varied)}: {message}") from None
        if progress:
            progress(len(found) / size)
    if (runs := sum(one.learning.runs for one in found)) > MOST_RUNS:
        raise InputError(f"the sweep has {runs:,} runs in all, and the limit is {MOST_RUNS:,}. Lower --runs.")
    return found
