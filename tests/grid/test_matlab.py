import re

import numpy as np
import pytest
from grid.samples import MATPOWER
from hypothesis import given, settings
from hypothesis import strategies as st

from mogwo.grid.matlab import expressions, run, scanner
from mogwo.support.errors import InputError

INF, NAN = np.inf, np.nan


def value_of(text):
    return run(text, "case.m").variables["x"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2]", [[-1]]),
        ("[1-2]", [[-1]]),
        ("[1- 2]", [[-1]]),
        ("[1 -2\n3 - 4 +5\n6-1 7;]", [[1, -2], [-1, 5], [5, 7]]),
        ("[1 (2 -3)]", [[1, -1]]),
        ("[pi (2)]", [[np.pi, 2]]),
        ("[50/3 -50/3 12/sqrt(4) 2 * 3]", [[50 / 3, -50 / 3, 6, 6]]),
        ("[1, 2,3,; 4,5,6\n]", [[1, 2, 3], [4, 5, 6]]),
        ("[1 2 ... 9 ]\n 3; % 9 ]\n % 9 9 9\n\n 4 5 6]", [[1, 2, 3], [4, 5, 6]]),
        ("[1...\n-2]", [[1, -2]]),
        ("[1 2\n%{\n9 9\n  %{\n  %}\n9 9\n%}\n3 4]", [[1, 2], [3, 4]]),
        ("[1 2 %{\n3 4\n%}\n]", [[1, 2], [3, 4]]),
        ("[Inf -Inf NaN inf nan;]", [[INF, -INF, NAN, INF, NAN]]),
        ("[1. .5 1e3 1E-2 1d2 +1]", [[1, 0.5, 1000, 0.01, 100, 1]]),
        ("[1\u00a02]", [[1, 2]]),
        ("[-2^2, 2^-1, 2^3^2, 1+2*3, 8/4/2, 1-2-3]", [[-4, 0.5, 64, 7, 1, -4]]),
        ("1./[2 4].^2", [[0.25, 0.0625]]),
        ("[[1 2]' [3 4].']", [[1, 3], [2, 4]]),
        ("[1:3, 9:-2:6, 1:0, 1:1+1]", [[1, 2, 3, 9, 7, 1, 2]]),
        ("numel(0:0.1:0.3)", [[4]]),
        ("[1 2 3] > 1 & ~([1 2 3] == 3) | 0", [[0, 1, 0]]),
        ("[1; 2] + [10 20]", [[11, 21], [12, 22]]),
        ("[zeros(1, 2); ones(size([5 6])); []]", [[0, 0], [1, 1]]),
        ("round([0.5 1.5 2.5 -0.5 0.49])", [[1, 2, 3, -1, 0]]),
        ("[sum([1 2; 3 4]), sum([1 2]), max([1 NaN 3]), min([1 5], 2)]", [[4, 6, 3, 3, 1, 2]]),
    ],
)
def test_expressions(text, expected):
    np.testing.assert_array_equal(value_of(f"x = {text};"), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = x(2, [1 end])", [[4, 6]]),
        ("x = x(end, end - 1)", [[5]]),
        ("x = x(:)'", [[1, 4, 2, 5, 3, 6]]),
        ("x = x([2 end])", [[4, 6]]),
        ("x = x(x > 2)", [[4], [5], [3], [6]]),
        ("x = x(x(:, 1) > 1, min(end, 9))", [[6]]),
        ("x = x(:, 1); x = x([2 1])", [[4], [1]]),
        ("x(:, [1 3]) = x(:, [1 3]) / 2", [[0.5, 2, 1.5], [2, 5, 3]]),
        ("x(:, 2) = [7 8]", [[1, 7, 3], [4, 8, 6]]),
        ("x(:) = x(end:-1:1)", [[6, 5, 4], [3, 2, 1]]),
        ("x(find(x > 4)) = 0", [[1, 2, 3], [4, 0, 0]]),
        ("x(x(:, 1) > 9, 1) = 0", [[1, 2, 3], [4, 5, 6]]),
        ("x(end + 1, 2) = 9", [[1, 2, 3], [4, 5, 6], [0, 9, 0]]),
        ("x(1, :) = []", [[4, 5, 6]]),
        ("x(:, 1:2) = []", [[3], [6]]),
        ("x = x > 3; x(1) = 7", [[7, 0, 0], [1, 1, 1]]),
        ("y(1, :) = [7 8]; y(2, :) = 9; x = y", [[7, 8], [9, 9]]),
        ("y = x; y(1) = 0", [[1, 2, 3], [4, 5, 6]]),
        ("s.a.b = x; t = s; t.a.b(1) = 0; x = [s.a.b(1) t.a.b(1)]", [[1, 0]]),
        ("if 0, x = 1; elseif x(1), x = 2; else x = 3; end", [[2]]),
        ("if x > 1\n x = 1;\nelse\n x = 3;\nend", [[3]]),
        ("if []\n for i = 1:2\n x(end) = f(i);\n end\nend\nx = x(6)", [[6]]),
        ("x = 1; return\nx = 2", [[1]]),
        ("clc; format long; fprintf('%d\\n', x); y = 1; clear y", [[1, 2, 3], [4, 5, 6]]),
        ("define_constants; x = [PD PMAX BR_X COST]", [[3, 9, 4, 5]]),
        ("[~, a, b] = idx_bus(); x = [a b]", [[2, 3]]),
    ],
)
def test_statements(text, expected):
    np.testing.assert_array_equal(value_of(f"x = [1 2 3; 4 5 6];\n{text}"), expected)


