import pytest

from tests.workbench.conftest import links, words


def test_a_rule_has_its_formula_citation_clauses_and_ties(client):
    page = client.get("/read/definition?id=charge")
    for expected in ("Shortfall charge", "3.2(a)", "A plant on test pays nothing", "Daily charge"):
        assert expected in words(page)
    assert "<math>" in page.text
    diagram = page.text[page.text.index('<svg class="diagram"') : page.text.index("</svg>")]
    assert all(f">{name}<" in diagram for name in ("band", "band_share", "rate", "on_test"))


@pytest.mark.parametrize(
    ("choice", "rate"),
    [
        ("", "$30"),
        ("&on=2024-11-02", "$20"),
        ("&on=2024-11-03", "$30"),
        ("&version=first", "$20"),
        ("&as_known=2024-09-30", "$20"),
    ],
)
def test_the_text_is_chosen_by_date_or_version_and_links_keep_it(client, choice, rate):
    charge = client.get(f"/read/definition?id=charge{choice}")
    page = client.get(links(charge, "id=rate")[0])
    assert f"= {rate}/MWh History" in words(page).partition("What uses it")[0] + "History"
    assert "Costs rose" in words(page)


def test_search_puts_names_before_wording(client):
    found = links(client.get("/read/search?q=Band"), "/read/definition")
    assert [each.partition("id=")[2] for each in found] == ["band", "band_share", "charge"]
    assert "0 matches" in words(client.get("/read/search?q=band+walrus"))


def test_every_link_leads_somewhere(client):
    waiting = ["/"]
    for address in waiting:
        page = client.get(address)
        assert page.status_code == 200, address
        found = links(page, "/") if "html" in page.headers["content-type"] else []
        waiting += [each for each in dict.fromkeys(found) if each not in waiting]
    assert len(waiting) > 50


def test_an_edit_made_elsewhere_shows_and_a_mistake_leads_to_the_editor(client, book):
    (book / "more.tariff").write_text('section "9" "Later"\nparameter fee = $1\n')
    assert "Later" in words(client.get("/read"))
    (book / "more.tariff").write_text("rule fee: $ = 1 MW\n")
    broken = client.get("/read")
    assert broken.status_code == 400
    assert "rule fee" in client.get(links(broken, "/amend/file")[0]).text


@pytest.mark.parametrize(
    "address", ["/read/definition?id=charg", "/read?on=soon", "/read?version=x", "/read/section"]
)
def test_a_bad_address_gets_a_page_that_says_why(client, address):
    page = client.get(address)
    assert (page.status_code, "cannot be shown" in page.text) == (400, True)
