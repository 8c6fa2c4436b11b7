"""The lines of a feed that `intraday --follow` reads."""

import datetime as dt
import io

import pytest
from krindex.data.files import lines
from krindex.data.tables.ticks import TickReader
from krindex.data.text.aliases import Aliases
from krindex.market.tables import STANDARD_TABLES

from tests.data.reading import rows

FEED = "시각,종목코드,구분,수익률\r\n09:00:30,A,체결,3.35\r\n"


class Trickle(io.BytesIO):
    """A pipe that hands over one byte at a time."""

    def read1(self, size=-1):
        return super().read1(1)


@pytest.mark.parametrize("stream", [io.BytesIO, Trickle])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp949", "utf-16", "utf-32"])
def test_lines_in_any_encoding(stream, encoding):
    assert [line.text for line in lines.read_lines(stream(FEED.encode(encoding)))] == FEED.splitlines()


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_with_no_mark(encoding):
    assert [line.text for line in lines.read_lines(Trickle("time,id\n09:00,가".encode(encoding)))] == [
        "time,id",
        "09:00,가",
    ]


def test_a_line_that_is_too_long_is_one_fault():
    found = list(lines.read_lines(io.BytesIO(b"a\n" + b"x" * 10 * lines.MAX_LINE_BYTES + b"\nb\n")))
    assert [line.text for line in found] == ["a", "", "b"]
    assert "longer than 65,536 bytes" in found[1].fault


@pytest.fixture
def follow(cli, spec, write):
    write("market/prices.csv", "date,id,ytm\n2024-03-04,A,3.3\n")
    write("market/securities.csv", "id,issue_date,maturity,coupon,frequency\nA,2023-03-10,2026-03-10,3,2\n")
    path = spec("""
        baskets: {b: {face: 1}}
        outputs: {x: {start: 100, formula: prev(x) * (1 + b.total_return), decimals: 4}}
        intraday: {from: 09:00, to: 09:02, step_seconds: 60}
    """)
    return lambda feed: cli("intraday", path, "--data", "market", "--date", "2024-03-05", "--follow", input=feed)


def test_a_feed_in_utf_16_gives_the_same_levels(follow):
    plain, wide = follow(FEED.encode()), follow(FEED.encode("utf-16"))
    levels = [float(line.split(",")[1]) for line in plain.stdout.splitlines()[1:]]
    assert levels[0] > levels[1] == levels[2]
    assert (wide.exit_code, wide.stdout, wide.stderr) == (0, plain.stdout, "")


@pytest.mark.parametrize("last", ["09:01:30,A,체결,3.", '09:01:30,A,체결,"3.4', '{"time": "09:01:30", "ytm": 3'])
def test_a_line_that_the_feed_stops_in_is_skipped(follow, last):
    cut = follow((FEED + last).encode())
    assert (cut.stdout, "line 3 was skipped" in cut.stderr) == (follow(FEED.encode()).stdout, True)


@pytest.mark.parametrize("feed", ["", "time,id,type,ytm\n", "hello\nworld\n", "date,time\n2024-03-04,09:01\n"])
def test_a_feed_with_no_usable_line_gives_no_levels(follow, feed):
    found = follow(feed)
    assert (found.exit_code, found.stdout, "no line that could be used" in found.stderr) == (2, "time,x\n", True)


def test_an_unknown_id_is_quoted_in_part(follow):
    found = follow(f"time,id,type,ytm\n09:00:30,{'x' * 900},trade,3.4\n")
    assert f"unknown security `{'x' * 40}`" in found.stderr
    assert "every tick of the feed was skipped" in found.stderr


@pytest.mark.parametrize(
    ("stamp", "korean"),
    [("2024-03-05T00:00:00Z", "2024-03-05 09:00"), ("2024-03-06T00:00:00+13:00", "2024-03-05 20:00")],
)
def test_a_stamp_at_midnight_elsewhere_is_turned_into_korean_time(write, stamp, korean):
    moment = dt.datetime.fromisoformat(korean)
    reader = TickReader(STANDARD_TABLES["ticks"], STANDARD_TABLES["events"], Aliases())
    (line,) = lines.read_lines(io.BytesIO(f'{{"time": "{stamp}"}}\n'.encode()))
    assert reader.read(line) == {"date": moment.date(), "time": moment.time()}
    path = write("ticks.csv", f"date,id,type,ytm\n{stamp},A,trade,3\n")
    assert rows(path, "ticks", "date", "time") == [(moment.date(), moment.time())]
    path = write("prices.csv", f"date,id,ytm\n{stamp},A,3\n")
    assert str(rows(path, "prices", "date")[0][0]) == stamp[:10]
