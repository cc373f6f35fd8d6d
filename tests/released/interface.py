"""Lists what programs may rely on, a line for each: `python -m tests.released.interface`."""

import inspect
import tempfile
from pathlib import Path

import typer

import tariff
from tariff.cli import _application
from tariff.workbench.app import create_app
from tariff.workbench.workspace import Workspace


def interface():
    return sorted([*_python(), *_commands(), *_routes()])


def _python():
    for name in tariff.__all__:
        public = getattr(tariff, name)
        if not inspect.isclass(public):
            yield from _callable(name, public)
            continue
        yield f"class {name}"
        ours = (
            each for each in public.__mro__ if each.__module__.startswith(("tariff", "grammar"))
        )
        for member in {m for each in ours for m in vars(each) if not m.startswith(("_", "model_"))}:
            yield from _callable(f"{name}.{member}", getattr(public, member))


def _callable(name, function):
    yield f"python {name}"
    parameters = inspect.signature(function).parameters if inspect.isfunction(function) else {}
    for place, each in enumerate(parameters.values()):
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"python {name} argument {place} is {each.name}"
        if each.default is not each.empty:
            yield f"python {name} may leave out {each.name}"


def _commands():
    for name, command in typer.main.get_command(_application([])).commands.items():
        yield f"command {name}"
        for flag in (word for each in command.params for word in each.opts if word[0] == "-"):
            yield f"command {name} {flag}"


def _routes():
    with tempfile.TemporaryDirectory() as folder:
        described = create_app(Workspace("caiso", None, Path(folder))).openapi()
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            model = route["requestBody"]["content"]["application/json"]["schema"]["$ref"]
            fields = described["components"]["schemas"][model.rpartition("/")[2]]["properties"]
            yield from (f"route {method} {path} takes {field}" for field in fields)


if __name__ == "__main__":
    print("\n".join(interface()))
