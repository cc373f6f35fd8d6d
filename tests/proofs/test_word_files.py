import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from tariff import TariffError
from tariff.api.compare import compare


def run(text, level=None):
    style = f'<w:rPr><w:vertAlign w:val="{level}"/></w:rPr>' if level else ""
    return f'<w:r>{style}<w:t xml:space="preserve">{text}</w:t></w:r>'


def tracked(tag, inner):
    inner = (
        inner.replace("w:t ", "w:delText ").replace("/w:t>", "/w:delText>")
        if tag == "del"
        else inner
    )
    return f'<w:{tag} w:id="1" w:author="Staff">{inner}</w:{tag}>'


def math(text):
    return f"<m:r><m:t>{text}</m:t></m:r>"


def below(name, subscript):
    return f"<m:sSub><m:e>{math(name)}</m:e><m:sub>{math(subscript)}</m:sub></m:sSub>"


def whole(tag, text):
    mark = f'<w:pPr><w:rPr><w:{tag} w:id="2" w:author="Staff"/></w:rPr></w:pPr>'
    return mark + tracked(tag, run(text))


@pytest.fixture
def document(tmp_path):
    def make(*paragraphs):
        file = docx.Document()
        for at, inner in enumerate(paragraphs):
            file.element.body.insert(at, parse_xml(f"<w:p {nsdecls('w', 'm')}>{inner}</w:p>"))
        file.save(tmp_path / "filing.docx")
        return tmp_path / "filing.docx"

    return make


def test_typed_formulas_are_compared_and_prose_is_not(document, cli):
    path = document(
        run("The ISO ")
        + tracked("del", run("may"))
        + tracked("ins", run("shall"))
        + run(" charge."),
        run("Left = as + it + was"),
        run("TL = (ME") + run("i", "subscript") + tracked("del", run(" - LOSS")) + run(") * k"),
        run("Band: B = ") + tracked("del", run("2 * a")) + tracked("ins", run("a + a")),
    )
    found = compare(path)
    assert [(f.paragraph, f.verdict) for f in found.formulas] == [
        (3, "different"),
        (4, "equivalent"),
    ]
    assert found.formulas[0].old == "TL = (ME_i - LOSS) * k"
    done = cli("compare", path)
    assert done.status == 1
    assert "The ISO [-may-]{+shall+} charge." in done.out


def test_word_equations_are_read_before_and_after(document):
    limits = f'<m:naryPr><m:chr m:val="∑"/></m:naryPr><m:sub>{math("k")}</m:sub><m:sup/>'
    total = f"<m:nary>{limits}<m:e>{below('E', 'k')}</m:e></m:nary>"
    divisor = tracked("del", math("6")) + f"<m:r>{tracked('ins', '<m:t>4</m:t>')}</m:r>"
    fraction = f"<m:f><m:num>{total}</m:num><m:den>{divisor}</m:den></m:f>"
    (found,) = compare(document(f"<m:oMath>{math('S=')}{fraction}</m:oMath>")).formulas
    assert (found.old, found.new) == ("S = sum_{k}(E_k) / 6", "S = sum_{k}(E_k) / 4")
    assert found.difference == "sum_{k}(E_k) / 12"


def test_formulas_are_found_inside_sentences(document):
    equation = f"<m:oMath>{math('C=p')}{tracked('ins', math('*2'))}</m:oMath>"
    path = document(
        run("The hour-ahead charge is ") + equation + tracked("ins", run(" for each unit")),
        run("The band is set as B = a")
        + tracked("ins", run(" * 1"))
        + run(", where a is the size."),
        f"<m:oMath>{math('D=p')}</m:oMath>" + tracked("ins", run(" + 1")),
    )
    found = compare(path)
    assert [(each.new, each.verdict) for each in found.formulas] == [
        ("C = p * 2", "different"),
        ("B = a * 1", "equivalent"),
        ("D = p + 1", "different"),
    ]
    assert "Paragraph 1: WORDING" in str(found)


def test_a_formula_struck_out_whole_is_paired_with_its_replacement(document):
    path = document(
        whole("del", "A = x + y"),
        whole("del", "B = x"),
        whole("ins", "A = y + x"),
        run("So it ends."),
    )
    assert [each.verdict for each in compare(path).formulas] == ["equivalent", "removed"]


def test_a_formula_that_cannot_be_read_is_never_passed_as_equivalent(document):
    same = run("A = x") + tracked("ins", run(" + 0"))
    root = f"<m:oMath>{math('B=')}{tracked('ins', '<m:rad><m:e/></m:rad>')}{math('x')}</m:oMath>"
    found = compare(document(same, root))
    assert ([each.verdict for each in found.formulas], found.status) == (
        ["equivalent", "not read"],
        3,
    )


def test_files_with_nothing_to_compare_are_refused(document, tmp_path):
    with pytest.raises(TariffError, match="no tracked changes"):
        compare(document(run("A = x")))
    (tmp_path / "broken.docx").write_text("A = x")
    with pytest.raises(TariffError, match="not a Word document"):
        compare(tmp_path / "broken.docx")


@pytest.mark.parametrize(
    "paragraphs",
    [
        [run("C = ") + tracked("del", run("a + b")) + tracked("ins", run("b + a")), run("* c")],
        [run("C = c *"), tracked("del", run("a + b")) + tracked("ins", run("b + a"))],
        [run("C = a + b"), whole("ins", "- losses")],
    ],
)
def test_a_formula_runs_on_into_the_next_paragraph(document, paragraphs):
    assert [each.verdict for each in compare(document(*paragraphs)).formulas] == ["different"]


def test_a_changed_legend_keeps_a_formula_from_being_judged(document):
    legend = run("C = a * R, where R = ") + tracked("del", run("0.5")) + tracked("ins", run("1"))
    with pytest.raises(TariffError, match="legend has changed"):
        compare(document(legend))
