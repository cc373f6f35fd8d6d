import tariff
from grammar.cache import cache_folder

PADDING = "# " + "x" * 10_000 + "\n"


def fee(book, data, **options):
    return tariff.run(book, data(), **options)["fee"].total()


def test_a_kept_rulebook_follows_its_text_and_settings(rules, data, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    book = rules(f"{PADDING}parameter rate = $1 rule fee: $ = rate")
    assert [fee(book, data), fee(book, data, set={"rate": "$2"}), fee(book, data)] == [1, 2, 1]
    assert "_program" in vars(tariff.load(book))
    (book / "rules.tariff").write_text(f"{PADDING}parameter rate = $3 rule fee: $ = rate")
    assert fee(book, data) == 3
    for path in cache_folder().glob("*.pickle"):
        path.write_bytes(path.read_bytes()[:100])
    assert fee(book, data) == 3
