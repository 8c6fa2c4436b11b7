"""Commands of the ledger: publish, history and verify."""

import sys
from pathlib import Path
from typing import Any

import click

from krindex.cli import options as o
from krindex.errors import HistoryError
from krindex.output import files, terminal
from krindex.words import commands, screen

ledger = click.option("--ledger", type=o.PATH, required=True, metavar="FILE", help="The ledger.")


@click.command()
@o.spec
@ledger
@click.option("--dry-run", is_flag=True, help="Show what would be published, and write nothing.")
@click.option("--keep", is_flag=True, help="Let published levels stand where they would change.")
@click.option("--restate", is_flag=True, help="Publish new versions of the levels that change.")
@click.option("--without", multiple=True, metavar="INPUT", help="Publish though this series or table has not come.")
@click.option(
    "--absent",
    multiple=True,
    callback=o.pairs,
    metavar="TABLE=stands|withdrawn",
    help="Say what becomes of recorded rows that the files lack.",
)
@click.option("--unset", multiple=True, metavar="NAME", help="End an earlier publication's --set.")
@click.option("--reason", default="", metavar="TEXT", help="Why. Needed with --keep, --restate and --without.")
@click.option("--by", default="", metavar="NAME", help="Who publishes. Default: the login name.")
@click.option("--out", type=o.PATH, metavar="FOLDER", help="Write the clients' files there.")
@o.shared
def publish(spec: str, ledger: Path, given: o.Shared, **own: Any) -> None:
    """Add the days that are not yet published to a ledger.

    --data may hold the whole history or only today's files. The status is 1 if published levels would change.
    """
    from krindex.ledger.commands import publish as publish_days
    from krindex.words import ledger as words

    try:
        done = publish_days(spec, ledger, start=given.start, strict=given.strict, **given.keywords(), **own)
    except HistoryError as error:
        terminal.tell(error.with_codes())
        sys.exit(1)
    if done.simulated:
        terminal.tell(screen.NOTE(message=words.SIMULATED_LEDGER()))
    given.announce(False, done._findings)
    terminal.tell(done)
    for path in done.files:
        terminal.tell(commands.WROTE(path=path))
    if own["out"] and own["dry_run"]:
        terminal.tell(words.WOULD_WRITE(folder=own["out"]))
    if done.levels.height:
        terminal.show_table(done.levels, done._decimals, done.index)


@click.command()
@click.argument("id")
@ledger
@o.as_of
@click.option("--log", is_flag=True, help="List the publications instead.")
@click.option("--from", "start", metavar="DATE", help="Leave out earlier rows.")
@click.option("--to", "end", metavar="DATE", help="Leave out later rows.")
@o.member
@o.raw
@o.out
def history(
    id: str,
    ledger: Path,
    as_of: int | None,
    log: bool,
    start: str | None,
    end: str | None,
    member: dict[str, str],
    raw: bool,
    out: Path | None,
) -> None:
    """Show an index's published levels."""
    from krindex.ledger import file
    from krindex.ledger.commands import find_index, history_of
    from krindex.words import ledger as words

    if out:
        files.check_target(out, [ledger.expanduser()])
    with file.reading(ledger.expanduser()) as book:
        index = find_index(book, id, member, as_of)
    table, decimals = history_of(index, raw, log, start, end), {} if raw or log else index.decimals
    if index.simulated:
        terminal.tell(screen.NOTE(message=words.SIMULATED_LEDGER()))
    if out:
        files.write_table(out, {"publications" if log else "levels": table}, decimals, index.simulated)
        terminal.tell(commands.WROTE_ROWS(rows=table.height, path=out))
    else:
        terminal.show_table(table, decimals, index.title)


@click.command()
@ledger
@click.option("--seal", metavar="HASH", help="A seal that you noted. The ledger must still have its publication.")
@o.shape
def verify(ledger: Path, seal: str | None, shape: str) -> None:
    """Check a ledger's records, and calculate its levels again from them alone."""
    from krindex.ledger.commands import verify as verify_ledger
    from krindex.words import ledger as words

    found = verify_ledger(ledger, seal=seal)
    if found.simulated:
        terminal.tell(screen.NOTE(message=words.SIMULATED_LEDGER()))
    if shape == "json":
        terminal.say_json(found.to_dict())
    else:
        terminal.say(found)
    sys.exit(0 if found.passed else 1)
