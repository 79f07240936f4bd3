"""The kinds of value that scenario keys take."""

import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, WithJsonSchema

from scenarios.document import as_written
from scenarios.text import is_encoding, is_printable, shown

LARGEST = 1e9  # past this, a solver's tolerances swallow ordinary quantities
MAX_HOURS = 8784
MAX_CHOICES = 10_000


def _name(value: Any) -> str:
    if not isinstance(value, str | int | float):
        raise ValueError("a name must be text or a number. Write one, in quotes if it has brackets or is 'null'.")
    text = as_written(value).strip()
    if not text or len(text) > 200 or not is_printable(text):
        raise ValueError("a name must be 1 to 200 printable characters on one line. Rename it.")
    return text


def _text(value: Any) -> Any:
    return as_written(value) if isinstance(value, int | float) else value


def _date(value: Any) -> str:
    try:
        return datetime.date.fromisoformat(as_written(value).removesuffix(" 00:00:00")).isoformat()
    except ValueError:
        raise ValueError(f"{shown(as_written(value))} is not a date. Write year-month-day, as in 2020-08-26.") from None


def _encoding(name: str) -> str:
    if not is_encoding(name):
        raise ValueError(f"{shown(name)} is not a known encoding. Name a code page, such as cp1250 or shift_jis.")
    return name


def _distinct(values: list[float]) -> list[float]:
    if len(set(values)) < len(values):
        repeated = next(value for position, value in enumerate(values) if value in values[:position])
        raise ValueError(f"{repeated:g} is listed twice, which would count its states twice. List it once.")
    return values


def either(one: Any, other: Any, is_other: Any) -> Any:
    """One of two forms, picked by the value's shape so that an error speaks of that form alone."""
    forms = Annotated[one, Tag("<one>")] | Annotated[other, Tag("<other>")]
    return Annotated[forms, Discriminator(lambda value: "<other>" if is_other(value) else "<one>")]


def _hourly(number: Any) -> Any:
    day = Annotated[list[number], Field(min_length=1, max_length=MAX_HOURS)]
    return either(number, day, lambda value: isinstance(value, list))


def _choices(number: Any) -> Any:
    hour = Annotated[list[number], Field(min_length=1, max_length=MAX_CHOICES), AfterValidator(_distinct)]
    day = Annotated[list[hour], Field(min_length=1, max_length=MAX_HOURS)]
    return either(hour, day, lambda value: isinstance(value, list) and any(isinstance(item, list) for item in value))


Name = Annotated[str, BeforeValidator(_name), WithJsonSchema({"type": ["string", "number"]})]
Text = Annotated[str, BeforeValidator(_text)]
Date = Annotated[str, BeforeValidator(_date)]
Encoding = Annotated[str, BeforeValidator(_text), AfterValidator(_encoding)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]

HourlyNumber: Any = _hourly(Number)
HourlyAmount: Any = _hourly(Amount)
Prices: Any = _choices(Number)
Amounts: Any = _choices(Amount)
Markups: Any = _choices(Annotated[float, Field(ge=-1, le=1e6)])
Shares: Any = _choices(Annotated[float, Field(ge=0, le=1)])
Loads: Any = either(HourlyNumber, dict[Name, HourlyNumber], lambda value: isinstance(value, dict))
