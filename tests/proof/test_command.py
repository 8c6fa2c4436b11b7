import openpyxl
import pytest

CALL_INDEX = """
    rates: {call: CALL}
    outputs:
      level: {start: base_level, formula: prev(level) * (1 + call / 365), decimals: 2}
    """
RATES = "date,CALL\n2024-03-04,3.65\n2024-03-05,7.3\n"


def saved_value(path, name):
    book = openpyxl.load_workbook(path, data_only=True)
    ((sheet, cell),) = book.defined_names[name].destinations
    return book[sheet][cell].value


@pytest.fixture
def explain(cli, spec, write):
    arguments = ("explain", spec(CALL_INDEX), "--data", write("rates.csv", RATES), "--date", "2024-03-05")
    return lambda *more: cli(*arguments, *more)


def test_explain_writes_the_day_with_a_name_for_each_output(explain, tmp_path):
    assert explain("--out", "day.xlsx").exit_code == 0
    assert saved_value(tmp_path / "day.xlsx", "level") == pytest.approx(100.02, rel=1e-15)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        (("--out", "day.csv"), ".xlsx"),
        (("--out", "day.xlsx", "--id", "A"), "not-with-out"),
        (("--out", "day.xlsx", "--time", "10:00"), "not-with-out"),
        (("--out", "day.xlsx", "--format", "json"), "not-with-out"),
    ],
)
def test_what_a_workbook_cannot_be_is_refused(explain, tmp_path, options, code):
    ran = explain(*options)
    assert ran.exit_code == 2
    assert code in ran.stderr
    assert not list(tmp_path.glob("day.*"))


def test_a_published_day_is_proved_from_the_ledger_alone(cli, spec, write, tmp_path):
    rates = write("rates.csv", RATES)
    assert cli("publish", spec(CALL_INDEX), "--data", rates, "--ledger", "book.db").exit_code == 0
    rates.unlink()
    assert cli("explain", "spec", "--ledger", "book.db", "--date", "2024-03-05", "--out", "day.xlsx").exit_code == 0
    assert saved_value(tmp_path / "day.xlsx", "level") == pytest.approx(100.02, rel=1e-15)
