"""A known warning is accepted by its code, so that --strict can guard a daily job."""

import krindex
import pytest

from tests.helpers import rates

TWO_RATES = """
rates:
  a: {series: A, fallback: [{previous: true}]%s}
  b: {series: B, fallback: [{previous: true}]}
outputs: {y: a + b}
warnings: {high: {when: a > 9%%, message: a is high}}
"""
N = None


def test_an_accepted_code_passes_strict_and_is_still_printed_and_logged(cli, spec, write):
    args = "eval", spec(TWO_RATES % ""), "--data", write("rates.csv", rates(A=[3, N, 3], B=[3] * 3).write_csv())
    warning = "A is missing on 2024-03-05; its last value was used"
    assert cli(*args).stderr == f"warning: {warning} [last-value-used]\n"
    refused = cli(*args, "--strict", "--accept", "fallback-used")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert refused.stderr.endswith("add --accept last-value-used\n  code: last-value-used\n")
    accepted = cli(*args, "--strict", "--accept", "last-value-used")
    assert (accepted.exit_code, accepted.stderr) == (0, f"accepted: {warning} [last-value-used]\n")
    for command in (["check"], ["explain", "--date", "2024-03-06"], ["compare", args[1]]):
        assert cli(*command, *args[1:], "--strict").exit_code == 2
        assert cli(*command, *args[1:], "--strict", "--accept", "last-value-used").exit_code == 0


def test_a_spec_accepts_a_code_for_one_input_only(spec):
    path = spec(TWO_RATES % ", accept: [last-value-used, looks-like-fractions]")
    result = krindex.evaluate(path, {"rates": rates(A=[0.01, N, 0.01], B=[3] * 3)}, strict=True)
    assert result.warnings == []
    assert result.findings.select("code", "accepted").rows() == [
        ("looks-like-fractions", True),
        ("last-value-used", True),
    ]
    assert result.log.select("kind", "code").rows() == [
        ("accepted", "looks-like-fractions"),
        ("carried", "last-value-used"),
    ]
    with pytest.raises(krindex.DataError, match="B is missing"):
        krindex.evaluate(path, {"rates": rates(A=[3, N, 3], B=[3, N, 3])}, strict=True)


def test_an_inner_indexs_warning_is_accepted_in_either_spec(spec):
    data = {"rates": rates(A=[3, N, 3], B=[3] * 3)}
    spec(TWO_RATES % "", "plain.yaml")
    spec(TWO_RATES % ", accept: [last-value-used]", "accepting.yaml")

    def warnings(index):
        return krindex.evaluate(spec(f"indices: {{i: {index}}}\noutputs: {{y: i}}"), data).warnings

    assert warnings("plain") == ["plain: A is missing on 2024-03-05; its last value was used"]
    assert warnings("accepting") == warnings("{spec: plain, accept: [last-value-used]}") == []


def test_a_specs_own_warning_goes_by_its_name_and_an_unknown_code_is_refused(spec):
    path, data = spec(TWO_RATES % ""), {"rates": rates(A=[10, 10], B=[3, 3])}
    assert krindex.evaluate(path, data).findings["code"].to_list() == ["high"]
    assert krindex.evaluate(path, data, strict=True, accept=["high"]).warnings == []
    with pytest.raises(krindex.UsageError, match="did you mean `fallback-used`"):
        krindex.evaluate(path, data, accept=["fallback_used"])
    with pytest.raises(krindex.UsageError, match="the code of no warning"):
        krindex.evaluate(path, data, accept=["no-rate"])
