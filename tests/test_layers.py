import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["grammar", "engine", "reports", "tariff"]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_layer_imports_nothing_above_it(layer):
    above = "|".join(LAYERS[LAYERS.index(layer) + 1 :])
    imports = re.compile(rf"^\s*(from|import) ({above})\b", re.MULTILINE)
    sources = list((ROOT / layer).rglob("*.py"))
    assert sources
    assert [path for path in sources if imports.search(path.read_text("utf-8"))] == []
