import gc
import json
import os
import subprocess
import sys
import threading

import httpx
import pytest

from engine.data.database import Database
from grammar.problems import TariffError
from tariff.api.rulebooks import BUNDLED
from tariff.workbench import guard
from tariff.workbench.jobs import Job
from tariff.workbench.server import listen
from tariff.workbench.workspace import Workspace
from tests.workbench.conftest import METER, PARTIAL, PLANTS, RULES, links, run_on, words

DRAFT = "version third amends second\namend parameter rate = $1/MWh\n"


def test_the_command_listens_on_loopback_and_leaves_no_upload_behind(book, folder):
    command = [sys.executable, "-m", "tariff", "serve", book, "--port", "0", "--no-browser"]
    scratch = folder({})
    with subprocess.Popen(
        [*command, "--format", "json"],
        stdout=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(scratch)},
    ) as process:
        try:
            said = json.loads(b"".join(process.stdout.readline() for _ in range(4)))
            assert said["url"].startswith("http://127.0.0.1:")
            settings = {"trust_env": False, "timeout": 60, "follow_redirects": True}
            with httpx.Client(base_url=said["url"], **settings) as client:
                assert "$236.00" in run_on(client, {"plants.csv": PLANTS, "meter.csv": METER}).text
            assert list(scratch.rglob("meter.csv"))
        finally:
            process.terminate()
    assert (process.returncode, list(scratch.iterdir())) == (0, [])


def test_a_port_in_use_and_a_missing_folder_are_bad_input(cli, book):
    with listen(0) as taken:
        assert taken.getsockname()[0] == "127.0.0.1"
        refused = cli("serve", book, "--port", taken.getsockname()[1], "--no-browser")
    assert (refused.status, "it is in use" in refused.err) == (2, True)
    assert cli("serve", book, book / "nothing", "--no-browser").status == 2
    assert cli("serve", book / "nothing", "--no-browser").status == 2


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.test"},
        {"Host": "127.0.0.1.other.test:8765"},
        {"Host": "other.test:8765", "Origin": "http://other.test:8765"},
        {"Origin": "http://other.test"},
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_sites_are_refused(client, book, headers):
    saving = client.post("/amend/save", data={"name": "x.tariff", "text": DRAFT}, headers=headers)
    assert saving.status_code == client.get("/read", headers=headers).status_code == 403
    assert not (book / "x.tariff").exists()


def test_our_own_pages_and_a_link_to_the_front_page_are_let_in(client):
    own = {"Host": "localhost:8765", "Origin": "http://localhost:8765"}
    assert client.get("/read", headers=own).status_code == 200
    linked = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert client.get("/", headers=linked).status_code == 200


@pytest.mark.parametrize("path", ["/", "/nothing", "/openapi.json", "/static/workbench.js"])
def test_every_answer_has_the_policy(client, path):
    policy = client.get(path).headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_too_much_is_refused_whether_or_not_its_length_is_declared(client, monkeypatch):
    monkeypatch.setitem(guard.LIMITS, "/run", 1000)
    monkeypatch.setitem(guard.LIMITS, "/api/run", 1000)
    assert client.post("/run", files={"files": ("meter.csv", "x" * 2000)}).status_code == 413
    as_json = {"Content-Type": "application/json"}
    chunked = client.post("/api/run", content=iter([b" " * 600] * 2), headers=as_json)
    assert chunked.status_code == 413


@pytest.mark.parametrize(
    "name",
    [
        "../out.tariff",
        "a/../../out.tariff",
        "..\\out.tariff",
        ".out.tariff",
        "out.py",
        "a\0.tariff",
    ],
)
def test_nothing_is_saved_outside_the_rulebook(client, tmp_path, name):
    before = set(tmp_path.rglob("*"))
    for each in (name, str(tmp_path / "out.tariff")):
        refused = client.post("/amend/save", data={"name": each, "text": DRAFT})
        assert "cannot name a rule file" in words(refused)
    assert set(tmp_path.rglob("*")) == before


