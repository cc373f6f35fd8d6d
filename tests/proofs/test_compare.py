import json
import re
from fractions import Fraction

import pytest

from tariff import TariffError
from tariff.api.compare import compare

CASES = r"\begin{cases} x & \text{if } x \geq 0 \\ -x & \text{otherwise} \end{cases}"

SAME = [
    ("0.1*x + 0.2*x", "0.3*x"),
    ("(a + b)^2", "a**2 + 2*a*b + b²"),
    ("max(a, b) + min(a, b)", "a + b"),
    ("||a| - |b||", "abs(abs(b) - abs(a))"),
    ("-x + y", "y \N{MINUS SIGN} x"),
    ("2(a + b)", "2a + 2b"),
    ("3% * p_max", "0.03 * p_max"),
    ("max(5 MW, x)", "max(5000 kW, x)"),
    ("6 MW * 10 min", "1 MWh"),
    ("x * 1 hour", "x * 60 min"),
    ("12 cents/kWh * e", "$120/MWh * e"),
    ("½x", r"\frac12 x"),
    (r"\sum_i Q_i * P_{Bid} * R^{DA}", r"P_{Bid} * R^{DA} * \sum_i Q_i"),
    ("min(5,100)", "5"),
    ("2 min(a, b) * 10 min", "min(a, b) / 3"),
    ("IF(a > b, a, b)", "MAX(a; b)"),
    ("if a > b then a else if a = b then 0 else b", "when a = b then 0 otherwise max(a, b)"),
    ("y = a if a > 0 else 0", "y = max(a, 0)"),
    ("0 < x <= 5", "not (x <= 0 or x > 5)"),
    ("a = b + c", "b = a - c"),
    ("round(-x, 2)", "-round(x, 2)"),
    (CASES, r"\left| x \right|"),
    (r"$$S_{i,h} = \frac{H\_A_{i,h}}{6}$$", "H_A[i,h] / 6"),
    (r"\lambda_i P_i", "P_i * λ_i"),
    (r"\sum_k (x_k + 2 y_k) \cdot p", r"p \sum_k x_k + 2 p \sum_j y_j"),
    (r"\sum_1^k \sum_1^m E_{k,m} * P_k", r"\sum_m \sum_k P_k E_{k,m}"),
    (r"\sum_k P_k \sum_m E_{k,m}", r"\sum_m \sum_k P_k E_{k,m}"),
    (r"\sum_k \max(x_k, 0) + \sum_k \min(x_k, 0)", r"\sum_k x_k"),
    (r"\sum_{k=1}^{2} x_k", "x_1 + x_2"),
    (r"\sum_{i=1}^{n} x_i / 6", r"\frac{1}{6} \sum_{j=1}^{n} x_j"),
    (r"\sum_{ij} C_{ijt} P_{net}", r"P_{net} \sum_j \sum_i C_{i,j,t}"),
    ("sum(a + b) * p", "sum(a * p) + p * sum(b)"),
]

DIFFERENT = [
    ("x/3", "0.333333333333*x"),
    ("x", "if 7.0000001 < x < 7.0000002 then 0 else x"),
    ("a - b - c", "a - (b - c)"),
    ("-x^2", "(-x)^2"),
    ("a / b * b", "a"),
    ("round(a + b, 2)", "round(a, 2) + round(b, 2)"),
    ("x_1", "x_2"),
    ("(a + b + c + d + e + f)^60", "a"),
    (r"\sum_k x_k y_k", r"\sum_k x_k \cdot \sum_k y_k"),
    (r"\sum_k (x_k + c)", r"\sum_k x_k + c"),
    (r"\sum_k |x_k|", r"|\sum_k x_k|"),
    (r"\sum_{i=1}^{n} x_i", r"\sum_{i=1}^{n-1} x_i"),
    (r"\sum_{i \in A} x_i", r"\sum_{i \in B} x_i"),
    (r"x_s / \sum_s x_s", r"x_s / x_s"),
]

