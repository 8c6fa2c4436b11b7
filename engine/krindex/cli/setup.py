"""Commands that get a user started: new, list, schema, sample and fetch."""

import csv
import datetime as dt
import io
import os
import re
from pathlib import Path

import click
import polars as pl

from krindex.cli import options as o
from krindex.data.text.cells import KOREAN_TIME
from krindex.errors import DataError, UsageError, did_you_mean
from krindex.output import files, terminal
from krindex.request import optional_date
from krindex.spec.document import parse_document, read_text
from krindex.spec.library import GROUPS, bundled_specs
from krindex.spec.loader import load_spec
from krindex.spec.schema import schema_text
from krindex.spec.templates import KINDS, new_spec_text
from krindex.translation import KOREAN, current_language
from krindex.words import commands as words
from krindex.words import ecos as ecos_words
from krindex.words import screen
from krindex.words import spec as spec_words

SCHEMA_FILE = "methodology.schema.json"


def _new_workbook(path: Path, spec: str) -> None:
    from krindex.analysis.summaries.data_needs import needed_tables
    from krindex.output.blank_workbook import blank_workbook

    files.check_target(path, endings=(".xlsx",))
    if os.path.lexists(path):
        raise UsageError(words.EXISTS_ALREADY(path=path))
    if not (tables := needed_tables(load_spec(spec))):
        raise UsageError(words.NEEDS_NO_DATA(spec=spec))
    files.write_whole(path, lambda partial: partial.write_bytes(blank_workbook(tables)))
    terminal.tell(words.WROTE_WORKBOOK(path=path, spec=spec))


def _copy_of(spec: str) -> str:
    """Without its `id`, the copy goes by its own file's name."""
    if spec not in bundled_specs():
        raise UsageError(spec_words.UNKNOWN_SPEC(label=did_you_mean(spec, bundled_specs()), name=spec))
    return re.sub(r"^id: .*\n", "", read_text(bundled_specs()[spec]), flags=re.MULTILINE)


@click.command()
@click.argument("path", metavar="FILE", type=o.PATH)
@click.option("--kind", type=click.Choice(KINDS), default="rate", help="Default: rate.")
@click.option(
    "--from", "original", metavar="ID", help="Copy this bundled spec, such as a recipe, in place of a --kind."
)
@click.option("--data-for", metavar="SPEC", help="Write an empty FILE.xlsx for this spec's data, in place of a spec.")
def new(path: Path, kind: str, original: str | None, data_for: str | None) -> None:
    """Start a commented, working spec, or a workbook for a spec's data.

    The schema is written beside a spec, for completion in editors.
    """
    if data_for is not None:
        _new_workbook(path, data_for)
        return
    path = path if path.suffix in (".yaml", ".yml") else Path(f"{path}.yaml")
    if os.path.lexists(path):
        raise UsageError(words.EXISTS_ALREADY(path=path))
    text = new_spec_text(kind, path) if original is None else _copy_of(original)
    files.write_text(path.with_name(SCHEMA_FILE), schema_text())
    files.write_text(path, f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}")
    terminal.tell(words.WROTE_SPEC(path=path))


@click.command("list")
def list_specs() -> None:
    """Show the bundled specs: publishers' books, our examples, and the cookbook's recipes."""
    rows = []
    for group in GROUPS:
        for spec, path in bundled_specs(group).items():
            root = parse_document(read_text(path), path.name)[0]
            rows.append((spec, root["name"].text, root["name_ko"].text, group))
    specs = pl.DataFrame(rows, ["id", "name", "name_ko", "group"], orient="row")
    titles = {"book": words.BOOKS(), "example": words.EXAMPLES(), "recipe": words.RECIPES()}
    terminal.show_groups(specs, "group", titles, hidden=["name"] if current_language() == KOREAN else [])


@click.command()
def schema() -> None:
    """Print the JSON Schema of a spec."""
    terminal.say_exactly(schema_text())


@click.command()
@click.argument("folder", metavar="DIR", type=o.PATH)
def sample(folder: Path) -> None:
    """Write the simulated sample market as CSV files."""
    from krindex.data.providers.sample import own_tables, sample_market

    files.write_market(folder, sample_market() | own_tables())
    terminal.tell(words.WROTE_SAMPLE(folder=folder))


@click.group()
def fetch() -> None:
    """Download data."""


@fetch.command()
@click.option("--out", type=o.PATH, default="rates.csv", show_default=True, help="The file to create or update.")
@click.option("--series", multiple=True, metavar="A,B", help="Which series. Default: all but KDB1Y.")
@click.option("--from", "start", metavar="DATE", help="Default: where the file ends, or 2010.")
@click.option("--to", "end", metavar="DATE", help="Default: today.")
@click.option("--url", envvar="ECOS_API_URL", help="Another address for the service.")
def ecos(out: Path, series: tuple[str, ...], start: str | None, end: str | None, url: str | None) -> None:
    """Download or update the Bank of Korea's market rates, with the key in ECOS_API_KEY."""
    from krindex.data.providers import ecos

    if not (key := os.environ.get("ECOS_API_KEY", "").strip()):
        raise UsageError(ecos_words.NO_KEY())
    files.check_target(out, endings=(".csv",))
    names = list(dict.fromkeys(name.upper() for text in series for name in o.listed(text))) or ecos.USUAL_SERIES
    first, last = optional_date(start, "--from"), optional_date(end, "--to") or dt.datetime.now(KOREAN_TIME).date()
    if first and first > last:
        raise UsageError(words.FROM_AFTER_TO(first=first, last=last))
    rows, findings = ecos.updated_rates(ecos.Client(key, url or ecos.URL), out, names, first, last)
    for finding in findings:
        terminal.tell(screen.warning_line(finding))
    if rows:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        files.write_text(out, text.getvalue(), "utf-8-sig")
    ecos.forget_pages(out, names)
    if not rows and not out.exists():
        raise DataError(ecos_words.NOTHING_TO_WRITE(path=out))
    if not rows:
        terminal.tell(ecos_words.LEFT_AS_IT_WAS(path=out))
        return
    terminal.tell(ecos_words.FILE_NOW_HAS(path=out, days=len(rows) - 1, last=rows[-1][0]))
