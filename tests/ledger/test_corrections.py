"""When the past would change: the cause, a restatement, and history that is kept."""

import krindex
import pytest
from krindex.market import holiday_lists

from tests.helpers import day, near, table
from tests.ledger.conftest import BONDS, RATE, SECURITIES, accrued, prices
from tests.ledger.test_evenings import call

AHEAD = RATE.replace("/ 365", "* (next_business_day(date) - date) / 365")


def bonds(desk, body=BONDS, **changed):
    desk.use(body).publish({"securities": SECURITIES, "prices": prices(last="2024-03-06", **changed)})
    return desk.levels()


def test_the_refusal_gives_the_first_day_the_size_and_the_cause(desk, cli, write):
    desk.use(RATE).publish(call("2024-03-04", 3.65, 3.65, 3.65))
    file = write("rates.csv", "date,CALL\n2024-03-05,7.3\n2024-03-07,3.65\n")
    for dry_run in ((), ("--dry-run",)):
        result = cli("publish", desk.spec, "--ledger", desk.ledger, "--data", file, *dry_run)
        assert (result.exit_code, result.stdout) == (1, "")
        assert "first: level on 2024-03-05, from 100.01 to 100.02 (+0.01)" in result.stderr
        assert "as level on 2024-03-05, from 100.01 to 100.02" in result.stderr
        assert "cause: CALL on 2024-03-05: value was 3.65, and is now 7.3" in result.stderr
    assert cli("publish", desk.spec, "--ledger", desk.ledger, "--data", file, "--keep").exit_code == 2
    assert len(desk.levels()) == 3


def test_a_restatement_leaves_the_old_versions_readable(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4, 5))
    done = desk.publish(call("2024-03-06", 4.5, 4), restate=True)
    assert done.levels["date"].to_list() == [day("2024-03-06"), day("2024-03-07")]
    assert (desk.levels(), desk.levels(as_of=1)) == (near(accrued(4, 4.5, 4)), near(accrued(4, 5)))
    assert desk.publish(call("2024-03-06", 4.5, 4), restate=True).action is None
    explained = [str(krindex.recall("deposit", desk.ledger, as_of=n).explain("2024-03-06")) for n in (1, 2)]
    assert ["0.045" in text for text in explained] == [False, True]


def test_only_the_changes_that_move_a_level_are_blamed(desk):
    bonds(desk)
    renamed = SECURITIES.with_columns(issuer=SECURITIES["issuer"] + "증권")
    changed = prices(C_04="8000", C_05="9000", A_06="9100", B_05="9010", B_06="AA0")
    assert desk.causes({"securities": renamed, "prices": changed}) == [
        "prices B on 2024-03-05: price was 9000, and is now 9010",
        "prices A on 2024-03-06: price was 9090, and is now 9100",
    ]


