import textwrap
from itertools import count

import pytest

import tariff
from tests.readers.market import RULES, Data


@pytest.fixture(scope="session")
def market(tmp_path_factory):
    folder = tmp_path_factory.mktemp("market")
    (folder / "market.tariff").write_text(RULES)
    return folder


@pytest.fixture(scope="session")
def book(market):
    return tariff.load(market)


@pytest.fixture
def files(tmp_path, book):
    """Makes a folder of data. A name with no ending is a CSV file, or else the mapping."""
    numbers = count()

    def make(others=None, /, **tables):
        folder = tmp_path / f"data{next(numbers)}"
        folder.mkdir()
        if "mapping" in tables:
            text = "format = 1\n" + textwrap.dedent(tables.pop("mapping")).lstrip("\n")
            (folder / "mapping.toml").write_text(text, encoding="utf-8")
        for name, content in ({f"{n}.csv": t for n, t in tables.items()} | (others or {})).items():
            if isinstance(content, str):
                content = textwrap.dedent(content).lstrip("\n").encode()
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return Data(book, folder)

    return make


@pytest.fixture(params=["small", "large"])
def either_size(request, monkeypatch):
    """A large CSV file goes to another reader, which must agree."""
    if request.param == "large":
        monkeypatch.setattr("engine.readers.delimited.LARGE_BYTES", 0)
