"""A run that is killed, or that fills its disk, leaves nothing that looks complete."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

BOOK = "table t per k input x: $ rule a: $ = sum(x) rule b per k: $ = x"
PROGRAM = """
import os, resource, signal
from tariff.api import runs
from tariff.cli import main

write = runs._WRITERS["csv"]
def trouble(result, path):
    if path.name == "b.csv":
        {trouble}
    write(result, path)
runs._WRITERS["csv"] = trouble
main()
"""
TROUBLES = {
    "os.kill(os.getpid(), signal.SIGKILL)": -9,
    "os.kill(os.getpid(), signal.SIGTERM)": 143,
    "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))": 2,
    "raise ZeroDivisionError": 70,
}


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("earlier", [False, True])
def test_output_is_whole_or_as_it_was(cli, rules, data, tmp_path, monkeypatch, trouble, earlier):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    book, out = rules(BOOK), tmp_path / "results" / "out"
    if earlier:
        cli("run", book, data(t="k,x\nA,1\n"), "--out", out)
    before = visible(out)
    tables = data(t="k,x\n" + "".join(f"K{n},{n}\n" for n in range(1000)))
    command = [sys.executable, "-c", PROGRAM.format(trouble=trouble), "run", book, tables]
    done = subprocess.run([*command, "--out", out], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (TROUBLES[trouble], ""), done.stderr
    assert (out.exists(), visible(out)) == (earlier, before)
    if "SIGKILL" not in trouble:
        assert not list(out.parent.rglob(".unfinished*"))
