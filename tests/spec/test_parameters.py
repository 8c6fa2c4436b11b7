"""A parameter's range and scale hold wherever its value is given."""

import re
from importlib import resources

import krindex
import pytest
from krindex.spec.loader import load_spec

Y = "outputs: {y: 1}\n"
WAYS = ["default", "changes", "set", "set from a date", "extends", "extends twice", "changes of a child", "indices"]
WAYS += ["set in an index"]


@pytest.fixture
def give(spec, write):
    """Load a spec in which `w` gets a value in one of the WAYS."""

    def loaded(way, value, default, limits=""):
        def declared(default, more=""):
            return spec(f"parameters: {{w: {{default: {default}{limits}{more}}}}}\n{Y}", "inner.yaml")

        inner = declared(default)
        match way:
            case "default":
                return load_spec(declared(value, ", changes: {2025-01-01: 1%}"))
            case "changes":
                return load_spec(declared(default, f", changes: {{2025-01-01: {value}}}"))
            case "set":
                return load_spec(inner, {"w": value})
            case "set from a date":
                return load_spec(inner, {"w@2025-01-01": str(value)})
            case "extends":
                return load_spec(write("a.yaml", f"extends: inner\nparameters: {{w: {value}}}"))
            case "extends twice":
                write("middle.yaml", "extends: inner\nparameters: {w: 0.001}")
                return load_spec(write("a.yaml", f"extends: middle\nparameters: {{w: {{default: {value}}}}}"))
            case "changes of a child":
                changed = f"{{w: {{changes: {{2025-01-01: {value}}}}}}}"
                return load_spec(write("a.yaml", f"extends: inner\nparameters: {changed}"))
            case "indices":
                return load_spec(spec(f"indices: {{i: {{spec: inner, parameters: {{w: {value}}}}}}}\n{Y}"))
            case "set in an index":
                return load_spec(spec(f"indices: {{i: inner}}\n{Y}"), {"i.w": value})

    return loaded


@pytest.mark.parametrize("way", WAYS)
def test_a_range_holds_however_the_value_is_given(give, way):
    limits = ", min: 0%, max: 100%"
    with pytest.raises(krindex.KrindexError, match=r"(?s)must be from 0% to 100%, not `80`.*if you meant 80%"):
        give(way, 80, "50%", limits)
    with pytest.raises(krindex.KrindexError, match=r"(?s)not `-1%`.*change the parameter's `min` or `max`"):
        give(way, "-1%", "50%", limits)
    assert [give(way, value, "50%", limits).notices for value in ("0%", "100%")] == [(), ()]


@pytest.mark.parametrize("way", WAYS)
def test_a_bare_number_out_of_scale_is_warned_of_however_it_is_given(give, way):
    (notice,) = give(way, 0.5, "0.5%").notices
    assert notice.code == "parameter-without-unit"
    assert "=0.5 is taken as 50%. If you meant 0.5%, write the percent sign" in str(notice)
    assert give(way, 0.006, "0.5%").notices == give(way, "50%", "0.5%").notices == ()


@pytest.mark.parametrize(
    ("declared", "given", "says"),
    [
        ("80%", {"w": 0.9}, None),
        ("80%", {"w": 2}, "w=2 is taken as 200%"),
        ("130%", {"w": 1.5}, None),
        ("130%", {"w": 150}, "w=150 is taken"),
        ("10bp", {"w": -5}, "If you meant -5bp"),
        ("0bp", {"w": 0.001}, None),
        ("0.5%", {"w": 0.1}, "w=0.1 is taken as 10%"),
        ("0.5%", {"w": -0.05}, "If you meant -0.05%"),
        ("0.5%", {"w": 0.04}, None),
        ("0.05%", {"w": 0.01}, "w=0.01 is taken as 1%"),
        ("0.05%", {"w": 0.005}, None),
        ("3", {"w": 300}, None),
        ("{default: 0.8, max: 100%}", {"w": 0.9}, None),
        ("{default: null, min: -100%, max: 100%}", {"w": 0.5}, "w=0.5 is taken"),
        ("{default: null, min: -100%, max: 100%}", {"w": 0.005}, None),
        ("{default: {A: 1%, B: 0}}", {"w.B": 4}, "w.B=4 is taken"),
        ("{default: {A: 1%}}", {"w": "{A: 2%, C: 4}"}, "w.C=4 is taken"),
        ("[1%, 2%]", {"w": "3%, 4"}, "w=4 is taken"),
        ("{default: 1%, changes: {2025-01-01: 2}}", {"w": "2%"}, None),
    ],
)
def test_what_is_out_of_scale(spec, declared, given, says):
    notices = load_spec(spec(f"parameters: {{w: {declared}}}\n{Y}"), given).notices
    assert [says in str(notice) for notice in notices] == ([True] if says else [])


