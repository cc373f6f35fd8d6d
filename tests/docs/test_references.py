"""The references for commands and for Python name all that exists, and nothing else."""

import inspect
import re

import pytest
import typer

import tariff
from grammar.keywords import RESERVED_WORDS
from grammar.parser import _parser
from tariff.cli import _application
from tests.docs.blocks import ROOT

COMMANDS = typer.main.get_command(_application([])).commands
OURS = ("tariff", "reports", "engine", "grammar")


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def usages():
    return dict(re.findall(r"^## (\w+)\n\n```text\n(.*?)```", page("commands"), re.M | re.S))


def python_rows():
    """Each name, with its parameters or with the last cell of its row."""
    reference = page("python").partition("## Functions")[2].partition("## Data frames")[0]
    rows = re.findall(r"^\| `(\w+)(?:\((.*?)\))?` \|(?:.*\|)?(.*)\|$", reference, re.MULTILINE)
    return {name: (parameters, last) for name, parameters, last in rows}


def test_every_command_has_an_entry():
    assert usages().keys() == COMMANDS.keys()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_usage_has_the_command_s_options(name):
    shown = (each for each in COMMANDS[name].params if not getattr(each, "hidden", False))
    options = {word for each in shown for word in each.opts if word.startswith("--")}
    assert set(re.findall(r"--[\w-]+", usages()[name])) == options


def test_every_public_name_has_a_row():
    assert sorted(python_rows()) == sorted(tariff.__all__)


@pytest.mark.parametrize("name", [name for name in tariff.__all__ if name.islower()])
def test_a_function_s_row_has_its_parameters(name):
    signature = inspect.signature(getattr(tariff, name))
    bare = [p.replace(annotation=p.empty, default=p.empty) for p in signature.parameters.values()]
    assert f"({python_rows()[name][0]})" == str(inspect.Signature(bare))


@pytest.mark.parametrize("name", [name for name in tariff.__all__ if not name.islower()])
def test_a_class_s_row_has_its_members(name):
    members = set()
    for each in getattr(tariff, name).__mro__:
        if each.__module__.partition(".")[0] in OURS:
            members |= {*vars(each), *inspect.get_annotations(each)}
            members |= {*re.findall(r"self\.(\w+)[ ,:](?=.*= )", _constructor(each))}
    public = {member for member in members if not member.startswith(("_", "model_"))}
    assert set(re.findall(r"`(\w+)`", python_rows()[name][1])) == public


def _constructor(kind):
    found = re.search(r"def __init__.*?(\n\n|\Z)", inspect.getsource(kind), re.DOTALL)
    return found.group() if found else ""


def test_the_language_reference_has_every_keyword():
    text = page("language")
    code = " ".join(re.findall(r"```.*?```|`[^`\n]+`", text, re.DOTALL))
    patterns = (terminal.pattern.value.removesuffix(r"\b") for terminal in _parser().terminals)
    assert set(filter(str.isalpha, patterns)) - set(re.findall(r"\w+", code)) == set()
    assert " ".join(RESERVED_WORDS) in " ".join(text.split())
