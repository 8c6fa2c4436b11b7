"""Files of one layout are read together, and give what each would give alone."""

import contextlib

import pytest
from krindex import progress
from krindex.data.files import batches, formats
from krindex.data.store.dataset import Dataset

from tests.data.reading import codes, refusal, rows, sound
from tests.helpers import days

DAYS = days(count=12)
FILE = """평가가격 (기준일: {day:%Y.%m.%d} / {number}건 / 단위: 억원)

표준코드,종목명,평가가격,발행잔액,신용등급
A1,"국고, 가","10,0{number:02}.52","1,500",-
A2,은행 나,9950.10,30,AA+
"""
COLUMNS = ("date", "id", "name", "price", "outstanding", "rating")
EXPECTED = [
    row
    for number, day in enumerate(DAYS)
    for row in (
        (day, "A1", "국고, 가", float(f"{10_000 + number}.52"), 1.5e11, None),
        (day, "A2", "은행 나", 9950.1, 3e9, "AA+"),
    )
]


@pytest.fixture
def folder(write):
    """Write a file a day. The fifth is put through `change`."""

    def written(change=str, text=FILE, encoding="cp949"):
        for number, day in enumerate(DAYS):
            content = text.format(day=day, number=number)
            content = (change(content) if number == 4 else content).replace("\n", "\r\n")
            path = write(f"prices/{day:%Y%m%d}.csv", content.encode(encoding))
        return path.parent

    return written


def read_with_care(dataset):
    return [part.path.name for whole in dataset.parts("prices") for part in whole.leaves() if not part.is_batch]


@pytest.mark.parametrize("encoding", ["cp949", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("foot", ["", "\n", '합계,,,"1,5{number:02}",\n\n※ 잠정치\n'])
@pytest.mark.parametrize("block_bytes", [10**6, 400])
def test_daily_files_are_read_as_one(folder, monkeypatch, encoding, foot, block_bytes):
    monkeypatch.setattr(batches, "BLOCK_BYTES", block_bytes)
    dataset = Dataset(folder(text=FILE + foot, encoding=encoding))
    piece = dataset.table("prices", COLUMNS)
    assert sound(piece).select(COLUMNS).rows() == EXPECTED
    assert (len(dataset.parts("prices")), read_with_care(dataset)) == (1, [])
    assert piece.place(9).endswith("20240308.csv, row 5")
    lines = (FILE + foot).count("\n")
    assert [(account.rows, account.rows_read) for account in dataset.accounts()] == [(lines, 2)] * len(DAYS)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("억원", "백만원").replace('"1,500"', '"150,000"').replace(",30,", ",3000,"),
        lambda text: text.replace("(기준", "\n(기준"),
        lambda text: text.replace("A2", "소계,,,1,\nA2"),
        lambda text: text.replace("A2", "\nA2"),
        lambda text: text.replace("은행 나", ' "은행 나"').replace("9950.10", "9950.10 "),
        lambda text: text.replace(",30,", ",30억원,") + "합계,,,1,\n",
        lambda text: text.rstrip(),
        lambda text: (
            text.replace("발행잔액,신용등급", "신용등급,발행잔액")
            .replace('"1,500",-', '-,"1,500"')
            .replace("30,AA+", "AA+,30")
        ),
    ],
)
def test_one_file_that_differs_is_read_for_what_it_is(folder, change):
    dataset = Dataset(folder(change))
    assert sorted(sound(dataset.table("prices", COLUMNS)).select(COLUMNS).rows()) == EXPECTED
    assert set(read_with_care(dataset)) <= {"20240308.csv"}


def test_a_unit_under_one_files_table_holds_for_that_file_alone(folder):
    data = folder(lambda text: text + "(단위: 천원)\n", FILE.replace(" / 단위: 억원", "") + "※ 잠정치\n")
    assert [amount for (amount,) in rows(data, "prices", "outstanding")][6:12] == [1500, 30, 1.5e6, 3e4, 1500, 30]


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("9950.10", "99x0", "20240308.csv, row 5, column `평가가격`: `99x0` cannot be read as price"),
        ("9950.10", '"99,50.10"', "`99,50.10` cannot be read"),
        ("9950.10", "9,950.10", "20240308.csv, row 5: it has 6 cells under 5 headers"),
        ("A2,", ",", "20240308.csv, row 5, column `표준코드`: the cell is empty"),
        ("2024.03.08", "2024.03.07", "its name and title give different dates: 2024-03-07, 2024-03-08"),
        ("30,AA+\n", "3.", "20240308.csv stops in the middle of a number"),
    ],
)
def test_a_fault_in_one_file_is_named_by_file_and_row(folder, old, new, says):
    assert says in refusal(rows, folder(lambda text: text.replace(old, new)), "prices", *COLUMNS)[1]


def test_a_short_row_among_quoted_commas_is_seen(folder):
    dataset = Dataset(folder(lambda text: text.replace(",30,AA+", ",30")))
    dataset.table("prices", COLUMNS)
    assert codes(dataset) == ["short-rows"]


def test_a_long_file_is_laid_out_from_its_ends(write):
    lines = [f'A{number},"{10_000 + number:,}.50",{"-" if number == 4000 else 3.5}' for number in range(8000)]
    text = "\n".join(["기준일: 2024.01.02", "종목코드,평가가격,수익률", *lines, "합계,,", ""])
    dataset = Dataset(write("prices.csv", text, "cp949"))
    assert dataset.paths[0].stat().st_size > formats.SAMPLE_FROM_BYTES
    frame = sound(dataset.table("prices", ["price", "ytm"]))
    assert (frame["price"].to_list(), frame["ytm"].null_count()) == ([10_000.5 + n for n in range(8000)], 1)
    assert (read_with_care(dataset), dataset.accounts()[0].rows) == ([], 8003)


def test_reading_counts_its_files_for_a_progress_bar(folder):
    counted = {}

    @contextlib.contextmanager
    def display(label, steps):
        done = []
        yield done.append
        counted[label] = sum(done), steps

    with progress.shown_by(display):
        rows(folder(lambda text: text.replace("A2", "\nA2")), "prices", "price")
    assert counted == {"opening files": (12, 12), "reading prices": (12, 12)}
