import os
import textwrap
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pytest

from tariff.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the folder `shared`, with outside cases and data, is not beside the checkout")
    return SHARED


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Finished(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def folder(tmp_path):
    """Makes a new folder from file names and their text."""
    numbers = count()

    def make(files):
        made = tmp_path / f"folder{next(numbers)}"
        made.mkdir()
        for name, text in files.items():
            (made / name).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return made

    return make


@pytest.fixture
def rules(folder):
    """Makes a rulebook of one file."""
    return lambda text: folder({"rules.tariff": text})


@pytest.fixture
def data(folder):
    """Makes a folder with a CSV file for each table."""
    return lambda **tables: folder({f"{name}.csv": text for name, text in tables.items()})


@pytest.fixture(scope="session")
def spark():
    if not os.environ.get("CI"):
        pytest.importorskip("pyspark", reason="the `spark` extra is not installed")
    from pyspark.sql import SparkSession

    settings = {"spark.sql.shuffle.partitions": 2, "spark.ui.enabled": False}
    settings |= {"spark.sql.codegen.wholeStage": False, "spark.sql.adaptive.enabled": False}
    settings |= {"spark.driver.host": "127.0.0.1", "spark.driver.bindAddress": "127.0.0.1"}
    session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "spark" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("spark"))
