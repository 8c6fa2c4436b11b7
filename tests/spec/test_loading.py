import datetime as dt
import json
import re
import unicodedata

import krindex
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from krindex.market.periods import Period
from krindex.spec.library import bundled_specs
from krindex.spec.loader import load_spec
from krindex.spec.schema import schema_text

from tests.helpers import column, day

Y = "outputs: {y: 1}\n"


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("16:30", dt.time(16, 30)),
        ("000660", "000660"),
        ("'660'", "660"),
        ("no", "no"),
        ("on", "on"),
        ("1e10", 1e10),
        ("10bn", 1e10),
        ("-0.5%", -0.005),
        ("3M", Period(3, "M")),
        ("2024-01-02", day("2024-01-02")),
        ("TRUE", True),
        ("[000660, 005930]", ("000660", "005930")),
        ("{A: 1%}", {"A": 0.01}),
    ],
)
def test_yaml_keeps_what_was_written(spec, written, value):
    assert load_spec(spec(f"parameters:\n  p:\n    default: {written}\n{Y}")).parameters["p"].value == value


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp949"])
def test_specs_saved_on_windows(write, encoding):
    text = "krindex: 1\r\nname: 단기 지수\r\nformulas:\r\n  금리: 1\r\noutputs: {y: 금리}\r\n"
    assert load_spec(write("a.yaml", text.encode(encoding))).name.en == "단기 지수"


def test_decomposed_hangul_and_wide_spaces(write):
    text = unicodedata.normalize("NFD", "krindex: 1\nparameters:\n\u3000\u3000금리: 1\n" + Y)
    assert load_spec(write("a.yaml", text), {"금리": "2"}).parameters["금리"].value == 2


@pytest.mark.parametrize(
    ("given", "name", "value"),
    [
        ({"cp_weight": "35%"}, "cp_weight", 0.35),
        ({"cp_count": 5}, "cp_count", 5),
        ({"longest": "4M"}, "longest", Period(4, "M")),
        ({"event_cutoff": "18:00"}, "event_cutoff", dt.time(18)),
        ({"settlement": "next_day"}, "settlement", "next_day"),
        ({"write_offs": "{D: 90%}", "write_offs.D": "0.8"}, "write_offs", {"D": 0.8}),
    ],
)
def test_setting_parameters(given, name, value):
    assert load_spec("kis_mmf", given).parameters[name].value == value


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"cp_cont": 1}, "did you mean `cp_count`?"),
        ({"cp_count": "three"}, "must be a number"),
        ({"cp_count": float("nan")}, "must be a number"),
        ({"longest": 3}, "a period such as 3M"),
        ({"settlement": "tomorrow"}, "one of same_day"),
        ({"write_offs.Z": 1}, "one of BB+"),
    ],
)
def test_a_wrong_setting_is_refused(given, says):
    with pytest.raises(krindex.UsageError, match=re.escape(says)):
        load_spec("kis_mmf", given)


def test_extends_merges_replaces_and_removes(spec, write):
    spec(
        """
        name: Parent
        parameters: {a: {default: 1, doc: kept}, b: 2}
        schedules: {s: {every: month, day: 5, roll: preceding}}
        outputs: {y: {formula: a + b, decimals: 1}, z: 0}
        """,
        "family/parent.yaml",
    )
    child = write(
        "child.yaml",
        """
        extends: family\\parent.yaml
        parameters: {a: 10}
        schedules: {s: {dates: [03-09]}}
        outputs: {z: null, due: s}
        """,
    )
    result = krindex.evaluate(child, {}, end="2024-03-08")
    assert result.levels.row(-1) == (day("2024-03-08"), 12, True)
    assert column(result, "due").count(True) == 1
    assert (load_spec(child).name.en, load_spec(child).outputs["y"].decimals) == ("child", 1)


def test_a_file_may_extend_the_bundled_spec_of_its_own_name(write):
    assert load_spec(write("kap_cd.yaml", "extends: kap_cd\nparameters: {spread_days: 3}")).base_level == 100


def test_a_mistake_in_a_parent_points_at_the_parent(spec, write):
    spec("outputs: {y: nope}", "parent.yaml")
    with pytest.raises(krindex.SpecError, match=r"parent\.yaml:3:14"):
        load_spec(write("child.yaml", "extends: parent"))


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))
CHAIN = "formulas:\n  f0: 1 + 1\n" + "".join(f"  f{n}: f{n - 1} + 1\n" for n in range(1, 900)) + "outputs: {y: f899}"
LIMITS = {
    "1,000,000 bytes": "#" * 1_000_001,
    "20,000 items": LAUGHS,
    "more than 30 deep": "a: " + "[" * 100_000,
    "more than 100 deep": f"outputs: {{y: {'abs(' * 200}1{')' * 200}}}",
    "20,000 characters": f"outputs: {{y: {'(' * 50_000}}}",
    "more than 400 deep": CHAIN,
    "50 mistakes": "formulas:\n" + "".join(f"  a{n}: b{n}\n" for n in range(3000)) + Y,
    "4000 days": "outputs:\n  y: prev(prev(date, 4000), 4000)",
}