def test_only_the_edits_that_move_a_level_are_blamed(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    edited = RATE.replace("0bp", "{default: 0bp, changes: {2030-01-01: 1%}}").replace("{series: KOFR}, ", "")
    assert desk.use(edited + "    # a comment").publish(call("2024-03-04", 3.5)).action == "recorded"
    assert desk.use(RATE.replace("365", "360")).causes(call("2024-03-04", 3)) == [
        "the spec's outputs.level.formula was `prev(level) * (1 + (call - fee) / 365)`,"
        " and is now `prev(level) * (1 + (call - fee) / 360)`"
    ]


def test_a_rule_change_from_a_future_date_is_ordinary(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    assert desk.publish(call("2024-03-06", 4), parameters={"fee@2024-03-07": "1%"}).action == "published"
    desk.publish(call("2024-03-07", 4))
    assert desk.levels() == near(accrued(4, 4, 3))


def test_other_rounding_is_a_change_and_a_new_output_is_not(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    desk.use(RATE + "      rate: 100 * call").publish(call("2024-03-06", 4.5))
    assert desk.levels("rate") == near([3, 4, 4.5])
    finer = RATE.replace("decimals: 2", "decimals: 4")
    assert "outputs.level.decimals" in desk.use(finer).causes(call("2024-03-07", 4))[0]
    assert "no longer has the output `rate`" in desk.publish(call("2024-03-07", 4), keep=True).warnings[0]
    assert krindex.history("deposit", desk.ledger)["level"].to_list() == [100, 100.01, 100.02, 100.0343]
    assert desk.levels("rate") == near([3, 4, 4.5, None])


# Holidays


@pytest.fixture
def upgrade(monkeypatch):
    """As a new release of `holidays` would, close or open a day."""
    installed = holiday_lists.open_days

    def turned(date):
        def open_days(name, year):
            return installed(name, year) ^ ({day(date)} if year == day(date).year else set())

        monkeypatch.setattr(holiday_lists, "open_days", open_days)

    return turned


def test_a_holiday_from_an_upgrade_is_named_and_can_be_restated(desk, upgrade):
    desk.use(AHEAD).publish(call("2024-03-04", 3, 4, 4, 4))
    upgrade("2024-03-06")
    assert krindex.verify(desk.ledger).passed
    assert desk.causes(call("2024-03-07", 4)) == [
        "2024-03-06 is now a holiday in the calendar KR of the installed `holidays` package"
    ]
    desk.publish(call("2024-03-07", 4), restate=True)
    assert (desk.levels(), desk.levels(as_of=1)) == (near(accrued(8, 4)), near(accrued(4, 4, 4)))


def test_a_kept_day_that_became_a_holiday_earns_once(desk):
    behind = RATE.replace("/ 365", "* (date - prev(date)) / 365")
    desk.use(behind).publish(call("2024-03-04", 3, 4, 4))
    desk.use(behind + "    calendar: {add_holidays: [2024-03-06]}")
    assert desk.causes(call("2024-03-07", 4)) == ["2024-03-06 is now a holiday by the spec's calendar.add_holidays"]
    desk.publish(call("2024-03-07", 4), keep=True)
    desk.publish(call("2024-03-08", 4))
    assert desk.levels() == near(accrued(4, 4, 4, 4))


def test_a_holiday_tomorrow_changes_a_level_that_counts_ahead(desk):
    desk.use(AHEAD).publish(call("2024-03-04", 3, 4))
    assert desk.publish({"holidays": table("date\n2024-03-20")}).action == "recorded"
    assert desk.causes({"holidays": table("date\n2024-03-06")}) == ["2024-03-06 is now a holiday in the holidays table"]


def test_a_past_that_can_no_longer_be_calculated_can_be_kept(desk, upgrade):
    plain = RATE.replace("{series: CALL, fallback: [{series: KOFR}, {previous: true}]}", "CALL")
    desk.use(plain).publish(call("2024-02-28", 3, 4, 4), base_date="2024-02-28")
    upgrade("2024-03-01")
    assert "2024-03-01 is now a business day" in str(desk.refused(call("2024-03-05", 4), krindex.DataError))
    desk.publish(call("2024-03-05", 4), keep=True)
    desk.publish(call("2024-03-06", 4))
    assert desk.levels() == near(accrued(4, 4, 4, 4))


# Keeping


def test_what_is_kept_is_not_raised_again_but_a_new_difference_is(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4, 4, 4))
    assert desk.publish(call("2024-03-04", 3, 4.5, 4, 4, 4), keep=True).action == "kept"
    assert desk.publish(call("2024-03-04", 3, 4.5, 4, 4, 4, 4)).action == "published"
    assert desk.levels() == near(accrued(4, 4, 4, 4, 4))
    assert desk.causes(call("2024-03-05", 4.6)) == ["CALL on 2024-03-05: value was 4.5, and is now 4.6"]
    assert "from 2024-03-07" in str(desk.refused(call("2024-03-07", 3.5)))
    desk.publish(call("2024-03-07", 3.5), restate=True)
    assert desk.levels() == near(accrued(4, 4, 3.5, 4, 4))
    desk.publish(call("2024-03-07", 3.5), restate=True, reason="on second thoughts")
    assert desk.levels() == near(accrued(4.5, 4, 3.5, 4, 4))


def test_a_correction_that_is_taken_back_needs_no_decision(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4, 4))
    desk.publish(call("2024-03-05", 4.5), keep=True)
    assert desk.publish(call("2024-03-05", 4)).action == "recorded"


def test_every_formula_with_a_start_goes_on_from_its_recorded_value(desk):
    desk.use("""
        rates: {call: CALL}
        formulas:
          peak: {start: 0, formula: "max(prev(peak), 100 * call)"}
          peak_day: {start: date, formula: if 100 * call > prev(peak) then date else prev(peak_day)}
          mood: {start: '"calm"', formula: if call > 4.4% then "tense" else prev(mood)}
        outputs:
          level: prev(peak) ?? 0
          day: peak_day
          tense: mood == "tense"
    """).publish(call("2024-03-04", 4, 4.5, 4))
    desk.publish(call("2024-03-05", 4.1, 4, 4.2), keep=True)
    last = krindex.history("spec", desk.ledger, raw=True).row(-1)
    assert last == (day("2024-03-07"), pytest.approx(4.5), day("2024-03-05"), True)


def test_a_basket_that_was_chosen_stands_and_the_next_is_chosen_afresh(desk):
    monthly = BONDS.replace("{every: day}", "{dates: [2024-03-08]}") + "      count: b.max(rank)"
    published = bonds(desk, monthly)
    desk.publish({"prices": prices(C_04="AAA", C_07="AAA")}, keep=True)
    desk.publish({"prices": table("date,id,price\n2024-03-08,A,9180\n2024-03-08,B,9090\n2024-03-08,C,9000")})
    assert desk.levels() == near([*published, 101.25, 101.25])
    assert desk.levels("count") == [2, 2, 2, 2, 3]


@pytest.mark.parametrize("rule", ["held", "entry_date <= 2024-03-05"])
def test_a_buffer_remembers_the_kept_choice(desk, rule):
    buffered = BONDS.replace('rating >= "AA-"', f'rating >= "AA-" or (({rule}) ?? false)') + "      count: b.count()"
    bonds(desk, buffered, C_04="AAA")
    desk.publish({"prices": prices()}, keep=True)
    assert desk.levels("count") == [3, 3, 3, 3]


def test_a_security_stays_in_the_member_that_it_was_published_in(desk):
    split = BONDS.replace("{every: day}", "{every: month}, split: {grade: rating}") + "      count: b.count()"
    member = {"grade": "AAA"}
    desk.use(split).publish({"securities": SECURITIES, "prices": prices(last="2024-03-06", B_04="AA0")}, member=member)
    desk.publish({"prices": prices(A_04="AA0")}, member=member, keep=True)
    assert desk.levels(member=member) == near([100, 101, 101, 102])


def test_held_cash_and_a_holdings_own_formula_go_on_as_recorded(desk):
    desk.use("""
        baskets: {b: {face: 1, cash: hold}}
        formulas:
          received: {start: 0, formula: prev(received) + cashflow}
        outputs: {cash: b.cash, level: b.sum(received)}
    """)
    rows = "date,id,price,cashflow\n2024-03-04,A,9000,0\n2024-03-05,A,8900,{}\n2024-03-06,A,8900,0"
    desk.publish({"prices": table(rows.format(100))})
    desk.publish({"prices": table(rows.format(120) + "\n2024-03-07,A,8890,10")}, keep=True)
    assert (desk.levels("cash"), desk.levels()) == (near([0, 0.01, 0.01, 0.011]), near([0, 100, 100, 110]))


@pytest.mark.parametrize("lag", [0, 1])
def test_an_inner_index_goes_on_from_its_recorded_level(desk, spec, lag):
    spec(RATE + "    base: {date: 2024-02-29}", "inner.yaml")
    desk.use(f"indices: {{inner: {{spec: inner, lag: {lag}}}}}\noutputs: {{level: inner}}")
    desk.publish(call("2024-02-29", 4, 4, 4, 4))
    desk.publish(call("2024-03-05", 4.5, 4, 4), keep=True)
    assert desk.levels() == near(accrued(4, 4, 4, 4)[1 - lag :])
    assert desk.causes(call("2024-03-06", 3.5)) == ["CALL on 2024-03-06: value was 4, and is now 3.5"]
    desk.publish(call("2024-03-06", 3.5), restate=True)
    assert desk.levels() == near(accrued(4, 4, 3.5, 4)[1 - lag :])


def test_a_new_rule_can_be_kept_from_today(desk):
    published = bonds(desk)
    desk.use(BONDS.replace("face: outstanding", "face: score") + "    tables: {prices: {columns: {score: number}}}")
    scores = table("date,id,score\n2024-03-06,A,1\n2024-03-06,B,1")
    desk.publish({"prices": [scores, prices("2024-03-07")]}, keep=True)
    assert desk.levels() == near([*published, published[-1] * (9180 + 9090) / (2 * 9090)])


def test_history_is_not_kept_across_a_new_base_date(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4, 4))
    error = desk.refused(call("2024-03-07", 4), krindex.UsageError, base_date="2024-03-05", keep=True)
    assert error.problems[0].code == "keep-with-new-base"
    desk.publish(call("2024-03-07", 4), base_date="2024-03-05", restate=True)
    assert desk.levels() == near(accrued(4, 4))