def test_an_inner_indexs_warning_reaches_the_run_once(spec):
    spec("parameters: {w: 1%}\noutputs: {y: w}", "inner.yaml")
    path = spec("indices: {i: {spec: inner, parameters: {w: 2}}}\noutputs: {y: i}")
    warnings = krindex.evaluate(path, {}, end="2024-03-05").warnings
    assert [warning for warning in warnings if "is taken as" in warning] == [
        "i.w=2 is taken as 200%. If you meant 2%, write the percent sign"
    ]


@pytest.mark.parametrize(
    ("declared", "allowed", "refused", "says"),
    [
        ("{default: {A: 1%}, max: 5%}", {"w.A": "5%"}, {"w.A": "6%"}, "`w.A` must be at most 5%"),
        ("{default: {A: 1%}, max: 5%}", {"w": {"B": 0.05}}, {"w": {"B": 0.06}}, "`w.B` must be at most 5%"),
        ("{default: [1, 2], min: 1}", {"w": "1, 9"}, {"w": [3, 0]}, "at least 1, not `0`"),
        ("{default: 3M, min: 1W, max: 1Y}", {"w": "12M"}, {"w": "13M"}, "from 1W to 1Y"),
        ("{default: 3M, min: 1M}", {"w": "31D"}, {"w": "4W"}, "at least 1M"),
        ("{default: 2024-06-01, min: 2024-01-01}", {"w": "2024-01-01"}, {"w": "2023-12-31"}, "at least 2024-01-01"),
        ("{default: 15:00, max: 19:00}", {"w": "19:00"}, {"w": "19:01"}, "at most 19:00"),
        ("{default: 0.1, max: 0.3}", {"w": 0.1 + 0.2}, {"w": 0.3001}, "at most 0.3"),
        ("{default: 1, min: 1}", {"w": None}, {"w": 0}, "at least 1"),
    ],
)
def test_ranges_of_each_type(spec, declared, allowed, refused, says):
    path = spec(f"parameters: {{w: {declared}}}\n{Y}")
    assert load_spec(path, allowed).parameters["w"].value != load_spec(path).parameters["w"].value
    with pytest.raises(krindex.UsageError, match=re.escape(says)):
        load_spec(path, refused)


@pytest.mark.parametrize(
    ("declared", "says"),
    [
        ("{default: a, min: 1}", "only numbers, dates, times and periods have a `min`"),
        ("{default: 1, max: 3M}", "`max` must be a number"),
        ("{default: 1, min: 2, max: 0}", "is above its `max`"),
        ("{default: {A: 2}, max: 1}", "`w.A` must be at most 1"),
    ],
)
def test_a_wrong_range_is_a_mistake(spec, declared, says):
    with pytest.raises(krindex.SpecError, match=re.escape(says)):
        load_spec(spec(f"parameters: {{w: {declared}}}\n{Y}"))


@pytest.mark.parametrize("most", ["300%", "null"])
def test_a_child_may_move_or_remove_a_limit(spec, write, most):
    spec(f"parameters: {{w: {{default: 80%, max: 100%}}}}\n{Y}", "parent.yaml")
    child = write("child.yaml", f"extends: parent\nparameters: {{w: {{default: 200%, max: {most}}}}}")
    assert load_spec(child).parameters["w"].value == 2


SHIPPED = sorted(resources.files("krindex.methodologies").rglob("*.yaml"))


def test_every_shipped_rate_or_share_refuses_a_lost_percent_sign():
    tried = 0
    for path in (path for path in SHIPPED if path.parent.name != "families"):
        for name, parameter in load_spec(path).parameters.items():
            if parameter.written.endswith(("%", "bp")):
                tried += 1
                with pytest.raises(krindex.UsageError, match="must be from"):
                    load_spec(path, {name: 80})
    assert tried > 15
