"""The form and the list of meanings change one value in a file, and nothing else."""

import pytest
from krindex.errors import KrindexError
from krindex.spec.library import bundled_specs
from krindex.studio import runs
from krindex.studio.aliases import add_alias
from krindex.studio.parameters import fields_of, values_around, with_parameter, with_unit
from krindex.studio.yaml_edits import with_value

TAIL = "outputs: {y: 1}  # last\n"


@pytest.mark.parametrize(
    ("before", "written", "after"),
    [
        ("parameters:\n  p: 10%   # why\n", "25bp", "parameters:\n  p: 25bp   # why\n"),
        ("parameters: {q: 1, p: {min: 0, default: 1}}\n", "2", "parameters: {q: 1, p: {min: 0, default: 2}}\n"),
        (
            "parameters:\n  p:\n    # 한글\n    default: '3M'\n",
            "1Y",
            "parameters:\n  p:\n    # 한글\n    default: 1Y\n",
        ),
        (
            "parameters:\n  p:\n    default:\n    type: number\n",
            "4",
            "parameters:\n  p:\n    default: 4\n    type: number\n",
        ),
        ("parameters:\n  p:\n    - A\n    - B\n  # next\n", "[C, D]", "parameters:\n  p:\n    [C, D]\n  # next\n"),
        ("parameters:\n  p:\n  - A\n  # next\n", "[C]", "parameters:\n  p:\n    [C]\n  # next\n"),
        ("parameters:\n  p: {default: {A: 1,\n    B: 2}}\n", "{A: 3}", "parameters:\n  p: {default: {A: 3}}\n"),
        ("parameters: {p: bank}\n", "a, b: #c", 'parameters: {p: "a, b: #c"}\n'),
        ("parameters: {p: bank}\n", "true", 'parameters: {p: "true"}\n'),
    ],
)
def test_a_parameter_is_changed_in_place(studio, folder, before, written, after):
    text = f"krindex: 1\n{before}{TAIL}"
    field = next(own for own in fields_of(runs.load(studio.workspace, folder / "x.yaml", text)) if own.name == "p")
    assert with_parameter(text, field, written) == f"krindex: 1\n{after}{TAIL}"


@pytest.mark.parametrize(
    ("own", "after"),
    [
        ("# nothing yet", "parameters:\n  fee: 5bp\n# nothing yet"),
        ("parameters:\n    size: 3  # mine\n\n# end\n", "parameters:\n    size: 3  # mine\n    fee: 5bp\n\n# end\n"),
        ("parameters: {size: 3}\n", "parameters: {size: 3, fee: 5bp}\n"),
        ("parameters: {}\n", "parameters: {fee: 5bp}\n"),
        ("parameters:\n  fee: {max: 2%}\n", "parameters:\n  fee: {max: 2%, default: 5bp}\n"),
    ],
)
def test_an_inherited_parameter_is_set_in_the_spec_that_is_open(studio, folder, own, after):
    head, path = "krindex: 1\nextends: banks\n", folder / "child.yaml"
    fee = fields_of(runs.load(studio.workspace, path, head + own))[1]
    assert (fee.amount, fee.unit, fee.units, fee.least) == ("0", "bp", ("%", "bp"), "0%")
    assert with_parameter(head + own, fee, "5bp") == head + after
    assert runs.load(studio.workspace, path, head + after).parameters["fee"].value == 0.0005


@pytest.mark.parametrize("name", ["kis_mmf", "fnguide_ktb_10y", "kis_inav"])
def test_every_field_can_be_written_back_as_it_is_shown(studio, name):
    path = bundled_specs()[name]
    text = path.read_text("utf-8")
    before = runs.load(studio.workspace, path, text)
    for field in fields_of(before):
        text = with_parameter(text, field, field.written)
    assert runs.load(studio.workspace, path, text).parameters == before.parameters


def test_a_value_that_an_anchor_shares_is_left_to_the_text():
    with pytest.raises(KrindexError, match="without changing something else"):
        with_value("a: &both {x: 1}\nb: *both\n", ["b", "x"], "2")
    with pytest.raises(KrindexError, match="not one value"):
        with_value("a: [1]\n", ["a"], "[1, 2")


def test_a_typed_unit_wins_over_the_fields():
    assert [with_unit(typed, "%") for typed in (" 12.5 ", "30bp", "1,000", "-1")] == ["12.5%", "30bp", "1000%", "-1%"]


def test_a_sweep_is_offered_values_of_the_parameters_own_kind(studio, folder):
    parameters = "{share: {default: 10%, max: 13%}, count: 3, term: 1Y, on: true, day: 2024-01-02}"
    text = f"krindex: 1\nparameters: {parameters}\n{TAIL}"
    assert list(map(values_around, fields_of(runs.load(studio.workspace, folder / "x.yaml", text)))) == [
        ["5%", "7.5%", "10%", "12.5%"],
        ["1", "2", "3", "4", "5"],
        ["1Y", "2Y", "3Y"],
        ["true", "false"],
        ["2024-01-02"],
    ]


def test_an_alias_joins_those_that_the_file_has(studio, folder):
    path = folder / "data/aliases.yaml"
    path.write_text("# ours\ncolumns:\n  price: 우리단가  # old\n", "utf-8")
    add_alias(studio.workspace, path, "columns", "price", 'odd, "one": #1')
    add_alias(studio.workspace, path, "series", "CD 91", "씨디")
    assert path.read_text("utf-8") == (
        '# ours\ncolumns:\n  price: ["우리단가", "odd, \\"one\\": #1"]  # old\nseries:\n  "CD 91": ["씨디"]\n'
    )
    add_alias(studio.workspace, path, "columns", "ytm", "우리단가")
    assert '  price: ["odd, \\"one\\": #1"]  # old\n  ytm: ["우리단가"]\n' in path.read_text("utf-8")
