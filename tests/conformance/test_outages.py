"""A committee suspends the CD rate, on simulated rates."""

import krindex
import pytest

from tests.helpers import column, near, rates, table

# From Monday 2024-03-04. The first five days put CD91 0.10 above the bank bond.
SERIES = {
    "CD91": [3.6] * 5 + [3.9, 3.9, 3.9, 3.7],
    "KAP_CD_AAA_3M": [3.61] * 9,
    "KAP_BANK_AAA_3M": [3.5] * 5 + [3.52, 3.54, 3.56, 3.58],
    "KOFR": [3.4] * 9,
}


def run(*outages, header="series,start,end,substitute,declaration", **series):
    data = {"rates": rates(**SERIES | series), "outages": table("\n".join([header, *outages]))}
    return krindex.evaluate("kap_cd", data, base_date="2024-03-08", show=["cd"])


def used(result):
    return [100 * rate for rate in column(result, "cd")[1:]]


def codes(result):
    return result.findings["code"].to_list()


def test_printed_values_are_set_aside_and_the_log_names_the_declaration():
    result = run("CD91,2024-03-11,2024-03-12,,Notice 7")
    assert used(result) == near([3.61, 3.61, 3.9, 3.7])
    assert codes(result) == ["outage-declared"]
    assert ["Notice 7" in detail for detail in result.log["detail"]] == [True, True]


def test_a_named_substitute_keeps_the_spread_of_the_days_before_the_start():
    assert used(run("CD91,2024-03-11,2024-03-13,KAP_BANK_AAA_3M,")) == near([3.62, 3.64, 3.66, 3.7])


def test_korean_headers_and_names_and_an_open_end():
    result = run("CD(91일),2024.03.12,,KOFR금리", header="금리명,시작일,종료일,대체금리")
    assert used(result) == near([3.9, *[3.4 + (4 * 0.2 + 0.5) / 5] * 3])


def test_a_series_that_stops_under_a_declaration_does_not_end_the_run():
    stopped = [3.6] * 5 + [None] * 4
    assert used(run("CD91,2024-03-11,,,", CD91=stopped)) == near([3.61] * 4)
    assert used(run("CD91,2024-03-11,2024-03-12,,", CD91=stopped)) == near([3.61] * 2)


def test_of_two_that_overlap_the_later_holds_and_both_are_named():
    result = run("CD91,2024-03-12,2024-03-12,KAP_BANK_AAA_3M,Second", "CD91,2024-03-11,2024-03-13,,First")
    assert used(result) == near([3.61, 3.64, 3.61, 3.7])
    (warning,) = result.findings.filter(code="outages-overlap")["message"]
    assert warning.index("First") < warning.index("Second")


@pytest.mark.parametrize(
    ("substitute", "reason"), [("KTB3M", "not among the spec's fallbacks"), ("KAP_BANK_AAA_3M", "it has no value")]
)
def test_a_substitute_that_cannot_serve_gives_way_to_the_chain(substitute, reason):
    result = run(f"CD91,2024-03-11,2024-03-11,{substitute},", KAP_BANK_AAA_3M=[3.5] * 5 + [None] * 4)
    assert used(result)[0] == pytest.approx(3.61)
    assert reason in result.findings.filter(code="substitute-not-used")["message"].item()


@pytest.mark.parametrize("row", ["CD91,2024-03-12,2024-03-11,,", "CD91,,2024-03-11,,", "CD19,2024-03-11,,,"])
def test_a_declaration_that_makes_no_sense_is_reported_and_no_level_is_lost(row):
    result = run(row)
    assert (used(result), codes(result)) == (near([3.9, 3.9, 3.9, 3.7]), ["outage-not-used"])


def test_with_no_substitute_the_error_names_the_declaration():
    nothing = dict.fromkeys(("KAP_CD_AAA_3M", "KAP_BANK_AAA_3M", "KOFR"), [None] * 9)
    with pytest.raises(krindex.DataError, match="suspended on that day by the declaration `Notice 7`"):
        run("CD91,2024-03-11,2024-03-12,,Notice 7", **nothing)
