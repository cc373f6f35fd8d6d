import io
import re
import threading

import docx
import openpyxl
import pytest

from tests.workbench.conftest import METER, PARTIAL, PLANTS, RULES, finished, links, run_on, words


def test_totals_count_a_charge_once_and_credits_against_it(client):
    page = run_on(client)
    assert "North $220.00 South $16.00 Total $236.00" in words(page)
    assert "2 November 2024 $116.00 3 November 2024 $120.00" in words(page)
    assert "2 November 2024: $116.00</title>" in page.text
    assert "Check not met at 1 row" in words(page)


def test_a_day_of_25_hours_leads_to_a_memo_for_each_pass_of_the_hour(client):
    party = client.get(links(run_on(client), "party=North")[0])
    day = client.get(links(party, "day=2024-11-03")[-1])
    assert "$120.00 owed by North" in words(day)
    assert "TERN 23:00-00:00 PST $0.00" in words(day)
    memos = [client.get(each) for each in links(day, "/memo")[:2]]
    assert "North owes $90.00 for 01:00 PDT-01:00 PST" in words(memos[0])
    assert "North owes $30.00 for 01:00-02:00 PST" in words(memos[1])
    assert all(client.get(each).status_code == 200 for each in links(memos[0], "/r"))
    word = docx.Document(io.BytesIO(client.get(links(memos[0], "memo.docx")[0]).content))
    assert any("North owes $90.00" in paragraph.text for paragraph in word.paragraphs)


def test_a_party_owes_what_its_statement_says_even_if_only_a_total_is_asked_for(client):
    south = client.get(links(run_on(client), "party=South")[0])
    word = docx.Document(io.BytesIO(client.get(links(south, "statement.docx")[0]).content))
    assert "$16.00 owed by South" in words(south)
    assert any("$16.00" in paragraph.text for paragraph in word.paragraphs)
    south = client.get(links(run_on(client, rule="daily_charge"), "party=South")[0])
    assert "$20.00 owed by South" in words(south)
    assert "SKUA 10:00-11:00 PDT on 2 November 2024 $20.00" in words(south)


def test_a_clause_on_a_total_is_not_lost_among_its_parts(open_on, rules, tables):
    waiver = "exemption waived from daily_charge when day = 2024-11-02"
    client = open_on(rules(RULES + waiver), tables)
    party = words(client.get(links(run_on(client), "party=North")[0]))
    assert "$80.00 owed by North" in party
    assert "adjusted in a total -$100.00" in party


def test_a_rule_with_no_party_is_followed_by_name_and_one_that_varies_by_text(client, book):
    (book / "more.tariff").write_text("rule dear per plant: $ = band * rate")
    rows = client.get(links(run_on(client, rule="dear"), "rule=dear")[0])
    first, second = (words(client.get(each)) for each in links(rows, "/memo")[:2])
    assert [re.search(r" is (\$[0-9.]+[0-9])", each)[1] for each in (first, second)] == [
        "$20.00",
        "$30.00",
    ]
    assert "Total" not in words(rows)


def test_charges_that_were_not_asked_for_are_named(client):
    assert "leave out 2 other charges" in words(run_on(client, rule="charge"))


def test_a_finding_has_its_rows_and_its_memo(client):
    rows = client.get(links(run_on(client), "check%3Aplausible")[0])
    assert "SKUA 11:00-12:00 PDT on 2 November 2024" in words(rows)
    assert "12 MWh" in words(client.get(links(rows, "/memo")[0]))


def test_pages_of_rows_leave_none_out(client):
    days = [f"GULL,2024-10-{day:02} {hour}:00,1,8\n" for day in range(1, 31) for hour in (10, 11)]
    meter = "plant,hour,metered,scheduled\n" + "".join(days)
    page = run_on(client, {"plants.csv": PLANTS, "meter.csv": meter})
    first = client.get(links(page, "rule=charge")[0])
    second = client.get(links(first, "page=2")[0])
    assert len({*links(first, "/memo"), *links(second, "/memo")}) == 60


def test_a_workbook_has_the_whole_run_or_the_rows_on_the_page(client, monkeypatch):
    def charges(page):
        content = io.BytesIO(client.get(links(page, ".xlsx")[0]).content)
        return [row[-1] for row in openpyxl.load_workbook(content)["charge"].values][1:]

    overview = run_on(client)
    assert sum(charges(overview)) == 240
    south = client.get(links(overview, "party=South")[0])
    assert charges(south) == [20, 0]
    monkeypatch.setattr("tariff.workbench.settling.settled.MOST_WORKBOOK_ROWS", 10)
    assert "too many rows for one workbook" in words(client.get(overview.url))
    assert client.get(links(overview, ".xlsx")[0]).status_code == 400
    assert charges(south) == [20, 0]


def test_data_can_be_checked_without_a_run(client):
    files = {"plants.csv": PLANTS, "meter.csv": METER.replace(",8\n", ",eight\n")}
    assert "5 errors to put right" in words(run_on(client, files, check="yes"))
    assert "The data can be settled" in words(run_on(client, check="yes"))
    assert not client.app.state.runs.latest()


def test_problems_in_files_are_placed(client):
    page = run_on(client, {"plants.csv": PLANTS, "meter.csv": METER.replace(",5,8", ",five,8")})
    assert "Nothing was settled" in words(page)
    assert "meter.csv, line 2" in words(page)


@pytest.mark.parametrize(
    ("fields", "total", "remark"),
    [
        ({"version": "first"}, "$196.00", "Version first"),
        ({"as_known": "2024-09-01"}, "$196.00", "As known on 1 September 2024"),
        ({"set-rate": "$10/MWh"}, "$96.00", "This is a what-if"),
    ],
)
def test_the_text_can_be_chosen_and_the_page_says_so(client, fields, total, remark):
    said = words(run_on(client, **fields))
    assert (f"Total {total}" in said, remark in said) == (True, True)


def test_a_run_says_when_its_files_have_changed(client, book, tables):
    page = run_on(client)
    assert "have changed" not in words(page)
    (book / "more.tariff").write_text("parameter fee = $1")
    (tables / "meter.csv").write_text(METER.lstrip().replace(",5,8", ",5.5,8"))
    assert "The rule files and the data files have changed" in words(client.get(page.url))


def test_a_long_run_blocks_no_page_and_can_be_cancelled(client, monkeypatch):
    begun = threading.Event()

    def endless(*_, progress):
        while True:
            progress("Still going")
            begun.set()
            threading.Event().wait(0.01)

    monkeypatch.setattr("tariff.workbench.pages.run.run", endless)
    page = client.post("/run", data={"source": "given"})
    assert begun.wait(30)
    assert "Still going" in client.get(f"{page.url}/progress", headers=PARTIAL).text
    assert "Shortfall charge" in words(client.get("/try"))
    client.post(f"{page.url}/progress/cancel")
    assert "The run was cancelled" in words(finished(client, page))
