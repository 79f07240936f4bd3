"""YAML 1.2 in and out. Reading builds only mappings, lists, numbers and text, within stated limits."""

import copy
import io
import json
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from market.errors import InputError
from scenarios.document import MAX_DEPTH, MAX_VALUES, Items, Place, Table, WrittenFloat, WrittenInt, as_written
from scenarios.text import shown

_INT = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?\.(inf|Inf|INF|nan|NaN|NAN)")
_NULL = {"", "~", "null", "Null", "NULL"}
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "map", "seq"))}


def parse(text: str, place: Place, numbered: bool = True) -> Any:
    """The one document in `text`. With `numbered`, each value's place has its line."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _Parser(YAML(typ="safe", pure=True).parse(text), place, numbered).document()
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{place}, line {line}: there is a control character in the text. Remove it.") from None
    except MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, place, numbered)) from None
    except (YAMLError, AssertionError, OverflowError, UnicodeError) as error:
        raise InputError(f"{place}: this is not valid YAML ({shown(str(error))}). Correct the text.") from None


def dump(data: Any) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = None
    yaml.width = 120
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda _: True
    stream = io.StringIO()
    yaml.dump(data, stream)
    return stream.getvalue()


def flow(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    plain = isinstance(value, str) and re.fullmatch(r"[\w/]([\w ./;-]*[\w.])?", value)
    if plain and value not in _NULL and not _FLOAT.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=False)


def _syntax_message(error: MarkedYAMLError, text: str, place: Place, numbered: bool) -> str:
    mark = error.problem_mark or error.context_mark
    lines = text.split("\n")
    line = min(mark.line, len(lines) - 1) if mark else 0
    cause = error.problem or "a syntax error"
    if numbered and error.context and error.context_mark and error.context_mark.line != line:
        cause += f", {error.context} that starts on line {error.context_mark.line + 1}"
    remedy = "Check the indentation, brackets and quotes, and put quotes around text that holds ': '."
    if "\t" in lines[line] or "\xa0" in lines[line]:
        remedy = "Use plain spaces in place of tabs and no-break spaces."
    return f"{replace(place, line=line + 1) if numbered else place}: this is not valid YAML ({cause}). {remedy}"


def _scalar(event: Any) -> Any:
    """A number, nothing, or text. True and false stay text until a key asks for them, so a bus may be called NO."""
    text = event.value
    if event.style or str(event.tag).endswith(":str"):
        return text
    if text in _NULL:
        return None
    number: WrittenInt | WrittenFloat
    if _INT.fullmatch(text):
        number = WrittenInt(text)
    elif _FLOAT.fullmatch(text):
        number = WrittenFloat(text.replace(".", "") if text[-1].isalpha() else text)
    else:
        return text
    if str(number) == text:
        return number.real
    number.text = text
    return number


class _Parser:
    """Builds the document from the parser's events, so that limits apply before anything is expanded."""

    def __init__(self, stream: Iterator[Any], root: Place, numbered: bool) -> None:
        self.stream = stream
        self.root = root
        self.numbered = numbered
        self.values = 0
        self.deepest = 0
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the value, how many values it holds, and how deep

    def document(self) -> Any:
        next(self.stream)
        if isinstance(next(self.stream), events.StreamEndEvent):
            return None
        value = self.value(next(self.stream), 0)
        next(self.stream)
        while not isinstance(event := next(self.stream), events.StreamEndEvent):
            if isinstance(event, events.NodeEvent) and getattr(event, "value", None) != "":
                raise self.refuse(event, "a second document starts here. Keep one scenario in a file.")
        return value

    def place(self, event: Any) -> Place:
        return Place(self.root.source, event.start_mark.line + 1, self.root.folder) if self.numbered else self.root

    def refuse(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.place(event)}: {message}")

    def count(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.refuse(event, f"the nesting is deeper than the limit of {MAX_DEPTH}. Check the brackets.")
        if self.values > MAX_VALUES:
            raise self.refuse(
                event,
                f"with its aliases expanded, the file passes the limit of {MAX_VALUES:,} values. "
                "Use fewer aliases, and move large data to `grid.file` or `profiles`.",
            )

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, events.AliasEvent):
            return self.alias(event, depth)
        if event.tag not in _TAGS:
            raise self.refuse(
                event, f"the tag {shown(event.tag)} is not allowed. Remove it, or put the text in quotes."
            )
        before, deepest, self.deepest = self.values, self.deepest, depth
        self.count(event, 1, depth)
        if isinstance(event, events.ScalarEvent):
            value = _scalar(event)
        else:
            value = self.table(depth) if isinstance(event, events.MappingStartEvent) else self.items(depth)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.values - before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest)
        return value

    def alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            raise self.refuse(
                event,
                f"the alias {shown('*' + event.anchor)} has no finished anchor above it. Define it first, with &.",
            )
        value, values, height = self.anchors[event.anchor]
        self.count(event, values, depth + height)
        return _copy(value)

    def items(self, depth: int) -> Items:
        items, written = Items(), []
        while not isinstance(event := next(self.stream), events.SequenceEndEvent):
            items.add(self.value(event, depth + 1), self.place(event))
            written.append(event)
        if all(isinstance(event, events.ScalarEvent) and not event.style for event in written):
            items.split_number = _split_number(written)
        return items

    def table(self, depth: int) -> Table:
        table = Table()
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            name = self.value(event, depth + 1)
            if isinstance(name, dict | list):
                raise self.refuse(event, "a key must be a name, not a list or a mapping. Check the brackets.")
            key = getattr(event, "value", None) or as_written(name)
            if key in table:
                first = f" (first on line {table.places[key].line})" if self.numbered else ""
                raise self.refuse(event, f"the key {shown(key)} is repeated{first}. Keep one of them.")
            table.put(key, self.value(next(self.stream), depth + 1), self.place(event))
        return _with_merged(table)


def _split_number(scalars: list[Any]) -> str | None:
    """Two items that look like one number: [1,000] and [20, 27,5] have such a pair, and [10,20,30] has none."""
    touching = [
        (one.value, other.value) for one, other in pairwise(scalars) if other.start_mark.index == one.end_mark.index + 1
    ]
    spaced_elsewhere = len(touching) < len(scalars) - 1
    for first, second in touching:
        pair = f"{first},{second}"
        if not re.fullmatch(r"[-+]?\d+,\d+(\.\d+)?", pair):
            continue
        alone = len(scalars) == 2 and re.fullmatch(r"[1-9],\d{3}|\d{2,},[1-9]", pair)
        if spaced_elsewhere or alone or re.match(r"0\d", second):
            return pair
    return None


def _copy(value: Any) -> Any:
    """A copy of the containers, so that changing one use of an anchor leaves the others."""
    if not isinstance(value, Table | Items):
        return value
    twin: Any = copy.copy(value)
    twin.places = value.places.copy()
    for key in twin.keys() if isinstance(twin, dict) else range(len(twin)):
        twin[key] = _copy(twin[key])
    return twin


def _with_merged(table: Table) -> Table:
    """Apply the merge key, <<: what the mapping says itself comes first."""
    if "<<" not in table:
        return table
    merged, place = table.pop("<<"), table.places.pop("<<")
    for other in merged if isinstance(merged, list) else [merged]:
        if not isinstance(other, Table):
            raise InputError(f"{place}: << takes a mapping. Point it at the anchor of one.")
        for key, value in other.items():
            if key not in table:
                table.put(key, value, other.places[key])
    return table
