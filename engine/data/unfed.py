"""Refuses a file whose figures would go unread while defaults took their place."""

from __future__ import annotations

from collections.abc import Sequence

from engine.data.database import Database
from engine.data.feeds import Feed
from engine.data.flaws import clipped, refusal
from engine.data.raw import widened
from engine.data.titles import matches, plain
from engine.model.schema import Schema
from grammar.problems import Problems, listing


def refuse_unfed(schema: Schema, name: str, feeds: Sequence[Feed], database: Database) -> None:
    """`feeds` are the parts of a table, or those of one entry in a mapping."""
    table, problems = schema.tables[name], Problems()
    # A list of names may be only that. A run that needs a required input stops by itself.
    listed = table.required and any(key.listed_in == name for key in schema.keys.values())
    files = {id(feed.raw): feed for feed in feeds}
    brought = {
        raw: {n for f in feeds if id(f.raw) == raw for n in f.fields if n not in table.keys}
        for raw in files
    }
    spare = {raw: _spare(feed, database) for raw, feed in files.items()}
    for raw, feed in files.items():
        lacking = [] if brought[raw] or listed else [*dict.fromkeys([*table.inputs, *table.givens])]
        unread = spare[raw]
        for other in files if not lacking else ():
            known = {*map(plain, spare[other])}
            own = [header for header in spare[raw] if plain(header) not in known]
            if own and (more := brought[other] - brought[raw]):
                lacking, unread = sorted(more), own
        if lacking and unread:
            with problems.gathering():
                cure = (
                    f'write `columns.{lacking[0]} = "{unread[0]}"`; if not, list it under `ignore`'
                    if feed.mapped
                    else "give it that name; if not, remove it"
                )
                wanted = listing(lacking[:6], "or") + " or the like" * (len(lacking) > 6)
                raise refusal(
                    feed.raw.locate(),
                    f"there is no column {wanted}, while {listing(map(clipped, unread[:6]))} "
                    "would not be read",
                    f"if an unread column holds an input of `{name}`, {cure}",
                    unread[0],
                )
    problems.raise_if_any()


def _spare(feed: Feed, database: Database) -> list[str]:
    headers, tested = widened(feed.raw).headers(database), {f.position for f in feed.filters}
    unread = (headers[i].strip() for i in feed.unread(headers) if i not in tested)
    return [header for header in unread if not matches(header, feed.ignore)]
