"""Run one case through the engine's public API and through the interpreter, and say where they differ."""

import io
import json
from collections import Counter
from dataclasses import dataclass

import krindex
import polars as pl
import yaml
from click.testing import CliRunner
from krindex.cli.main import app

from tests.interpreter.index import Index
from tests.interpreter.intraday.replay import Replay
from tests.interpreter.values import Refusal

TOLERANCE = 1e-10  # relative, or absolute below 1


@dataclass(frozen=True)
class Outcome:
    figures: dict | None = None  # by (date, output) and by (date, basket, id, column); None if it was refused
    refusal: str = ""
    features: frozenset = frozenset()


def write_case(case, folder):
    """The case as a user's files, which `krindex eval spec.yaml --data data` reads."""
    (folder / "data").mkdir(parents=True)
    for name, spec in {"spec.yaml": case.spec, **case.other_specs}.items():
        (folder / name).write_text(yaml.safe_dump(spec, allow_unicode=True, sort_keys=False, width=999), "utf-8")
    for name, rows in case.market.items():
        pl.DataFrame(rows, infer_schema_length=None).write_csv(folder / "data" / f"{name}.csv", time_format="%T")


def figures_of(levels, holdings):
    figures = {(row["date"], name): value for row in levels for name, value in row.items() if name != "date"}
    for key, holding in holdings.items():
        figures |= {(*key, column): holding[column] for column in ("face", "weight")}
    return figures


def by_the_engine(case, folder):
    write_case(case, folder)
    try:
        result = krindex.evaluate(folder / "spec.yaml", folder / "data", end=case.end)
        holdings = {(row["date"], row["basket"], row["id"]): row for row in result.holdings.to_dicts()}
    except krindex.DataError as error:
        return Outcome(refusal=str(error))
    return Outcome(figures_of(result.levels.to_dicts(), holdings))


def members_by_the_engine(case, splits, folder):
    """Figures by each member's labels, date and output. The features are the kinds of line in the log."""
    write_case(case, folder)
    try:
        result = krindex.evaluate(folder / "spec.yaml", folder / "data", end=case.end, members=True)
    except krindex.DataError as error:
        return Outcome(refusal=str(error))
    figures = {}
    for labels, levels in result.levels.partition_by(splits, as_dict=True, include_key=False).items():
        figures |= {(*labels, *key): value for key, value in figures_of(levels.to_dicts(), {}).items()}
    return Outcome(figures, features=frozenset(result.log["kind"]))


def by_the_interpreter(case):
    try:
        index = Index(case.spec, case.market, case.end, case.other_specs)
        figures = figures_of(index.levels(), index.holdings())
    except Refusal as refusal:
        return Outcome(refusal=str(refusal))
    return Outcome(figures, features=frozenset(index.features))


def live_figures(levels, prices, dropped):
    figures = {(row["time"], name): value for row in levels for name, value in row.items() if name != "time"}
    figures |= {(row["time"], "price", row["id"]): row["price"] for row in prices}
    redeemed = {row["id"] for row in prices if row["price"] == 0}  # no rule says whether their ticks are listed
    counts = Counter((row["time"], "dropped", row["id"], row["type"]) for row in dropped if row["id"] not in redeemed)
    return figures | counts


def replayed_by_the_engine(case, folder):
    """The case's last day: its levels, its holdings' prices and its dropped ticks, by time."""
    write_case(case, folder)
    try:
        result = krindex.replay(folder / "spec.yaml", case.end, folder / "data")
    except krindex.DataError as error:
        return Outcome(refusal=str(error))
    return Outcome(live_figures(result.levels.to_dicts(), result.prices.to_dicts(), result.dropped.to_dicts()))


def followed_by_the_engine(case, lines, folder):
    """The levels that `krindex intraday --follow` prints for these lines."""
    write_case(case, folder)
    arguments = ["intraday", folder / "spec.yaml", "--data", folder / "data", "--date", case.end, "--follow", "--raw"]
    feed = "".join(json.dumps(line, default=str) + "\n" for line in lines)
    result = CliRunner().invoke(app, list(map(str, arguments)), input=feed, catch_exceptions=False)
    if result.exit_code:
        return Outcome(refusal=result.stderr)
    levels = pl.read_csv(io.StringIO(result.stdout), schema_overrides={"time": pl.Time})
    return Outcome(live_figures(levels.to_dicts(), [], []))


def replayed_by_the_interpreter(case):
    try:
        replay = Replay(case.spec, case.market, case.end, case.other_specs)
        figures = live_figures(replay.levels(), replay.prices, replay.dropped)
    except Refusal as refusal:
        return Outcome(refusal=str(refusal))
    return Outcome(figures, features=frozenset(replay.index.features))


def agree(left, right):
    if isinstance(left, int | float) and isinstance(right, int | float):
        return abs(left - right) <= TOLERANCE * max(1, abs(left), abs(right))
    return left == right


def differences(engine, interpreter, sides=("the engine", "the interpreter")):
    """A line for each figure that differs, earliest first. Two refusals agree."""
    if engine.figures is None and interpreter.figures is None:
        return []
    if engine.figures is None:
        return [f"only {sides[0]} refuses: {engine.refusal}"]
    if interpreter.figures is None:
        return [f"only {sides[1]} refuses: {interpreter.refusal}"]
    lines = []
    for key in sorted(engine.figures | interpreter.figures):
        given, expected = engine.figures.get(key, "absent"), interpreter.figures.get(key, "absent")
        if not agree(given, expected):
            lines.append(f"{' '.join(map(str, key))}: {sides[0]} gives {given}, {sides[1]} {expected}")
    return lines
