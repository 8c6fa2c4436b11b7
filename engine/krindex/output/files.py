"""Write files whole or not at all, and never over an input."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import polars as pl

from krindex.data.store.dataset import SIMULATED_MARK
from krindex.errors import UsageError
from krindex.words import commands as words
from krindex.words import screen
from krindex.words.language import either

ENDINGS = (".csv", ".parquet", ".json", ".xlsx")
SIMULATED = screen.SIMULATED.template  # for programs, in every language


def check_target(path: Path, inputs: Iterable[Path] = (), endings: tuple[str, ...] = ENDINGS) -> None:
    if path.suffix.lower() not in endings:
        raise UsageError(words.UNKNOWN_ENDING(path=path, endings=either(list(endings))))
    if os.path.exists(path) and any(os.path.exists(source) and path.samefile(source) for source in inputs):
        raise UsageError(words.IS_AN_INPUT(path=path))


def write_whole(path: Path, write: Callable[[Path], object]) -> None:
    """`write` fills a file beside `path`, which takes its place only when it is complete."""
    path = path.resolve()
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write(partial)
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        if path.is_file():
            shutil.copymode(path, partial)
        partial.replace(path)
    except (OSError, pl.exceptions.ComputeError) as error:  # polars reports a full disk as either
        cure = words.CLOSE_IT() if isinstance(error, PermissionError) else ""
        reason = getattr(error, "strerror", None) or str(error)
        raise UsageError(words.CANNOT_WRITE(help=cure, path=path, reason=reason)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    write_whole(path, lambda partial: partial.write_bytes(text.encode(encoding)))


def _guarded(text: pl.Expr) -> pl.Expr:
    """A spreadsheet runs a cell that starts like a formula. A leading apostrophe keeps it text; our reader drops it."""
    risky = text.str.contains(r"^[\t\r]|^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]") & ~text.str.contains(
        r"^[+-]?[\d.]+(%|bp)?$"
    )
    return pl.when(risky).then("'" + text).otherwise(text)


def csv_text(frame: pl.DataFrame, decimals: Mapping[str, int] | None = None, header: bool = True) -> str:
    """`decimals` are the places that already rounded columns are shown with."""
    columns, decimals = [], decimals or {}
    for name, dtype in frame.schema.items():
        values = frame[name]
        if name in decimals:
            texts = [None if value is None else f"{value:.{decimals[name]}f}" for value in values]
            values = pl.Series(texts, dtype=pl.String)
        elif dtype == pl.String:
            values = pl.select(_guarded(pl.lit(values))).to_series()
        columns.append(values.alias(pl.select(_guarded(pl.lit(name))).item()) if header else values.alias(name))
    return pl.DataFrame(columns).write_csv(include_header=header, time_format="%H:%M:%S", float_scientific=False)


def write_table(path: Path, sheets: Mapping[str, pl.DataFrame], decimals: Mapping[str, int], simulated: bool) -> None:
    """The first sheet in the format of the path's ending. A workbook takes them all."""
    frame = next(iter(sheets.values()))
    match path.suffix.lower():
        case ".csv":
            write_text(path, csv_text(frame, decimals), "utf-8-sig")  # without the mark, Korean Excel reads CP949
        case ".json":
            write_whole(path, frame.write_json)
        case ".parquet":
            write_whole(
                path, lambda partial: frame.write_parquet(partial, metadata={"simulated": str(simulated).lower()})
            )
        case _:
            from krindex.output.workbook import write_workbook

            notice = str(screen.SIMULATED()) if simulated else ""
            write_whole(path, lambda partial: write_workbook(partial, sheets, decimals, notice))


def _loses_nothing(old: bytes, new: bytes) -> bool:
    """Whether a table has every cell of the one that it replaces. The sample market gains columns and rows."""
    if old == new:
        return True
    try:
        old_rows, new_rows = (pl.read_csv(content, infer_schema=False) for content in (old, new))
        return old_rows.join(new_rows, old_rows.columns, "anti", nulls_equal=True).is_empty()
    except pl.exceptions.PolarsError:
        return False


def write_market(folder: Path, market: Mapping[str, pl.DataFrame], about: str = "") -> None:
    """Simulated tables as a data folder, marked so that runs on it are labelled. A user's folder is left alone."""
    ours = (folder / SIMULATED_MARK).is_file()
    if folder.is_file() or (folder.is_dir() and any(folder.iterdir()) and not ours):
        raise UsageError(words.FOLDER_IN_USE(folder=folder))
    texts = {folder / f"{name}.csv": csv_text(frame) for name, frame in market.items()}
    for path, text in texts.items():
        if path.exists() and not _loses_nothing(path.read_bytes(), text.encode("utf-8-sig")):
            raise UsageError(words.SAMPLE_CHANGED(path=path))
    note = f"# {screen.SIMULATED()}\n\n{screen.SIMULATED_FOLDER()}\n{about}"
    write_text(folder / SIMULATED_MARK, note)
    for path, text in texts.items():
        write_text(path, text, "utf-8-sig")
