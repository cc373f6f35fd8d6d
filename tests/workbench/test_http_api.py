import json

import pytest

from tariff.workbench.http_models import Refusal
from tests.workbench.conftest import METER, PLANTS

TABLES = {"plants": PLANTS.lstrip(), "meter": METER.lstrip().replace(",5,8", ",4,8")}
KEYS = {"plant": "GULL", "hour": "2024-11-02 10:00"}


def printed(cli, *arguments):
    return json.loads(cli(*arguments, "--format", "json").out)


def test_the_description_has_the_four_routes_and_no_page(client):
    described = client.get("/openapi.json").json()
    assert list(described["paths"]) == ["/api/run", "/api/explain", "/api/diff", "/api/compare"]
    assert all(
        {*path["post"]["responses"]} == {"200", "4XX"} for path in described["paths"].values()
    )
    assert client.get("/docs").status_code == 404


def test_each_answer_is_what_the_command_prints_and_fits_the_description(client, cli, book, tables):
    keys = [f"{key}={value}" for key, value in KEYS.items()]
    schemas = client.get("/openapi.json").json()["components"]["schemas"]
    calls = {
        "run": ("RunSummary", {"version": "first"}, [book, tables, "--version", "first"]),
        "explain": (
            "Explanation",
            {"rule": "charge", "keys": KEYS},
            [book, tables, "charge", *keys],
        ),
        "diff": (
            "Redline",
            {"new": "second", "impact": True},
            [book, "first", "second", "--data", tables],
        ),
        "compare": ("FormulaChange", {"old": "a + b", "new": "a - b"}, ["a + b", "a - b"]),
    }
    for name, (model, body, arguments) in calls.items():
        answer, expected = (
            client.post(f"/api/{name}", json=body).json(),
            printed(cli, name, *arguments),
        )
        expected.pop("files", None)
        assert answer == expected, name
        assert answer.keys() == schemas[model]["properties"].keys(), name


def test_tables_and_settings_may_be_sent(client):
    body = {"tables": TABLES, "rules": ["charge"], "set": {"rate": "$1/MWh"}, "rows": False}
    [result] = client.post("/api/run", json=body).json()["results"]
    assert (result["total"], result["rows"]) == ("11.00", None)
    impact = client.post("/api/diff", json={"new": "second", "tables": TABLES}).json()["impact"]
    assert {each["rule"]: each["difference"] for each in impact["totals"]}[
        "daily_charge"
    ] == "110.00"


def test_a_formula_is_never_taken_for_a_file(client, tmp_path):
    (tmp_path / "formula.txt").write_text("a + b")
    answer = client.post(
        "/api/compare", json={"old": str(tmp_path / "formula.txt"), "new": "a + b"}
    )
    assert answer.json().get("verdict") != "equivalent"


@pytest.mark.parametrize(
    ("name", "body", "message"),
    [
        ("run", {"rules": ["charg"]}, "there is no rule `charg`"),
        ("run", {"verison": "first"}, "Extra inputs"),
        ("run", {"tables": {"../meter": "x"}}, "cannot name a file"),
        ("run", {"tables": {}}, "no file"),
        ("run", {"set": {"rate": 1.1}}, "valid string"),
        ("explain", {"rule": "charge", "keys": {"plant": "AUK"}}, "AUK"),
        ("diff", {"new": "first"}, "amends nothing"),
        ("compare", {"old": "a +", "new": "a"}, ""),
    ],
)
def test_bad_input_gets_problems(client, name, body, message):
    answer = client.post(f"/api/{name}", json=body)
    assert answer.status_code == 400
    assert message in Refusal(**answer.json()).problems[0].message


def test_the_sample_never_stands_in_for_data_that_was_not_sent(open_on):
    assert "there is no data" in open_on("caiso").post("/api/run", json={}).text


def test_too_many_rows_are_refused_and_not_cut_short(client, monkeypatch):
    monkeypatch.setattr("tariff.workbench.http_api.MOST_ROWS", 5)
    assert "more than the 5 allowed" in client.post("/api/run", json={}).text
