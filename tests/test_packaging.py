import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("grammar", "engine", "reports", "tariff")


def files_under(folder):
    found = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    return {p.relative_to(folder) for p in found if p.is_file() and "__pycache__" not in p.parts}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_away_from_the_checkout(tmp_path, source):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    site, wanted = tmp_path / "site", f"git+{ROOT.as_uri()}"
    pip = [sys.executable, "-m", "pip", "-q"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True)
        (wanted,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", site, wanted], check=True)
    if source == "wheel":
        assert files_under(site) == files_under(ROOT)
    program = "import engine, tariff.cli; print(engine.__file__); tariff.cli.main(['demo'])"
    environment = os.environ | {"PYTHONPATH": str(site)}
    said = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment, text=True
    )
    assert said.startswith(str(site))
    assert " owes $" in said
