"""The interpreter against a C++ compiler, and loops run at once against the same run one by one."""

# ruff: noqa: E501

import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rksymmfoam._code import Budget, Program, Source, Stream, loops
from rksymmfoam._errors import CaseError

HEADER = r"""
#include <algorithm>
#include <cmath>
#include <iostream>
#include <vector>
using std::max; using std::min; using std::abs;
typedef double scalar; typedef int label; typedef std::vector<double> scalarField;
#define forAll(list, i) for (label i = 0; i < label((list).size()); ++i)
#define forAllReverse(list, i) for (label i = label((list).size()) - 1; i >= 0; --i)
#define os std::cout
#define put(x) std::cout << +(x) << " "
"""
FUNCTIONS = """
#define SCALE (1 + 1)
const scalar offset = 0.25;
scalar ramp(scalar t, const scalar end) { if (t > end) return 1; if (t < 0) { return 0; } return t/end; }
label factorial(label n) { return n <= 1 ? 1 : n*factorial(n - 1); }
void twice(scalar& x) { x *= SCALE; }
"""
RAMP = "scalarField a(40), b(40, 0.0); forAll(a, i) a[i] = sin(1.0*i*i); "
ALL = " forAll(a, i) { put(a[i]); put(b[i]); }"
SNIPPETS = [
    "put(7/2); put(-7/2); put(7/-2); put(-7%3); put(7%-3); put(1/2*4.0); put(4.0*1/2); put(010 + 0x1F);",
    "put(1 + 2*3 - 4/2); put(1 < 2 == 1); put(6 & 3 | 8 ^ 1); put(1 << 3 + 1); put(-2*-3); put(!0 + !5); put(- -1);",
    "put((true ? 1 : 2.0)/2); put((2 > 1)/2); put(0 ? 1 : 0 ? 2 : 3); put((1, 2)); put(1 || 0 && 0); put(64 >> 2);",
    "label n = 2.9; put(n); n *= 1.6; put(n); n /= 2; put(n); n %= 2; put(n); scalar s = 1/3; put(s); bool b = 0.3; put(b);",
    "float f = 0.1; put(f); put(0.1f); put((int) -2.7); put(static_cast<scalar>(3)/2); put(label(3.9)/2); put(1e3/3);",
    "label i = 1; put(i++); put(++i); put(i--); put(--i); label j, k = 2; j = k = 5; put(j + k); auto h = k/2; put(h);",
    "label z = 0, c = 0; put(z != 0 && 4/z > 1); put(z == 0 || c++); put(c); put(z ? 1/z : 7);",
    "scalar x = 1; { scalar x = 2; put(x); } scalar& r = x; r += 2; put(x); const scalar& c = x; x = 9; put(c);",
    "put(std::pow(2, -2)); put(atan2(1, -2)); put(erf(0.3)); put(round(-2.5)); put(floor(-0.5)/2); put(fmod(7.5, 2));"
    "put(max(1, 2)/4); put(abs(-3)/2); put(j0(2.0)); put(tanh(M_PI)); put(cbrt(27)/2); put(log2(10));",
    "put(ramp(0.5, 2)); put(ramp(3, 2)); put(factorial(6)); scalar x = offset; twice(x); put(x); put(3*SCALE);",
    "scalar k = 2; auto f = [&](scalar x) { return k*x; }; auto g = [=](label x) -> scalar { return k*x; };"
    "k = 3; put(f(1.5)); put(g(1.5));",
    "scalar t[4] = {1, 2}; scalar m[][2] = {{1, 2}, {3, 4}}; m[1][0] += t[1]; put(t[3]); put(m[1][0]);",
    "std::vector<label> v = {3, 1}; v.push_back(4); v.resize(5); auto w = v; w[0] = 9; for (label x : v) put(x);"
    "for (auto& x : v) x *= 2; put(v.front()); put(v.at(2)); put(w.size());",
    "label n = 0; while (true) { if (++n > 5) break; if (n % 2) continue; put(n); } do { put(n--); } while (n > 9);",
    "for (scalar x = 0; x < 1; x += 0.3) put(x); for (label i = 0, j = 9; i < j; i++, j -= 2) put(i*j);",
    "label i, s = 0; for (i = 3; i <= 20.5; i += 4) s += i; put(i); put(s); for (i = 9; i > 0; --i) s--; put(i); put(s);",
    "label n = 30, c = 0; for (label i = 0; i < n; i++) { n--; c++; } put(c); for (label i = 0; i < 30; i++) { i++; c++; } put(c);",
    RAMP + "forAll(a, i) { if (a[i] > 0.5) b[i] = 1; else if (a[i] > 0) continue; else b[i] = i/3; b[i] += 2; }" + ALL,
    RAMP + "scalar r = 7; forAll(a, i) { if (a[i] > 0) { r = a[i]; b[i] = r; } } put(r);" + ALL,
    RAMP + "scalar r = 7; forAll(a, i) { if (a[i] > 0) r = a[i]; b[i] = r; } put(r);" + ALL,
    RAMP + "scalar s = 0, hi = -9, lo = 9; label n = 0; forAll(a, i) { s = s + a[i] - 1; hi = max(hi, a[i]);"
    "if (a[i] < lo) lo = a[i]; if (a[i] > 0) n++; } put(s); put(hi); put(lo); put(n);",
    RAMP + "scalar s = 0; label n = 0; forAll(a, i) { s += a[i]; b[i] = s; } forAll(a, i) n += 3*a[i]; put(n);" + ALL,
    RAMP + "for (label i = 1; i < 40; i++) a[i] += a[i - 1]; forAllReverse(b, i) b[i] = b[39 - i] + i;" + ALL,
    RAMP + "for (label i = 0; i < 20; i++) a[i + 20] = -a[i]; forAll(a, i) b[i/4] += a[i];" + ALL,
    RAMP + "forAll(a, i) { label j = 0; while (j < i) { if (j*a[i] > 4) break; j++; if (j % 2) continue; b[i] += j; } }" + ALL,
    RAMP + "forAll(a, i) { if (a[i] < -0.9) break; b[i] = ramp(a[i], 0.5); } forAll(a, i) a[i] = ramp(a[i], 0.5);" + ALL,
    RAMP + "forAll(a, i) { b[i] = i > 0 && 40/i > 3 ? a[i - 1] : factorial(i % 5); scalar& r = b[i]; twice(r); }" + ALL,
    RAMP + "forAll(a, i) switch (i % 5) { case 0: b[i] = 1; case 1: b[i] += 2; break; case 2: continue; default: b[i] = 7; }" + ALL,
    RAMP + "label k = 0; forAll(a, i) if (a[i] > 0) b[k++] = a[i]; put(k);" + ALL,
]  # fmt: skip


