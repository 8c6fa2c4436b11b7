"""Commands that get a user started: new, list, schema, sample and fetch."""

import csv
import datetime as dt
import io
import json
import os
from importlib import resources
from pathlib import Path

import click
import polars as pl

from krindex.cli import options as o
from krindex.data.text.cells import KOREAN_TIME
from krindex.errors import Problem, UsageError
from krindex.output import files, terminal
from krindex.request import optional_date
from krindex.spec.document import parse_document, read_text
from krindex.spec.library import bundled_specs
from krindex.spec.schema import schema_text

SCHEMA_FILE = "methodology.schema.json"


@click.command()
@click.argument("path", metavar="FILE", type=o.PATH)
@click.option("--kind", type=click.Choice(["rate", "basket", "blend"]), default="rate", help="Default: rate.")
def new(path: Path, kind: str) -> None:
    """Start a commented, working spec.

    The schema is written beside it, for completion in editors.
    """
    path = path if path.suffix in (".yaml", ".yml") else Path(f"{path}.yaml")
    if os.path.lexists(path):
        raise UsageError(Problem(f"{path} exists already", help="choose another name"))
    template = (
        resources.files("krindex.methodologies").joinpath("templates", f"{kind}.yaml").read_text(encoding="utf-8")
    )
    name = json.dumps(path.stem.replace("_", " ").capitalize(), ensure_ascii=False)
    text = template.replace("name: New index", f"name: {name}").replace("FILE", path.name)
    files.write_text(path.with_name(SCHEMA_FILE), schema_text())
    files.write_text(path, f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}")
    terminal.tell(f"wrote {path}. Next: krindex eval {path}")


@click.command("list")
def list_specs() -> None:
    """Show the bundled specs."""
    roots = {spec: parse_document(read_text(path), path.name)[0] for spec, path in bundled_specs().items()}
    rows = [(spec, root["name"].text, root["name_ko"].text) for spec, root in roots.items()]
    terminal.show_table(pl.DataFrame(rows, ["id", "name", "name_ko"], orient="row"), {}, "Bundled specs", short=False)


@click.command()
def schema() -> None:
    """Print the JSON Schema of a spec."""
    terminal.say_exactly(schema_text())


@click.command()
@click.argument("folder", metavar="DIR", type=o.PATH)
def sample(folder: Path) -> None:
    """Write the simulated sample market as CSV files."""
    from krindex.data.providers.sample import sample_market

    files.write_market(folder, sample_market())
    terminal.tell(f"wrote the simulated sample market to {folder}")


@click.group()
def fetch() -> None:
    """Download data."""


@fetch.command()
@click.option("--out", type=o.PATH, default="rates.csv", show_default=True, help="The file to create or update.")
@click.option("--series", multiple=True, metavar="A,B", help="Which series. Default: all nine.")
@click.option("--from", "start", metavar="DATE", help="Default: where the file ends, or 2010.")
@click.option("--to", "end", metavar="DATE", help="Default: today.")
@click.option("--url", envvar="ECOS_API_URL", help="Another address for the service.")
def ecos(out: Path, series: tuple[str, ...], start: str | None, end: str | None, url: str | None) -> None:
    """Download or update the Bank of Korea's market rates, with the key in ECOS_API_KEY."""
    from krindex.data.providers import ecos

    if not (key := os.environ.get("ECOS_API_KEY", "").strip()):
        raise UsageError(
            Problem("ECOS_API_KEY is not set", help="get a key from the Bank of Korea's ECOS site, and set it")
        )
    files.check_target(out, endings=(".csv",))
    names = list(dict.fromkeys(name.upper() for text in series for name in o.listed(text))) or list(ecos.ITEMS)
    first, last = optional_date(start, "--from"), optional_date(end, "--to") or dt.datetime.now(KOREAN_TIME).date()
    if first and first > last:
        raise UsageError(f"--from {first} is after --to {last}")
    with terminal.progress("series", len(names)) as done:
        rows, notices = ecos.updated_rates(ecos.Client(key, url or ecos.URL), out, names, first, last, done)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    files.write_text(out, text.getvalue(), "utf-8-sig")
    for notice in notices:
        terminal.tell(f"warning: {notice}")
    terminal.tell(f"{out} has {len(rows) - 1:,} days, up to {rows[-1][0]}")
