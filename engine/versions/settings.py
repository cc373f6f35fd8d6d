"""The choices that decide which text a job uses."""

from datetime import date

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """`set` gives parameters, readings and assumed dates other values, written as in a rule."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    version: str | None = None
    as_known: date | None = None
    set: dict[str, str] = {}