def test_a_link_is_not_followed_out_of_the_rulebook(client, book, folder):
    outside = folder({"private.tariff": "# private"})
    (book / "linked").symlink_to(outside)
    refused = client.post("/amend/save", data={"name": "linked/x.tariff", "text": DRAFT})
    assert "link to another place" in words(refused)
    for name in ("linked/private.tariff", f"../{outside.name}/private.tariff"):
        assert client.get("/amend/file", params={"name": name}).status_code == 404


def test_the_installed_package_is_never_written():
    with pytest.raises(TariffError, match="installed package"):
        Workspace("caiso", None, BUNDLED).refuse_unsavable("x.tariff", "")


@pytest.mark.parametrize("name", ["../meter.csv", "a/meter.csv", ".meter.csv", "meter.exe"])
def test_an_upload_must_have_a_plain_name(client, name):
    refused = client.post("/run", files={"files": (name, METER)})
    assert refused.status_code == 400
    assert name in words(refused)


def test_data_is_chosen_by_name_and_never_by_path(client, tables):
    assert client.post("/run", data={"source": str(tables)}).status_code == 400
    assert client.post("/api/run", json={"data": str(tables)}).status_code == 400


def test_an_uploaded_mapping_reads_only_what_came_with_it(client, tables):
    mapping = 'format = 1\n[tables.meter]\nfiles = "{}"\n'.format
    files = {"plants.csv": PLANTS, "readings.csv": METER}
    assert "$236.00" in words(run_on(client, files | {"m.toml": mapping("readings.csv")}))
    outside = run_on(client, files | {"m.toml": mapping((tables / "meter.csv").as_posix())})
    assert "may read only inside it" in words(outside)


def test_uploads_go_when_their_run_does(client):
    files = {"plants.csv": PLANTS, "meter.csv": METER}
    first = run_on(client, files)
    kept = client.app.state.runs.latest()[0].result.uploads.folder
    assert kept.is_dir()
    for _ in range(3):
        run_on(client, files)
    gc.collect()
    assert not kept.exists()
    assert client.get(first.url).status_code == 404


def test_users_text_stays_text(open_on, rules, data):
    mark = "<img src=x>'&"
    text = RULES.replace("Harbour grid", mark).replace("The charge", mark)
    text = text.replace("shortfall charge", mark).replace("3.2(a)", mark)
    tables = data(
        plants=PLANTS.replace("North", mark).replace("GULL", mark),
        meter=METER.replace("GULL", mark),
    )
    client = open_on(rules(text + f"# </textarea>{mark}"), tables)
    overview = run_on(client)
    party = client.get(links(overview, "party=%3C")[0])
    paths = ["/", "/read", "/read/definition?id=charge", "/try", "/run", "/amend"]
    paths += [
        f"/read/search?q={mark}",
        f"/read/section?name={mark}",
        "/amend/file?name=rules.tariff",
    ]
    pages = [overview, party, client.get(links(party, "/memo")[0]), *map(client.get, paths)]
    pages.append(client.post("/try/rows", data={"rule": "band", "table-plants-0-capacity": mark}))
    for page in pages:
        assert "<img src=x" not in page.text, page.url
        assert "&lt;img src=x" in page.text, page.url


def test_cancelling_stops_a_statement_in_the_database():
    begun = threading.Event()

    def endless(progress):
        database = Database()
        begun.set()
        return database.one("SELECT sum(hash(n)) FROM range(1000000000000) AS numbers(n)")

    job = Job("endless", endless)
    assert begun.wait(30)
    job.cancel()
    assert job.wait(30)
    assert (job.cancelled, job.result, job.problems) == (True, None, [])


def test_a_fault_of_ours_is_told_in_words(client, monkeypatch):
    monkeypatch.setattr("tariff.workbench.pages.run.run", lambda *_, **__: 1 / 0)
    assert "through no fault of yours" in words(run_on(client))
    assert client.get("/run/0/progress", headers=PARTIAL).status_code == 286
