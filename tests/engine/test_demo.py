import json
import shlex

import pytest

import tariff


@pytest.mark.parametrize("name", tariff.bundled())
def test_the_demo_settles_and_explains(cli, tmp_path, name):
    done = cli("demo", name, "--out", tmp_path, "--format", "json")
    assert done.status == 0, done.err
    shown = json.loads(done.out)
    first = shown["run"]["results"][0]
    assert first["rows"]
    assert (tmp_path / name / "results" / f"{first['name']}.csv").is_file()


def test_what_the_demo_suggests_works(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [line for line in cli("demo").out.splitlines() if line.startswith("  tariff ")]
    commands = [shlex.split(line)[1:] for line in lines if "serve" not in line]
    assert len(commands) >= 5
    for command in commands:
        assert cli(*command).status == (command[0] == "diff"), command


def test_the_demo_leaves_changed_files_alone(cli, tmp_path):
    cli("demo", "--out", tmp_path)
    edited = tmp_path / "caiso/data/meter.csv"
    edited.write_text("mine")
    assert "caiso-2" in cli("demo", "--out", tmp_path).out
    assert edited.read_text() == "mine"
