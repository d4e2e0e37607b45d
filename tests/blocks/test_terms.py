import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from blocks import Block, Loop, ModelError
from blocks.expressions import number
from blocks.proposals import plant_formula, proposed_loops
from blocks.rational import parse_rational
from blocks.rewriting import block_with, substituted
from blocks.terms import Term, text
from tests.support import diagram, smith_loop, tf

FORMULAS = st.recursive(
    st.sampled_from(["a", "b", "0", "1", "2", "0.5", "(-3)"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*/^"), inner).map(lambda parts: "({}{}{})".format(*parts)),
        inner.map("(-{})".format),
        inner.map("sin({})".format),
    ),
    max_leaves=10,
)
TERMS = {"a": Term(1.5, "a"), "b": Term(2.0, "b")}


@given(FORMULAS)
def test_a_term_gives_a_formula_that_holds_for_other_values(formula):
    others = {"a": 0.7, "b": 3.0}
    try:
        term, expected = number(formula, TERMS), number(formula, others)
    except ModelError:
        assume(False)
    assert float(term) == pytest.approx(number(formula, {"a": 1.5, "b": 2.0}))
    assert number(text(term), others) == pytest.approx(expected)


@pytest.mark.parametrize(
    "g", ["a*exp(-b*s)/(a*s+1)", "2*(1-a*s)/((b*s+1)*(2*s+1))", "1/s", "a/(s+1)^3", "-3/(s^2-b*s+a)", "b"]
)
def test_a_transfer_function_is_written_back_with_its_variables(g):
    others = {"a": 0.7, "b": 3.0}
    found, expected = parse_rational(parse_rational(g, TERMS).formula(), others), parse_rational(g, others)
    assert (found.numerator, found.denominator, found.delay) == (
        pytest.approx(expected.numerator),
        pytest.approx(expected.denominator),
        expected.delay,
    )


@pytest.mark.parametrize(
    ("written", "formulas", "expected"),
    [
        ("x + xx*x", {"x": "y"}, "y + xx*y"),
        ("2x", {"x": "e1"}, "2*e1"),
        ("2x", {"x": "3"}, "2(3)"),
        ("1/x", {"x": "a*b"}, "1/(a*b)"),
        ("[x -x; 1 2]", {"x": "k"}, "[k -k; 1 2]"),
        (("x", 2), {"x": "k"}, ("k", 2)),
    ],
)
def test_substitution_keeps_the_rest_of_the_text(written, formulas, expected):
    assert substituted(written, formulas) == expected


def test_a_name_that_is_hidden_or_is_no_variable_stays():
    inner = diagram(
        {"g": ("gain", {"gain": "k*t"}), "f": ("expression", {"f": "k*t"}), "to": ("goto", {"tag": "t"})}
    )
    found = block_with(Block("subsystem", {"variables": {"k": "2*k"}}, inner), {"k": "K", "t": "T"})
    assert found.parameters["variables"] == {"k": "2*K"}
    assert [[*block.parameters.values()] for block in found.diagram.blocks.values()] == [
        ["k*T"],
        ["k*t"],
        ["t"],
    ]


def test_the_loop_of_a_drawn_smith_predictor_is_found():
    drawn = smith_loop().diagram
    assert proposed_loops(drawn) == {"main": Loop("r", "y", "u", "v")}
    assert plant_formula(drawn, Loop("r", "y", "u", "v")) == "(exp(-(theta)*s))*(1/(s+1))"


def test_loops_are_found_in_a_cascade_and_around_a_plain_gain():
    cascade = diagram(
        {"r": "step", "e": "sum", "c": "pid", "f": "sum", "k": "pid", "a": tf("1/(s+1)"), "b": tf("1/s")},
        "r>e:1 b>e:2 e>c>f:1 a>f:2 f>k>a>b",
    )
    assert [(loop.reference, loop.output) for loop in proposed_loops(cascade).values()] == [
        ("r", "b"),
        ("c", "a"),
    ]
    plain = diagram({"r": "step", "e": "sum", "k": "gain", "p": tf("1/s")}, "r>e:1 p>e:2 e>k>p")
    assert proposed_loops(plain) == {"main": Loop("r", "p", "k", "k")}
    assert proposed_loops(diagram({"r": "step", "p": tf("1/s")}, "r>p")) == {}
