"""Commands that get a user started: new, list, schema, sample and fetch."""

import csv
import datetime as dt
import io
import json
import os
from enum import StrEnum
from importlib import resources
from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from krindex.cli import options as o
from krindex.data.cells import KOREAN_TIME
from krindex.errors import Problem, UsageError
from krindex.output import files, terminal
from krindex.request import optional_date
from krindex.spec.document import parse_document, read_text
from krindex.spec.library import bundled_specs
from krindex.spec.schema import schema_text

SCHEMA_FILE = "methodology.schema.json"


class Kind(StrEnum):
    rate = "rate"
    basket = "basket"
    blend = "blend"


def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The spec to create, such as my_index.yaml.")],
    kind: Annotated[Kind, typer.Option(help="What to start from.")] = Kind.rate,
) -> None:
    """Start a commented, working spec, with the schema beside it for completion in editors."""
    path = path if path.suffix in (".yaml", ".yml") else Path(f"{path}.yaml")
    if os.path.lexists(path):
        raise UsageError(Problem(f"{path} exists already", help="choose another name"))
    template = resources.files("krindex.methodologies").joinpath("templates", f"{kind}.yaml").read_text(encoding="utf-8")
    name = json.dumps(path.stem.replace("_", " ").capitalize(), ensure_ascii=False)
    text = template.replace("name: New index", f"name: {name}").replace("FILE", path.name)
    files.write_text(path.with_name(SCHEMA_FILE), schema_text())
    files.write_text(path, f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}")
    terminal.tell(f"wrote {path}. Next: krindex eval {path}")


def list_specs() -> None:
    """Show the bundled specs."""
    roots = {spec: parse_document(read_text(path), path.name)[0] for spec, path in bundled_specs().items()}
    rows = [(spec, root["name"].text, root["name_ko"].text) for spec, root in roots.items()]
    terminal.show_table(pl.DataFrame(rows, ["id", "name", "name_ko"], orient="row"), {}, "Bundled specs", short=False)


def schema() -> None:
    """Print the JSON Schema of a spec."""
    terminal.say_exactly(schema_text())


def sample(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")]) -> None:
    """Write the simulated sample market as CSV files, which also show each table's layout."""
    from krindex.data.sample import sample_market

    files.write_market(folder, sample_market())
    terminal.tell(f"wrote the simulated sample market to {folder}")


def ecos(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The rates file to create or update.")] = Path("rates.csv"),
    series: Annotated[list[str] | None, typer.Option(metavar="A,B", help="Which series. Default: all nine.")] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="Default: where the file ends, or 2010.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="Default: today.")] = None,
    url: Annotated[str | None, typer.Option(envvar="ECOS_API_URL", help="Another address for the service.")] = None,
) -> None:
    """Download or update Korean market rates from the Bank of Korea, with the key in ECOS_API_KEY."""
    from krindex.data import ecos

    if not (key := os.environ.get("ECOS_API_KEY", "").strip()):
        raise UsageError(Problem("ECOS_API_KEY is not set", help="get a key from the Bank of Korea's ECOS site, and set it"))
    files.check_target(out, endings=(".csv",))
    names = list(dict.fromkeys(name.upper() for text in series or () for name in o.listed(text))) or list(ecos.ITEMS)
    first, last = optional_date(start, "--from"), optional_date(end, "--to") or dt.datetime.now(KOREAN_TIME).date()
    if first and first > last:
        raise UsageError(f"--from {first} is after --to {last}")
    with terminal.progress("series", len(names)) as done:
        rows, notices = ecos.updated_rates(ecos.Client(key, url or ecos.URL), out, names, first, last, done)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    files.write_text(out, text.getvalue(), "utf-8-sig")
    o.announce(False, notices)
    terminal.tell(f"{out} has {len(rows) - 1:,} days, up to {rows[-1][0]}")