REFUSED = [
    ("a / 2b", "where this divisor ends"),
    ("f(x)", "function or a factor"),
    ("Per Unit Price", "one name or a product"),
    ("a x b", "times sign"),
    ("1,000 * a", "one number or two"),
    ("max(a, 1,000)", "one number or two"),
    ("a > 0 and b > 0 or c > 0", "mixed without brackets"),
    ("a^2^3", "out of place"),
    (r"2 \frac{1}{2}", "mixed number"),
    (r"\pm a", "cannot be read"),
    (r"\sum_{i=1}^{k} x_{i,k}", "could run over"),
    (r"\sum_k x_{k-1}", "not a plain index"),
    (r"\sum_j Q_j * P_{1j}", "may or may not hold the index"),
    (r"\sum_j Q_j * P_{DAj}", "may or may not hold the index"),
    (r"\sum_j Q_j * P^{jt}", "may or may not hold the index"),
    ("x * 1 h", "hours or a product"),
    ("2½", "sign is missing"),
    ("(a + b]", "does not match"),
    ("a +", "stops short"),
    ("", "no formula"),
    ("9^9999999999", "too large"),
    ("1e999999999", "too large"),
    ("((x^60)^60)^60", "multiply to more"),
    ("(" * 3000 + "x" + ")" * 3000, "nested more"),
    ("-" * 5000 + "x", "nested more"),
    ("x+" * 10_000 + "x", "at most"),
    ("__import__('os').system('true')", "cannot be read"),
]


@pytest.mark.parametrize(("old", "new"), SAME)
def test_equivalent(old, new):
    assert compare(old, new).verdict == "equivalent"


@pytest.mark.parametrize(("old", "new"), DIFFERENT)
def test_different(old, new):
    (found,) = compare(old, new).formulas
    assert found.verdict == "different"
    assert found.old_value != found.new_value


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refused(text, cause):
    with pytest.raises(TariffError, match=cause):
        compare(text, "a")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("max(5 MW, x)", "max(5 MWh, x)"),
        ("$5", "5000 kW"),
        ("2 MW + 3 MW", "5 MWh"),
        ("5 MW * x + 5 MWh", "5 MWh * x + 5 MWh"),
        ("5 MW * 10 min", "5 MWh * 10 min"),
    ],
)
def test_the_same_figure_in_another_unit_is_not_equivalent(old, new):
    with pytest.raises(TariffError, match="of another kind"):
        compare(old, new)


def test_a_refusal_says_where(cli):
    done = cli("compare", "a + b", "a + b / 2c")
    assert done.status == 2
    assert done.err.startswith("new:1:9:")


def test_the_witness_is_exact_and_names_every_value(cli):
    done = cli("compare", "-max(a, b) + c/3", "c/3 - a", "--format", "json")
    found = json.loads(done.out)
    a, b, c = (Fraction(found["witness"][name]) for name in "abc")
    assert (done.status, found["verdict"], found["when"]) == (1, "different", "only when a < b")
    assert Fraction(found["old_value"]) == -max(a, b) + c / 3 != c / 3 - a


def test_no_false_counterexample():
    assert compare("x > 5", "x >= 5").witness == {"x": "5"}
    assert compare("x / x", "1").witness == {"x": "0"}


def test_a_difference_at_no_exact_number_is_undecided(cli):
    assert cli("compare", "if x*x = 2 then 1 else 0", "0").status == 3


def test_sums_are_factored_and_the_reading_is_echoed():
    (found,) = compare(r"T = (M - \sum_1^k L_k) * (1 - g)", "T = M * (1 - g)").formulas
    assert found.old == "T = (M - sum_{k}(L_k)) * (1 - g)"
    assert found.difference == "sum_{k}(L_k) * (1 - g)"


def test_a_long_flat_formula_is_read():
    terms = [f"a{number}" for number in range(600)]
    assert compare(" + ".join(terms), " + ".join(terms[::-1])).verdict == "equivalent"


def test_the_sources_formulas_equal_themselves_or_are_refused(shared):
    text = (shared / "sources" / "sabp-appendices.txt").read_text()
    verdicts = []
    for formula in re.findall(r"\$\$.+?\$\$", text):
        try:
            verdicts.append(compare(formula, formula).verdict)
        except TariffError:
            verdicts.append("refused")
    assert set(verdicts) == {"equivalent", "refused"}
    assert verdicts.count("equivalent") >= 45
