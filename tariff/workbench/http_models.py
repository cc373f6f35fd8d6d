"""What the HTTP API takes and gives, as `/openapi.json` describes it."""

from __future__ import annotations

from datetime import date

from pydantic import BaseModel, ConfigDict, Field

from reports.redline.changes import Change
from reports.redline.impacts import Impact


class Request(BaseModel):
    # A misspelt field that was passed over would give a wrong figure quietly.
    model_config = ConfigDict(extra="forbid")


class OnData(Request):
    tables: dict[str, str] | None = Field(
        None,
        description="CSV text by table name. Left out, the DATA that the server was started with.",
        max_length=200,
    )
    set: dict[str, str] = Field(
        {}, description="Parameters and readings to change, as written in a rule: `5 MW`."
    )


class UnderText(OnData):
    version: str | None = Field(None, description="Apply this version on every day.")
    as_known: date | None = Field(None, description="Leave out what was filed after this date.")


class RunRequest(UnderText):
    rules: list[str] = Field([], description="What to work out; by default the rulebook's results.")
    rows: bool = Field(True, description="False gives only counts and totals.")


class ExplainRequest(UnderText):
    rule: str = Field(description="The name of a rule, a clause or a check.")
    keys: dict[str, str] = Field({}, description="The value of each key, as written in data.")


class DiffRequest(OnData):
    old: str | None = Field(None, description="A version; by default the one that `new` amends.")
    new: str = Field(description="A version.")
    impact: bool = Field(False, description="Price the changes. Sending `tables` implies it.")


class CompareRequest(Request):
    old: str = Field(description="A formula.", examples=["max(0, metered - scheduled)"])
    new: str = Field(description="A formula.", examples=["abs(metered - scheduled)"])


class Redline(BaseModel):
    rulebook: str
    old: str
    new: str
    changes: list[Change]
    impact: Impact | None


class Problem(BaseModel):
    """`file`, `line` and `column` are filled in for a problem in rule text."""

    message: str
    place: str | None
    file: str | None
    line: int | None
    column: int | None
    context: str | None
    help: str | None


class Refusal(BaseModel):
    problems: list[Problem]