def test_texts_hold_any_character():
    text = "x = {'it''s'; \"a % b\"; % c\n 'd ... ]}'; ['e' 'f']};\nx{end + 1} = x{1};"
    assert value_of(text).ravel().tolist() == ["it's", "a % b", "d ... ]}", "ef", "it's"]


@pytest.mark.parametrize("function", ["idx_bus", "idx_brch", "idx_gen", "idx_cost"])
def test_column_numbers_are_those_of_matpower(function):
    text = (MATPOWER / "lib" / f"{function}.m").read_text()
    signature = re.match(r"function (\[.*?\] = \w+)", text, re.DOTALL)[1]
    expected = {name: int(n) for name, n in re.findall(r"^(\w+) *= *(\d+);", text, re.MULTILINE)}
    assert {k: v.item() for k, v in run(signature, "").variables.items()} == expected


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("for i = 1:2, x(i) = 0; end", "'for' is not understood"),
        ("x = scale_load(2, x);", "'scale_load' is neither"),
        ("eval('x = 0');", "'eval' is not understood"),
        ("my_changes", "'my_changes' is not understood"),
        ("load other.mat", "'load' is not understood"),
        ("[a, b] = size(x);", "size' is not understood"),
        ("x += 1;", "'x' is not understood"),
        ("x = 100,5;", "'5' is not understood"),
        ("x = 1 2", "'2' is not understood"),
        ("x = [1 2,5 3;\n1 2,5 3];", "a comma may mark decimals"),
        ("x = [1 2,5 3];", "a comma may mark decimals"),
        ("x = [1,,2;];", "',' is not understood"),
        ("x = [1.2.3;];", "'.3' is not understood"),
        ("x = [1 \u22122];", "'\u2212' is not understood"),
        ("x = [1 2i];", "'i' is not understood"),
        ("x = [1 2 3\n4 5\n6 7];", "has 3 entries, but others in its matrix have 2"),
        ("x = [1 2\n3 4\n", "matrix does not end"),
        ("x = {'a};", "text does not end"),
        ("%{\nx = 1;", "block comment does not end"),
        ("if 1\nx = 1;", "'if' does not end"),
        ("end", "'end' is not understood"),
        ("function y = other", "'function' is not understood"),
        ("x = x * x';", "matrix algebra"),
        ("x = x + [1 2];", "1×3 and 1×2 do not agree"),
        ("x = sqrt(-1);", "not a real number"),
        ("x = x(4);", "no place 4"),
        ("x(0) = 1;", "0 is no subscript"),
        ("x(1, 1:2) = [1 2 3];", "does not fit"),
        ("x = [1 'a'];", "a text stands where"),
        ("x.a = 1;", "x is not a struct"),
        ("x = max(x, [], 2);", "with 3 arguments"),
        ("x = 1:1e12;", "limit of 10,000,000"),
        ("x = 1:Inf;", "limit of 10,000,000"),
        ("x = zeros(1e5);", "limit of 10,000,000"),
        ("x(1e5, 1e5) = 1;", "limit of 10,000,000"),
        ("x = (1:1e5)' + (1:1e5);", "limit of 10,000,000"),
        ("x = x(ones(1, 1e5), ones(1, 1e5));", "limit of 10,000,000"),
        ("x = 'a';" + "x = [x x];" * 40, "limit of 10,000,000"),
        ("x = " + "(" * 999, "deeper than the limit of 32"),
        ("x = " + "1|1&1<1:1+1*2^x(" * 40, "deeper than the limit of 32"),
        ("if 1, " * 999, "deeper than the limit of 32"),
        ("s.a = 1;" + "s.a = s;" * 999, "deeper than the limit of 32"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_give_the_line_and_the_reason(text, reason):
    with pytest.raises(InputError, match=rf"^case\.m, line 3: .*{re.escape(reason)}"):
        run(f"% title\nx = [1 2 3];\n{text}", "case.m")


def test_long_chains_need_no_deep_recursion():
    assert value_of("x = " + "-" * 3000 + "1" + "+1" * 3000).item() == 3001


def test_work_is_limited(monkeypatch):
    monkeypatch.setattr(expressions, "MOST_ENTRIES", 10_000)
    with pytest.raises(InputError, match="limit of 10,000 computed entries"):
        run("x = 1:1000;" + "x = x + 1;" * 10, "case.m")
    monkeypatch.setattr(scanner, "MOST_TOKENS", 100)
    with pytest.raises(InputError, match="limit of 100 symbols"):
        run("x = 1;" * 100, "case.m")


ATOMS = "x e c s s.a t 0 1 2 -1 0.5 Inf NaN end : [] {} 'a' '' true x>2 zeros(0,2)"
FORMS = (
    "(@) [@,@] [@;@] {@,@} @' -@ ~@ @+@ @*@ @.^@ @:@ @:@:@ @&@ x(@) x(@,@) e(@) e(@,@) c{@} c(@) "
    "size(@,@) ones(@) ones(@,@) max(@) min(@,@) sum(@) any(@) find(@) length(@) sqrt(@)"
)
TARGETS = "x x(@) x(@,@) e(@) e(@,@) c{@} c(@) s.a(@) s(@) t(@) n(@) n(@,@) n{@} e.a c.a"


def filled(forms, parts):
    return st.builds(
        lambda form, texts: form.replace("@", "%s") % texts[: form.count("@")],
        st.sampled_from(forms.split()),
        st.tuples(parts, parts, parts),
    )


EXPRESSIONS = st.recursive(st.sampled_from(ATOMS.split()), lambda e: filled(FORMS, e), max_leaves=9)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(filled(TARGETS, EXPRESSIONS), EXPRESSIONS)
def test_any_assignment_gives_a_value_or_a_refusal(target, expression):
    text = f"x = [1 2; 3 4]; e = []; c = {{'a'; 1}}; s.a = 1:3; t = 'ab';\n{target} = {expression}"
    try:
        variables = run(text, "case.m").variables
    except InputError as error:
        assert str(error).startswith("case.m, line 2: ")
    else:
        assert all(v.ndim == 2 for v in variables.values() if isinstance(v, np.ndarray))