@pytest.mark.parametrize("limit", LIMITS)
def test_past_a_limit_the_message_says_which(spec, limit):
    with pytest.raises(krindex.SpecError, match=f"{limit}.*the limit"):
        load_spec(spec(LIMITS[limit]))


def test_formulas_just_inside_the_limit_run(spec):
    path = spec(CHAIN.replace("y: f899", "y: f190").split("  f191")[0] + "outputs: {y: f190}")
    assert column(krindex.evaluate(path, {}, end="2024-03-04")) == [192]


def test_circles_and_long_chains_of_specs(write):
    write("b.yaml", "extends: a")
    with pytest.raises(krindex.SpecError, match=r"circle: a\.yaml -> b\.yaml -> a\.yaml"):
        load_spec(write("a.yaml", "extends: b"))
    with pytest.raises(krindex.SpecError, match="`indices` goes in a circle"):
        load_spec(write("c.yaml", "krindex: 1\nindices: {own: c.yaml}\n" + Y))
    chain = [write(f"s{n}.yaml", f"extends: s{n + 1}") for n in range(15)]
    with pytest.raises(krindex.SpecError, match="more than 10 deep"):
        load_spec(chain[0])


def test_every_key_of_the_schema_has_a_description():
    def keys(node):
        for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
            yield from keys(child)
        if isinstance(node, dict) and "additionalProperties" in node:
            yield from node.get("properties", {}).items()

    found = list(keys(json.loads(schema_text())))
    assert len(found) > 100
    assert [name for name, key in found if not key.get("description")] == []


TEXTS = [path.read_text("utf-8").split("\nexamples:")[0] for path in bundled_specs().values()]
SCRAPS = [
    "",
    "null",
    "[]",
    "{}",
    "[[1]]",
    "{a: b}",
    "0",
    "-1",
    "1.5",
    "1e400",
    "true",
    "x",
    "3M",
    "2024-01-02",
    "'",
    "*a",
    "missing",
]


@settings(max_examples=300)
@given(
    st.sampled_from(TEXTS), st.lists(st.tuples(st.integers(0, 999), st.sampled_from(SCRAPS)), min_size=1, max_size=3)
)
def test_a_mangled_spec_loads_or_gives_a_krindex_error(write, text, edits):
    for place, scrap in edits:
        values = list(re.finditer(r"(?<=: )[^\n,{}]+|(?<=:)\n(?: {2,}.*\n)+", text))
        found = values[place % len(values)]
        text = f"{text[: found.start()]} {scrap}{chr(10) * found[0].endswith(chr(10))}{text[found.end() :]}"
    try:
        assert load_spec(write("a.yaml", text.encode())).outputs
    except krindex.KrindexError as error:
        assert str(error).startswith("error: ")


@given(st.binary(max_size=40) | st.text("ab:-[]{}&*!|>'\"#? \n\t한", max_size=30).map(str.encode))
def test_any_bytes_give_a_spec_error(write, content):
    with pytest.raises(krindex.SpecError, match="error: "):
        load_spec(write("a.yaml", content))


def test_a_format_version_in_quotes(write):
    assert list(load_spec(write("a.yaml", 'krindex: "1"\noutputs: {x: 1}')).outputs) == ["x"]
    with pytest.raises(krindex.SpecError, match="reads spec format 1, not `2`"):
        load_spec(write("b.yaml", 'krindex: "2"\noutputs: {x: 1}'))


def test_depth_through_aliases_counts_towards_the_limit(spec):
    nested = "".join(f"  - &a{n + 1} {'[' * 20}*a{n}{']' * 20}\n" for n in range(30))
    with pytest.raises(krindex.SpecError, match=r"30 .* limit"):
        load_spec(spec(f"outputs: {{x: 1}}\nreadings:\n  - &a0 [a]\n{nested}"))


@pytest.mark.parametrize(("name", "is_own"), [("estr", True), ("futures_roll", True), ("kofr", False)])
def test_a_spec_that_was_bundled_later_does_not_take_over_a_users_file(spec, monkeypatch, tmp_path, name, is_own):
    spec("outputs: {mine: 1}", f"{name}.yaml")
    monkeypatch.chdir(tmp_path)
    assert ("mine" in load_spec(name).outputs) == is_own
