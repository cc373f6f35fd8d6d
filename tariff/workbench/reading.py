"""The text in force, with the links, formulas and search that its pages need."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

from markupsafe import Markup
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from reports.catalogue.catalogue import Catalogue, era_shown
from reports.catalogue.models import Definition, Section
from reports.notation import from_syntax, to_mathml
from tariff.api.rulebooks import Rulebook
from tariff.api.show import catalogue, day_from
from tariff.workbench.views import sentence, url, words
from tariff.workbench.workspace import Workspace


class Choice(BaseModel):
    """Which text to read. Every link carries it on."""

    version: str = ""
    on: str = ""
    as_known: str = ""


@lru_cache(maxsize=8)
def _catalogue(book: Rulebook, on: str, today: date) -> Catalogue:
    """`today` is only for the cache: with no day chosen, the text shown depends on it."""
    return catalogue(book, on=on)


@dataclass
class Reading:
    workspace: Workspace
    choice: Choice

    def __post_init__(self) -> None:
        self.book = self.workspace.book(self.choice.version, self.choice.as_known)
        self.catalogue = _catalogue(self.book, self.choice.on, date.today())
        self.definitions = self.catalogue.definitions
        self.graph = era_shown(self.book._program, day_from(self.choice.on)).graph

    def url(self, path: str, **query: object) -> str:
        return url(path, **query, **self.choice.model_dump())

    def link(self, id: str) -> str:
        return self.url("/read/definition", id=id)

    def label(self, id: str) -> str:
        definition = self.definitions[id]
        return sentence(definition.called or words(definition.name))

    def all(self, ids: list[str]) -> list[Definition]:
        return [self.definitions[id] for id in ids]

    def section(self, name: str) -> Section:
        if not (found := [each for each in self.catalogue.sections if each.name == name]):
            raise HTTPException(404, f"there is no section `{name}`")
        return found[0]

    @cached_property
    def shelves(self) -> dict[str, list[Section]]:
        """Sections with something in force. One's own `use` of a bundled rulebook hides none."""
        found: dict[str, list[Section]] = {"Sections": []}
        for each in self.catalogue.sections:
            lenders = {definition.borrowed_from for definition in self.all(each.definitions)}
            apart = each.borrowed and self.workspace.bundled not in lenders
            if each.definitions:
                found.setdefault("Built on" if apart else "Sections", []).append(each)
        return found

    @cached_property
    def unsectioned(self) -> list[Definition]:
        loose = (each for each in self.definitions.values() if not each.section)
        return [each for each in loose if each.kind not in ("table", "input")]

    def formula(self, id: str, part: str) -> Markup | None:
        """`part` is `body`, `condition` or `unless`."""
        node = getattr(self.graph.text.entries[id].syntax, part)
        used = {self.definitions[each].name: each for each in reversed(self.definitions[id].uses)}
        return node and to_mathml(
            from_syntax(node, lambda name: self.link(used[name]) if name in used else None)
        )

    def rounding(self, id: str) -> str | None:
        node = self.graph.text.entries[id].syntax.value("rounded to")
        return node.span.text if node else None

    def default(self, id: str) -> str | None:
        written = self.graph.text.entries[id].syntax
        node = written.value("default")
        return node.span.text if node else "absent" if "optional" in written.attributes else None

    def search(self, query: str) -> tuple[list[Section], list[Definition]]:
        """Every word must appear. A match in the name comes before one in the wording."""
        wanted = words(query).lower().split()

        def has(*texts: str | None) -> bool:
            whole = words(" ".join(filter(None, texts))).lower()
            return bool(wanted) and all(word in whole for word in wanted)

        def rank(each: Definition) -> tuple[bool, ...]:
            exact = wanted in (words(t or "").lower().split() for t in (each.name, each.called))
            return not exact, not has(each.name, each.called), not has(each.cite, each.description)

        sections = [each for each in self.catalogue.sections if has(each.name, each.title)]
        found = [each for each in self.definitions.values() if has(each.source, each.cite)]
        return sections, sorted(found, key=rank)