def output(text, prologue="", size=0):
    stream, budget = Stream(), Budget()
    budget.size = size
    names = {
        "os": stream,
        "put": lambda value, machine: stream.operate("<<", value, machine).operate("<<", " ", machine),
    }
    Program(Source(text, "file", 10), names, [Source(prologue, "file", 1)], budget=budget).run()
    return "".join(stream.pieces)


def numbers(text, **options):
    return np.array(output(text, **options).replace("(", " ").replace(")", " ").split(), float)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    assert shutil.which("g++"), "these tests need g++"
    folder = tmp_path_factory.mktemp("cpp")
    blocks = "".join(f'{{ {snippet} }} std::cout << "\\n";\n' for snippet in SNIPPETS)
    (folder / "main.cpp").write_text(f"{HEADER}{FUNCTIONS}int main() {{ std::cout.precision(17);\n{blocks}}}")
    subprocess.run(["g++", "-w", "main.cpp"], cwd=folder, check=True)
    return subprocess.run([folder / "a.out"], capture_output=True, text=True, check=True).stdout.splitlines()


@pytest.mark.parametrize("fewest_lanes", [2, 10**9], ids=["at once", "one by one"])
def test_snippets_agree_with_the_compiler(compiled, monkeypatch, fewest_lanes):
    monkeypatch.setattr(loops, "FEWEST_LANES", fewest_lanes)
    for snippet, theirs in zip(SNIPPETS, compiled, strict=True):
        ours = numbers(snippet, prologue=FUNCTIONS)
        np.testing.assert_allclose(ours, np.array(theirs.split(), float), 1e-13, 1e-14, err_msg=snippet)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("vector a(1, 2, 2), b{0, 1, 0}; put(a ^ b); put(a & b); put(mag(a)); put(a/3 == normalised(a));", [-2, 0, 1, 2, 3, 1]),
        ("vector a = Zero; a.y() = 2; a[2]++; a.component(vector::X) -= 1; put(-a*2);", [2, -4, -2]),
        ("tensor t(1,2,3,4,5,6,7,8,9); put(tr(t)); put(t && I); put(symm(t).xz()); put(sqr(vector(1,2,3)).yz());", [15, 15, 5, 6]),
        ("vectorField v(2, vector(1, 2, 3)); v[1] *= 2; scalarField s(v.component(1)*v.component(0)); put(s);", [2, 2, 8]),
        ("vectorField v(2, Zero); v.replace(2, 5); v += vector::one; put(gSum(v)); put(average(mag(v - v)));", [2, 2, 12, 0]),
        ("pointField p({{0, 1, 2}, {3, -1, 0}}); p.append(point(1, 1, 5)); boundBox b(p); put(b.span());", [3, 2, 5]),
        ("List<List<label>> l(2, labelList(2, 1)); l[1][0] = 4; put(l[0][0]); put(l[1].first()); put(pow(2, 3)/3);", [1, 4, 2]),
        ('dimensionedScalar d("d", dimLength/dimTime, 3); word w = "a"; put(d.value()); put(w + "b" == "ab");', [3, 1]),
        ("scalarField x({0, 1}), y({2, 4}); put(interpolateXY(0.25, x, y)); put(sign(0) + pos(0) + degToRad(0));", [2.5, 1]),
        ("vectorField f(5); vector u(0, 7, 0); forAll(f, i) { u.x() = i; f[i] = u; } put(sum(f)); put(u);", [10, 35, 0, 4, 7, 0]),
        ('scalar s = 2; reduce(s, sumOp<scalar>()); Info<< "s = " << s++ << endl; if (Pstream::master()) put(s);', [3]),
    ],
)  # fmt: skip
def test_what_openfoam_adds(text, expected):
    np.testing.assert_allclose(numbers(text), expected, atol=1e-15)


