"""What a mapping file may say. Once released, nothing here may change its meaning."""

from __future__ import annotations

import re
from datetime import UTC, date, tzinfo
from decimal import Decimal
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from engine.data.feeds import Combine, DateOrder, Midnight
from engine.data.moments import fixed_zone

FORMAT = 1


def zone_named(name: str) -> tzinfo:
    try:
        if offset := re.fullmatch(r"(?:UTC|GMT)?([+-][0-9:]+)", name):
            return fixed_zone(offset[1])
        if name.upper() in ("UTC", "GMT"):
            return UTC
        # `EST` and `Etc/GMT+8` are zones too, and do not mean what they seem to.
        if "/" in name and not name.startswith("Etc/"):
            return ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        pass
    raise ValueError('must be a zone such as "Europe/Paris", or "UTC", or an offset: "+10:00"')


def seconds_in(length: str) -> int:
    found = re.fullmatch(r"([0-9]{1,4}) ?(s|min|h)(?:econds?|utes?|ours?)?", length.strip())
    seconds = int(found[1]) * {"s": 1, "min": 60, "h": 3600}[found[2]] if found else 0
    if not seconds or 3600 % seconds:
        raise ValueError('must go evenly into an hour, as "5 min" and "1 h" do')
    return seconds


def _zone(name: str) -> str:
    zone_named(name)
    return name


def _length(length: str) -> str:
    seconds_in(length)
    return length


def _encoding(name: str) -> str:
    try:
        if "a,1".encode(name).decode(name, "replace") == "a,1":
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError('must be an encoding, such as "utf-8", "cp1252" or "shift_jis"')


def _text(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | Decimal | date) else value


def _many(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Text = Annotated[str, BeforeValidator(_text), Field(max_length=1000)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_many)]
Choices = Annotated[Texts, Field(min_length=1)]
Zone = Annotated[str, AfterValidator(_zone)]
Policy = Literal["stop", "leave out"]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Column(Part):
    """`column` may list several headers; the first that a file has is used."""

    column: Choices | None = None
    value: Text | None = None
    unit: str | None = Field(None, max_length=100)
    multiply_by: Decimal = Field(Decimal(1), max_digits=15, decimal_places=9)
    timezone: Zone | None = None
    translate: dict[str, Text] = Field({}, max_length=10_000)
    where: dict[str, Choices] = {}
    combine: Combine | None = None
    measured_at: Literal["start", "end"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_header(cls, written: Any) -> Any:
        return written if isinstance(written, dict) else {"column": written}

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.column and self.value is not None:
            raise ValueError("takes a `column` or a fixed `value`, not both")
        if not self.multiply_by:
            raise ValueError("may not be multiplied by 0")
        return self


class Time(Part):
    column: Choices | None = None
    marks: Literal["start", "end"] | None = None
    length: Annotated[str, AfterValidator(_length)] | None = None
    end: Choices | None = None
    day: Choices | None = None
    clock: Choices | None = None
    hour_ending: Choices | None = None
    hour_beginning: Choices | None = None
    interval: Choices | None = None
    hours: Literal["by the clock", "in order"] | None = None
    repeated_hour: Choices | None = None
    midnight: Midnight | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_header(cls, written: Any) -> Any:
        return written if isinstance(written, dict) else {"column": written}

    @model_validator(mode="after")
    def _sound(self) -> Self:
        hour = self.hour_ending or self.hour_beginning
        within = sum(map(bool, (self.clock, self.hour_ending, self.hour_beginning)))
        if within != bool(self.day) or (self.day and (self.column or self.end)):
            raise ValueError(
                "takes a `column`, or else a `day` with one of `hour_ending`, `hour_beginning` "
                "and `clock`"
            )
        if (self.interval or self.hours) and not hour:
            raise ValueError(
                "takes `interval` and `hours` only with `hour_ending` or `hour_beginning`"
            )
        if self.interval and not self.length:
            raise ValueError('needs the `length` of an `interval`, as in "5 min"')
        if self.marks == "end" and (hour or self.end):
            raise ValueError('takes `marks = "end"` only for a lone `column`, or for a `clock`')
        return self


class Wide(Part):
    """Several columns hold one input. Their headers and cells become two new columns."""

    columns: Choices | None = None
    keep: Choices | None = None
    heading: Text
    value: Text

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if bool(self.columns) == bool(self.keep):
            raise ValueError("takes the `columns` to turn into rows, or else those to `keep`")
        return self


class Settings(Part):
    """At the top of a mapping these hold for every table."""

    timezone: Zone | None = None
    dates: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    blanks: Texts | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    separator: str | None = Field(None, pattern=r"^[\t !#-~]$")
    incomplete: Policy | None = None
    unlisted: Policy | None = None

    def over(self, *others: Settings | None) -> Settings:
        layers = [layer for layer in (self, *others) if layer]
        values = {n: [getattr(layer, n) for layer in layers] for n in Settings.model_fields}
        first = {n: next((v for v in each if v is not None), None) for n, each in values.items()}
        return Settings.model_construct(None, **first)


class Entry(Settings):
    """Some files, and how they fill one table."""

    files: Choices
    member: Choices | None = None
    sheet: Choices | None = None
    header_row: int | None = Field(None, ge=1, le=10_000)
    preset: str | None = None
    wide: Wide | None = None
    where: dict[str, Choices] = {}
    where_not: dict[str, Choices] = {}
    time: Time | None = None
    columns: dict[str, Column] = {}
    ignore: Texts = ()
    add_across: Texts = ()
    same_across: Texts = ()


class MappingFile(Settings):
    """`others` are the places in which the tables that it does not list are found by name."""

    format: Literal[1]
    others: Texts = (".",)
    tables: dict[str, Annotated[list[Entry], BeforeValidator(_many), Field(max_length=100)]] = {}


class PresetColumn(Column):
    """`like` has words that the name of a fitting input may hold."""

    like: Texts = ()


class Preset(Settings):
    """One operator's kind of file. A mapping may use the names in `columns` for headers."""

    description: str
    tags: tuple[str, str] | None = None
    time: Time
    columns: dict[str, PresetColumn]
