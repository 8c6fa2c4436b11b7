"""Open a file or a frame by what it holds, whatever its ending says."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from krindex.data.files.sheets import Grid, Sheet, frame_sheet
from krindex.data.text import cells
from krindex.errors import DataError, Problem, UsageError
from krindex.text import decode

ENDINGS = (".csv", ".tsv", ".txt", ".parquet", ".pq", ".json", ".jsonl", ".ndjson", ".xlsx", ".xlsm", ".xls")
UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
# Below this, reading cell by cell takes no time worth saving.
SCAN_FROM_BYTES = 100_000
_SEPARATORS = ",\t;|"
_HEAD = 65_536


def read_file(path: Path) -> list[Grid | Sheet]:
    label = str(path)
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD)
            if head.startswith(b"PAR1"):
                return [frame_sheet(label, pl.scan_parquet(path, glob=False))]
            if path.is_file() and path.stat().st_size >= SCAN_FROM_BYTES and (sheet := _scanned(path, head)):
                return [sheet]
            return list(read_bytes(head + file.read(), label))
    except UNREADABLE as error:
        reason = error.strerror if isinstance(error, OSError) and error.strerror else str(error).partition("\n")[0]
        raise DataError(Problem(f"cannot read {label}: {reason}")) from None


def read_bytes(raw: bytes, label: str) -> list[Grid]:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from krindex.data.files.workbooks import read_workbook

        return read_workbook(raw, label)
    try:
        text = decode(raw).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        message = f"{label}, line {raw.count(10, 0, error.start) + 1}: this is not UTF-8, UTF-16 or CP949 text"
        raise DataError(Problem(message, help='save it from Excel as "CSV UTF-8"')) from None
    if "\ufffd" in text:
        message = f"{label}, line {text.count(chr(10), 0, text.index(chr(0xFFFD))) + 1}: some text is garbled"
        raise DataError(Problem(message, help="it was once saved in the wrong encoding; get the file again"))
    start = text.lstrip()[:200].lower()
    if re.match(r'\{|\[\s*[{\["\]]', start):
        return _json_grids(text, label)
    if start.startswith("<") and "<table" in text.lower():
        from krindex.data.files.workbooks import read_html

        return [read_html(text, label)]
    return [_delimited(text, label)]


def _separator(text: str) -> str:
    """The separator that splits the most lines into one same number of cells."""

    def score(separator: str) -> tuple[int, int]:
        try:
            rows = list(csv.reader(io.StringIO(text[:_HEAD], newline=""), delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return 0, 0
        widths = Counter(len(row) for row in rows[:200] if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    # On a tie the comma loses, since it also stands inside numbers.
    best = max(_SEPARATORS, key=lambda separator: (score(separator)[0], separator != ","))
    return best if score(best)[0] or not score(" ")[0] else " "


def _delimited(text: str, label: str) -> Grid:
    text = text.replace("\r\r\n", "\n").rstrip("\x00")
    if re.search(r"[,\t;|]-?\d+\.\Z", text[-50:]):
        raise DataError(Problem(f"{label} stops in the middle of a number", help="it is cut short; get it again"))
    stated = re.match(r'"?sep=(.)"?\r?\n', text)
    separator = stated[1] if stated and stated[1] not in '"\r\n' else _separator(text)
    padded = re.sub(f'" +(?=[{re.escape(separator)}\r\n]|$)', '"', text) if separator != " " else text
    reader = csv.reader(io.StringIO(padded, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        cure = "look for a quote that is not closed, or save the file again from Excel"
        raise DataError(Problem(f"{label}, row {len(rows) + 1}: {error}", help=cure)) from None
    return Grid(label, [[], *rows[1:]] if stated else rows, delimited=True)


def _scanned(path: Path, head: bytes) -> Sheet | None:
    """A large UTF-8 file with its headers on the first line and ISO dates, left for polars to read."""
    try:
        text = head[: head.rindex(b"\n") + 1].decode("utf-8-sig")
        separator = _separator(text)
        headers, first = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))[:2]
    except (ValueError, csv.Error):
        return None
    dated = [n for n, cell in enumerate(first) if re.fullmatch(r"\d{4}-\d\d-\d\d", cell)]
    with path.open("rb") as file:
        file.seek(-min(_HEAD, path.stat().st_size), io.SEEK_END)
        ends_alike = re.search(rb"\d{4}-\d\d-\d\d[^\n]*(?<!\.)\s*$", file.read()[-4096:])
    plain = all(
        cell and "\n" not in cell and not cell[0].isdigit() and not cells.looks_like_date(cell) for cell in headers
    )
    if not (dated and ends_alike and plain and len(headers) == len(first) > 1 and separator != " ") or re.search(
        "\r[^\n]", text
    ):
        return None

    def scan(wanted: dict[int, pl.DataType]) -> pl.LazyFrame:
        # polars would read 02/01/2024 day first, so only columns seen to be ISO are left to it.
        kinds = {n: pl.String() if kind == pl.Date and n not in dated else kind for n, kind in wanted.items()}
        schema = {str(n): kinds.get(n, pl.String()) for n in range(len(headers))}
        return pl.scan_csv(path, has_header=False, skip_lines=1, separator=separator, schema=schema, glob=False)

    def separators() -> int:
        with path.open("rb") as file:
            return sum(block.count(separator.encode()) for block in iter(lambda: file.read(2**22), b""))

    def careful() -> Grid:
        return read_bytes(path.read_bytes(), str(path))[0]

    return Sheet(
        str(path), [cells.clean(cell) for cell in headers], scan, lambda: first, careful=careful, separators=separators
    )


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError(f"the key `{Counter(key for key, _ in pairs).most_common(1)[0][0]}` is given twice")
    return found


def parse_json(text: str) -> Any:
    """Numbers stay as written, so that they take the same path as any other cell."""
    return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_no_repeats)


def json_cell(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.encode(errors="backslashreplace").decode()


def _json_tables(value: Any, name: str) -> Iterator[tuple[str, list[list[Any]]]]:
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        headers = list(dict.fromkeys(key for row in value for key in row))
        yield name, [headers, *([row.get(key) for key in headers] for row in value)]
    elif isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        yield name, value
    elif isinstance(value, dict) and value:
        parts = list(value.values())
        if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
            yield from _json_tables([value["columns"], *value["data"]], name)
        elif all(isinstance(part, list) and len(part) == len(parts[0]) and _flat(part) for part in parts):
            yield name, [list(value), *map(list, zip(*parts, strict=True))]
        elif all(isinstance(part, dict) and _flat(part.values()) for part in parts):
            keys = list(dict.fromkeys(key for part in parts for key in part))
            yield name, [["", *value], *([key, *(part.get(key) for part in parts)] for key in keys)]
        else:
            for key, part in value.items():
                yield from _json_tables(part, key)


def _flat(values: Any) -> bool:
    return not any(isinstance(value, list | dict) for value in values)


def _json_grids(text: str, label: str) -> list[Grid]:
    try:
        try:
            value = parse_json(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            value = [parse_json(line) for line in text.splitlines() if line.strip()]
        tables = list(_json_tables([value] if isinstance(value, dict) and _flat(value.values()) else value, ""))
    except (ValueError, RecursionError) as error:
        raise DataError(Problem(f"{label} is not valid JSON: {error}")) from None
    return [
        Grid(f"{label}, key {name}" if len(tables) > 1 else label, [list(map(json_cell, row)) for row in rows], name)
        for name, rows in tables
    ]


def read_frame(frame: Any, label: str) -> Sheet:
    """A polars frame, or a pandas frame or series. pandas is read without pyarrow, which users may not have."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame_sheet(label, frame.lazy())
    if type(frame).__module__.partition(".")[0] != "pandas":
        raise UsageError(
            Problem(f"{label} is a {type(frame).__name__}", help="give a path, or a polars or pandas frame")
        )
    labelled = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    frame = frame.reset_index(allow_duplicates=True) if labelled or frame.ndim == 1 else frame
    columns = []
    for n in range(len(frame.columns)):
        column = frame.iloc[:, n]
        if type(column.dtype).__module__.startswith("numpy") and column.dtype.kind in "fiub":
            columns.append(pl.Series(str(n), column.to_numpy()))
        else:
            texts = [None if gone else str(cell) for cell, gone in zip(column, column.isna(), strict=True)]
            columns.append(pl.Series(str(n), texts, dtype=pl.String))
    sheet = frame_sheet(label, pl.LazyFrame(columns))
    sheet.headers[:] = map(str, frame.columns)
    return sheet