def test_loops_over_a_million_cells_become_array_operations():
    """One by one they would take more steps than are allowed."""
    text = """scalarField f(1000000); scalar r, top = 0, total = 0; Random random(1);
        forAll(f, i) { r = i % 10; if (r > 4) f[i] = r; for (label k = 0; k < 2; k++) total += f[i];
                       if (r > top) top = r; f[i] = random.sample01<scalar>(); }
        put(total); put(top);"""
    assert numbers(text).tolist() == [7e6, 9]


def test_random_numbers_have_their_distributions_however_the_loop_runs(monkeypatch):
    text = """Random a(3); std::mt19937 g(4); std::normal_distribution<double> d(1, 2); srand(5); vectorField f(%d);
        forAll(f, i) f[i] = vector(a.sample01<scalar>(), d(g), rand()/scalar(RAND_MAX)); os << f;"""
    drawn = numbers(text % 20000)[1:].reshape(-1, 3)
    np.testing.assert_allclose(drawn.mean(axis=0), (0.5, 1, 0.5), rtol=0.04)
    np.testing.assert_allclose(np.cov(drawn.T), np.diag((1 / 12, 4, 1 / 12)), rtol=0.04, atol=0.015)
    monkeypatch.setattr(loops, "FEWEST_LANES", 10**9)
    np.testing.assert_allclose(numbers(text % 20)[1:], drawn[:20].ravel(), rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('system("ls");', r"system\(\) is not known"),
        ('if (false) { for (label i = 0; i < 0; i++) popen("ls", "r"); }', r"popen\(\) is not known"),
        ('return; std::ofstream f("x");', "the type 'ofstream'"),
        ("scalar x = true ? 1 : unknown;", "'unknown' is not known"),
        ("scalarField f; if (f.size()) f[0] = f.mapper();", r"mapper\(\) of a scalar field"),
        ('#include "mine.H"', "#include"),
        ("scalar* p = new scalar[3];", "pointers"),
        ("goto end;", "'goto' is not supported"),
        ("while (true) {}", "has not ended"),
        ("scalarField f(1000000); for (;;) f += 1;", "has not ended"),
        ("for (long i = 0; i < 99999999999; i++) {}", "has not ended"),
        ("scalarField f(2000000000);", "a list of 2000000000 items"),
        ("List<vectorField> f(100000, vectorField(100000));", "holds more than"),
        ("scalarField f(1); while (true) f.append(f);", "the limit is"),
        ('word w = "ab"; while (true) w += w;', "the limit is"),
        ("scalar f(scalar x) { return f(x); } f(1);", "call each other"),
        ("(" * 99 + "1" + ")" * 99 + ";", "nested more than"),
        ("scalarField f(9); forAll(f, i) f[i + 1] = 1;", "index 9 is outside"),
        ("label z = 0; put(1/z);", "divided by zero"),
        ("label n = 100000; n *= n;", "does not fit"),
        ("put(pow(10, -3));", "write the first as in 10.0"),
        ("vector v = 1;", "expected a vector, found a scalar"),
        ("const scalar c = 1; c = 2;", "constant"),
        ('FatalErrorInFunction << "too fast" << exit(FatalError);', "of its own: too fast"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_line_and_the_construct(text, message):
    with pytest.raises(CaseError, match=f"file, line 12: in the code: .*{message}"):
        output(f"scalar a = 1;\n// nothing yet\n{text}")


WORDS = sorted(
    {word for snippet in SNIPPETS for word in snippet.replace("(", " ( ").split()} - {"while", "do"}
)
WORDS += [
    "vector",
    "Zero",
    ".x()",
    '"a"',
    "Info",
    "<<",
    "Random",
    "{}",
    "[]",
    "::",
    "os",
    "return",
    "vector::one",
]


@settings(max_examples=400)
@given(
    st.sampled_from(SNIPPETS),
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from(["", *WORDS])), max_size=3),
)
def test_damaged_code_is_evaluated_or_refused(snippet, edits):
    words = snippet.replace("(", " ( ").replace("while (  true", "if (true").split()
    for place, word in edits:
        words[place % len(words)] = word
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loops, "MAX_OPEN_STEPS", 2000)
        try:
            output(" ".join(words), FUNCTIONS)
        except CaseError as error:
            assert error.file == "file" and error.line


STATEMENTS = [
    "r = a[i];", "b[i] = r;", "s += a[i];", "b[i] += s;", "a[i] = b[(i + 1) % 9];", "b[8 - i] = i;", "r = max(r, b[i]);",
    "if (a[i] > 0)", "if (i % 3 == 1)", "for (label j = 0; j < i; j++)", "continue;", "break;", "a[i] *= -r;", "s = i;",
    "if (b[i] > r) r = b[i];", "v.x() = a[i];", "b[i] = mag(v);", "v += vector(1, i, r);", "b[i] = sum(a);", "a[2] = s;",
]  # fmt: skip


@settings(max_examples=300)
@given(st.lists(st.sampled_from(STATEMENTS), min_size=1, max_size=5))
def test_any_loop_gives_the_same_at_once_as_one_by_one(body):
    text = f"""scalarField a(9), b(9, 0.5); scalar r = 0.1, s = 2; vector v(1, 2, 3); forAll(a, i) a[i] = sin(2.0*i);
        forAll(a, i) {{ {" ".join(body)}; }} put(r); put(s); put(v); os << a << b;"""
    at_once = numbers(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loops, "FEWEST_LANES", 10**9)
        np.testing.assert_allclose(at_once, numbers(text), 1e-12, 1e-12)
