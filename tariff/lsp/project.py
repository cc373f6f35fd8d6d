"""The rulebook to which an open file belongs, with unsaved text laid over what is on disk."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from engine.examples.outcomes import ExampleRunner
from engine.graph.program import compile_program
from engine.versions.files import read_sources, rule_files
from engine.versions.rulebook import Rulebook, assemble
from engine.versions.settings import Settings
from grammar.parser import parse
from grammar.problems import Problem, Problems, Source, TariffError, error
from tariff.api.rulebooks import library

_HEADER = re.compile(r'^\s*(rulebook|use)\s+"', re.MULTILINE)
_MOST_LEVELS = 3


def root_of(file: Path, workspaces: Collection[Path] = ()) -> Path:
    """The nearest folder with a `rulebook` or `use` in one of its files, or else the file's own.

    A stray file far above, as in the home folder, must not make all below it one rulebook.
    """
    inside = [each for each in file.parents if any(map(each.is_relative_to, workspaces))]
    for folder in max(inside, list(file.parents[:_MOST_LEVELS]), key=len):
        for path in (each for each in folder.glob("*") if each.suffix.lower() == ".tariff"):
            with suppress(TariffError):
                if _HEADER.search(read_sources(path)[0].text):
                    return folder
    return file.parent


@dataclass
class Project:
    """`book` is the latest reading that held together, so that help goes on during a mistake."""

    root: Path
    book: Rulebook | None = None
    _readable: dict[str, Source] = field(default_factory=dict)

    def name_of(self, file: Path) -> str:
        return file.relative_to(self.root).as_posix()

    def path_of(self, source: Source) -> Path:
        lender, _, name = source.name.partition("/")
        own = source.name in self._readable or lender not in library()
        return self.root / source.name if own else library()[lender] / name

    def check(self, open_files: Mapping[Path, str], only: Path | None = None) -> list[Problem]:
        """Every mistake in any version; or, for speed, in those to which `only` contributes."""
        problems = Problems()
        with problems.gathering():
            readable = [self._last_readable(s, problems) for s in self._sources(open_files)]
            self._readable = {source.name: source for source in readable}
            mistyped = bool(problems.found)
            with suppress(TariffError) if mistyped else problems.gathering():
                self.book = assemble(readable, library())
        if self.book and not problems.found:
            for version in self._versions_in(only) if only else [None, *self.book.versions]:
                with problems.gathering():
                    compile_program(self.book, Settings(version=version))
        return list({(each.span, each.message): each for each in problems.found}.values())

    def failing_examples(self, files: Collection[Path]) -> list[Problem]:
        assert self.book
        runner, problems = ExampleRunner(self.book), Problems()
        for example in runner.examples():
            if self.path_of(example.span.source) in files:
                with problems.gathering():
                    problems.found += runner.failures(example)
        return problems.found

    def _versions_in(self, file: Path) -> list[str | None]:
        assert self.book
        name, versions = self.name_of(file), self.book.versions.values()
        found = [v.name for v in versions if any(c.span.source.name == name for c in v.changes)]
        return [*found] or [None]

    def _sources(self, open_files: Mapping[Path, str]) -> list[Source]:
        try:
            saved = read_sources(self.root) if rule_files(self.root) else []
        except OSError as failure:
            raise error(f"cannot read this: {failure.strerror}", place=failure.filename) from None
        texts = {source.name: source.text for source in saved}
        for path, text in open_files.items():
            texts[self.name_of(path)] = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
        return [Source(name, texts[name]) for name in sorted(texts, key=Path)]

    def _last_readable(self, source: Source, problems: Problems) -> Source:
        earlier = self._readable.get(source.name, Source(source.name, ""))
        with problems.gathering():
            if source != earlier:
                parse(source)
            return source
        return earlier
