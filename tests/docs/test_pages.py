import doctest
import os
import re
import shlex
import shutil
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import pytest

import tariff
from grammar.parser import parse
from grammar.problems import Source
from tests.docs.blocks import PAGES, ROOT, Block, blocks_of, commands_of, first_line_missing

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@dataclass
class Reader:
    """Does what a page says, in order."""

    cli: Any
    rules: Any
    rulebook: str = ""
    names: dict = field(default_factory=dict)

    def follow(self, block, following):
        if block.option("file"):
            self.write(block, Path(block.option("file")))
        elif block.language in ("tariff", "console", "python", "pycon"):
            getattr(self, block.language)(block, following)

    def write(self, block, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        lines = [block.text]
        if "append" in block.flags:
            lines = [path.read_text("utf-8"), "\n" * (block.language == "tariff"), block.text]
        elif block.option("line"):
            lines = path.read_text("utf-8").splitlines(keepends=True)
            lines[int(block.option("line")) - 1] = block.text
        path.write_text("".join(lines), "utf-8")

    def tariff(self, block, following):
        text = self.rulebook * ("continued" in block.flags) + block.text
        if "fragment" in block.flags:
            parse(Source(block.place, text))
        elif "wrong" in block.flags:
            with pytest.raises(tariff.TariffError) as refused:
                tariff.test(self.rules(text))
            self.compare(block, following.text, str(refused.value))
        else:
            self.rulebook, report = text, tariff.test(self.rules(text))
            assert report.passed, f"{block.place}: {report}"

    def console(self, block, following):
        for command, shown in commands_of(block):
            program, *arguments = shlex.split(command, comments=True)
            if program == "cd":
                os.chdir(*arguments)
            elif program == "cat":
                self.compare(block, shown, Path(*arguments).read_text("utf-8"))
            else:
                assert program == "tariff", f"{block.place}: put `{program}` in a `sh` block"
                done = self.cli(*arguments)
                assert done.status != 2 or shown.strip(". \n"), f"{block.place}: {done.err}"
                self.compare(block, shown, done.out + done.err)

    def python(self, block, following):
        exec(compile(block.text, block.place, "exec"), self.names)

    def pycon(self, block, following):
        test = doctest.DocTestParser().get_doctest(block.text, self.names, block.place, None, 0)
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
        report = []
        assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
        self.names = test.globs

    def compare(self, block, shown, printed):
        missing = first_line_missing(shown, printed)
        assert missing is None, f"{block.place}: no line `{missing}` in:\n{printed}"


@pytest.fixture
def reader(cli, rules, tmp_path, monkeypatch):
    home = tmp_path / "home"
    shutil.copytree(ROOT / "examples", home / "examples")
    monkeypatch.chdir(home)
    return Reader(cli, rules)


@each_page
def test_the_examples_do_what_the_page_says(page, reader):
    for block, following in pairwise([*blocks_of(page), None]):
        reader.follow(block, following)


@each_page
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", text):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("tariff", 'rule two: number = 1 + 1 example "sum" expect two = 3'),
        ("console", "$ tariff show examples/household peak\nrule peak per day: yes/no"),
        ("console", "$ tariff show examples/household peek"),
        ("pycon", ">>> 1 + 1\n3"),
    ],
)
def test_a_false_example_is_caught(reader, language, text):
    with pytest.raises(AssertionError):
        reader.follow(Block(language, [], text, "page"), None)
