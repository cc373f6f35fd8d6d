import io
import json
import subprocess
import sys
import zipfile

import docx
import pytest

import tariff
from engine.explain.series import through_the_day
from tests.memos.conftest import RULES, TABLES

KEYS = ("charge", "plant=ASH", "interval=2024-07-31 23:00")
HOSTILE = "<b>{{7*7}}|[x](y)$a$"


def test_each_format_has_the_answer(cli, lake, tmp_path):
    for ending in ("txt", "md", "json", "html", "docx"):
        assert cli("explain", *lake, *KEYS, "--out", tmp_path / f"memo.{ending}").status == 0
    assert json.loads((tmp_path / "memo.json").read_text())["value"] == "15.00"
    assert "North owes \\$15.00" in (tmp_path / "memo.md").read_text()
    page = (tmp_path / "memo.html").read_text(encoding="utf-8")
    assert "<math>" in page
    assert 'src="data:image/svg+xml' in page
    assert "http" not in page.replace(page[page.index("base64,") :].partition('"')[0], "")
    word = docx.Document(tmp_path / "memo.docx")
    assert any("North owes $15.00" in paragraph.text for paragraph in word.paragraphs)
    assert len(word.inline_shapes) == 1


def test_a_text_memo_loads_no_heavy_library(lake):
    code = (
        "import sys, tariff; "
        "str(tariff.explain(*sys.argv[1:], 'charge', {'plant': 'ASH', 'day': '2024-07-31'})); "
        "print(*{'matplotlib', 'docx', 'z3', 'sympy', 'sqlglot'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", code, *lake], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "")


def test_users_text_stays_text(rules, data):
    tables = {name: text.replace("ASH", HOSTILE) for name, text in TABLES.items()}
    book = rules(RULES.replace("A plant on test", "<script>A plant"))
    made = tariff.explain(
        book, data(**tables), "charge", {"plant": HOSTILE, "interval": "2024-07-31 23:00"}
    )
    for page in (made.to_html(), made._fragment(lambda rule, keys: f'/"{keys}')):
        assert "<b>" not in page
        assert "<script" not in page
        assert "&lt;b&gt;{{7*7}}" in page
    assert r"\<b\>{{7\*7}}\|\[x\](y)\$a\$" in made.to_markdown()
    assert HOSTILE in docx.Document(io.BytesIO(made.to_docx())).paragraphs[0].text


def test_a_house_style_builds_on_ours(memo, folder):
    page = '{% extends "default/document.html.j2" %}'
    page += "{% block header %}Acme {{ memo.shown }}{% endblock %}"
    style = folder({"memo.html.j2": page, "document.css": "h1 { color: teal }"})
    letterhead = docx.Document()
    letterhead.add_paragraph("Acme Power")
    letterhead.save(style / "document.docx")
    made = memo("may_bid", plant="BAY")
    for wanted in ("Acme no", "color: teal", "50 MW below"):
        assert wanted in made.to_html(style)
    assert docx.Document(io.BytesIO(made.to_docx(style))).paragraphs[0].text == "Acme Power"


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"memo.txt.j2": "a\n{{ document.__class__.__mro__ }}"}, "memo.txt.j2, line 2"),
        ({"memo.txt.j2": '{% include "../rules.tariff" %}'}, "there is no template"),
        ({"memo.txt.j2": "{% if %}"}, "memo.txt.j2, line 1"),
        ({"memo.txt.j2": "{{ memo.nothing }}"}, "nothing"),
        ({"memo.txt.j2": '{% include "memo.txt.j2" %}'}, "itself"),
        ({"memo.txt.j2": "{% macro m() %}{{ m() }}{% endmacro %}{{ m() }}"}, "itself"),
        ({"memo.txt.j2": '{% include "a" %}', "a": '{% include "memo.txt.j2" %}'}, "itself"),
        ({"memo.text.j2": "a"}, "did you mean `memo.txt.j2`"),
    ],
)
def test_a_bad_house_style_is_a_located_error(cli, lake, folder, files, complaint):
    done = cli("explain", *lake, "may_bid", "plant=BAY", "--style", folder(files))
    assert done.status == 2
    assert complaint in done.err


def test_libreoffice_reads_the_word_memo(memo, program, tmp_path):
    program("lomath")  # Without that part, LibreOffice drops equations.
    path = memo("charge", "23:00", plant="ASH").save(tmp_path / "memo.docx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program("soffice"), profile, "--headless", "--convert-to", "odt", path]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    with zipfile.ZipFile(tmp_path / "memo.odt") as converted:
        parts = [name for name in converted.namelist() if name.endswith("/content.xml")]
        equations = " ".join(converted.read(name).decode() for name in parts)
    assert "$40.00/MWh" in equations
    assert "merror" not in equations


def test_a_memo_displays_in_a_notebook(memo):
    shown = memo("may_bid", plant="BAY")._repr_html_()
    assert "50 MW below" in shown
    assert "<html" not in shown


def test_an_undeclared_chart_shows_the_solved_band(rules, data):
    book = rules(RULES.replace("plot metered against scheduled within band", ""))
    made = tariff.explain(
        book, data(**TABLES), "charge", {"plant": "ASH", "interval": "2024-07-31 23:00"}
    )
    readings = through_the_day(made._step).readings
    assert [(r.plotted, r.low, r.high, r.amount) for r in readings[:2]] == [
        (18, 19.5, 20.5, 15),
        (20.25, 19.5, 20.5, 0),
    ]
