import html
import re

import tariff
from tariff.api.rulebooks import BUNDLED
from tests.workbench.conftest import PARTIAL, finished, words


def opened(page):
    """The editor's fields."""
    fields = dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text))
    return fields | {
        "text": html.unescape(re.search(r"<textarea[^>]*>\n(.*)</textarea>", page.text, re.S)[1])
    }


def edited(fields, old, new):
    assert old in fields["text"]
    return fields | {"text": fields["text"].replace(old, new)}


def draft(client, part="3.1"):
    return opened(client.get("/amend/draft", params={"part": part, "name": "third"}))


def post(client, path, fields):
    return finished(client, client.post(path, data=fields, headers=PARTIAL))


def test_a_review_has_the_redline_the_proof_the_examples_and_the_cost(client, book):
    fields = edited(draft(client), "10%", "20%") | {"data": "given"}
    fields["text"] += 'example "wider" given capacity = 10 MW expect band = 3 MWh'
    review = post(client, "/amend/review", fields)
    assert "<del>10%</del>" in review.text
    # Under `second`, 11 + 1 MWh are charged at $30; with twice the band, 1 + 1 + 2 MWh.
    assert "Daily charge $300.00 $120.00 -$180.00" in words(review)
    assert "1 of your 2 examples failed: Wider" in words(review)
    assert not (book / "third.tariff").exists()


def test_earlier_examples_that_would_change_are_named(client):
    page = client.get("/amend/draft", params={"part": "3.1", "name": "other", "amends": "first"})
    review = words(post(client, "/amend/review", edited(opened(page), "10%", "20%")))
    assert "1 earlier example would come out differently" in review
    assert "is $20.00, not $40" in review


def test_a_rewording_is_proved_to_be_one(client):
    fields = edited(draft(client), "band_share * capacity", "capacity * band_share")
    review = words(post(client, "/amend/review", fields | {"data": "given"}))
    assert ("equivalent" in review, "No total changes" in review) == (True, True)


def test_an_edit_to_the_first_version_is_compared_with_the_saved_file(client):
    fields = edited(opened(client.get("/amend/file?name=rules.tariff")), "10%", "15%")
    assert "<ins>15%</ins>" in post(client, "/amend/review", fields).text


def test_a_mistake_is_placed_as_the_browser_counts_and_is_not_saved(client, book):
    fields = edited(draft(client), "* capacity", "* capacty")
    fields["text"] = "# \N{ELECTRIC LIGHT BULB}\n" + fields["text"]
    [mark] = client.post("/amend/mistakes", data=fields).json()
    units = fields["text"].encode("utf-16-le")
    assert units[2 * mark["start"] : 2 * mark["end"]].decode("utf-16-le") == "capacty"
    assert "capacity" in mark["help"]
    assert "capacty" in words(post(client, "/amend/save", fields))
    assert not (book / "third.tariff").exists()


def test_a_file_that_changed_meanwhile_is_not_overwritten(client, book):
    fields = edited(opened(client.get("/amend/file?name=second.tariff")), "$30", "$31")
    saved = post(client, "/amend/save", fields)
    assert "$31" in (book / "second.tariff").read_text()
    assert "has changed since" in words(post(client, "/amend/save", edited(fields, "$31", "$32")))
    fields["opened_as"] = re.search(r'data-opened-as="(\w+)"', saved.text)[1]
    assert "Saved as" in words(post(client, "/amend/save", edited(fields, "$31", "$33")))
    assert "$33" in (book / "second.tariff").read_text()


def test_a_new_file_never_replaces_one_that_appeared_meanwhile(client, book):
    fields = draft(client)
    (book / "third.tariff").write_text("# A colleague's")
    assert "exists already" in words(post(client, "/amend/save", fields))
    assert (book / "third.tariff").read_text() == "# A colleague's"


def test_line_ends_are_kept(client, book):
    path = book / "second.tariff"
    path.write_bytes(before := path.read_bytes().replace(b"\n", b"\r\n"))
    fields = opened(client.get("/amend/file?name=second.tariff"))
    assert "Saved as" in words(post(client, "/amend/save", edited(fields, "\n", "\r\n")))
    assert path.read_bytes() == before


def test_a_bad_name_is_told_on_the_form(client):
    page = client.get("/amend/draft", params={"part": "3.1", "name": "second"})
    assert "There is a version second already" in words(page)
    assert 'value="3.1" selected' in page.text


def test_work_on_a_bundled_rulebook_goes_in_the_users_folder(open_on, tmp_path):
    before, client = sorted(BUNDLED.rglob("*")), open_on("caiso")
    fields = edited(draft(client, "band_floor"), "5 MW", "4 MW")
    assert not (tmp_path / "my-caiso").exists()
    assert "Saved as" in words(post(client, "/amend/save", fields))
    assert "third" in tariff.load(tmp_path / "my-caiso").versions
    assert "third.tariff" in words(open_on("caiso").get("/amend"))
    assert sorted(BUNDLED.rglob("*")) == before