@pytest.mark.parametrize(
    "revisions", ["{threshold: 0.001}", "{threshold: {level: 0.001}}", "{threshold: 0.1bp, relative: true}"]
)
def test_a_difference_under_the_threshold_is_kept_without_asking(desk, revisions):
    desk.use(RATE + f"    revisions: {revisions}").publish(call("2024-03-04", 3, 4, 4))
    assert desk.publish(call("2024-03-05", 4.3, 4, 4)).action == "tolerated"  # 0.3% for a day is 0.0008 points
    assert desk.levels() == near(accrued(4, 4, 4))
    assert desk.causes(call("2024-03-05", 4.6)) == ["CALL on 2024-03-05: value was 4.3, and is now 4.6"]


@pytest.mark.parametrize("wrong, code", [("{levle: 1}", "threshold-of-no-output"), ("-1", "negative-threshold")])
def test_a_wrong_threshold_is_a_mistake_in_the_spec(spec, wrong, code):
    with pytest.raises(krindex.SpecError) as caught:
        krindex.check(spec(RATE + f"    revisions: {{threshold: {wrong}}}"))
    assert caught.value.problems[0].code == code


def test_a_restatement_may_only_take_the_last_day_away(desk, tmp_path):
    desk.use(RATE).publish(call("2024-03-04", 3, 4, 4))
    done = desk.publish({"holidays": table("date\n2024-03-06")}, restate=True, out=tmp_path / "out")
    assert "2024-03-06 level: 100.02 becomes no level" in done.files[1].read_text("utf-8-sig")
    desk.publish(call("2024-03-07", 4.5))
    assert desk.levels() == near(accrued(4, 4.5))


def test_an_edit_of_an_inner_index_is_named(desk, spec):
    spec(RATE, "inner.yaml")
    desk.use("indices: {inner: inner}\noutputs: {level: inner}").publish(call("2024-03-04", 3, 4))
    spec(RATE.replace("0bp", "1bp"), "inner.yaml")
    assert desk.causes(call("2024-03-06", 4)) == ["in deposit, the spec's parameters.fee was `0bp`, and is now `1bp`"]
