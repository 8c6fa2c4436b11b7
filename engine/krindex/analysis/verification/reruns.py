"""Changes to a run that must not change its levels. Each property gives the way in which it fails, or ""."""

import datetime as dt
from dataclasses import replace
from random import Random

import polars as pl

from krindex.analysis.verification.pools import Market
from krindex.analysis.verification.trials import Trial, difference
from krindex.errors import KrindexError
from krindex.evaluator.pipeline import Evaluation
from krindex.evaluator.pricing.payments import price_without_events
from krindex.evaluator.pricing.quotes import Quotes
from krindex.spec.model import Methodology
from krindex.words import testing as words

_c = pl.col
_DERIVED_FROM_YIELD = ("price", "accrued", "duration", "cashflow", "redemption")


def shorter_run(trial: Trial) -> str:
    return trial.until_cut().differs()


def later_data(trial: Trial) -> str:
    is_later = _c("date") > trial.cut
    changed = dict(trial.market)
    # A table that any spec of the family keys without a date has one value for all days.
    tables = [table for member in trial.run.spec.family() for table in member.tables.values()]
    undated = {table.name for table in tables if table.key and "date" not in table.key}
    for name, frame in trial.market.items():
        if name == "events":
            changed[name] = frame.filter(~is_later)
        elif "date" in frame.columns and name not in undated:
            numbers = _c(pl.Float64)
            changed[name] = frame.with_columns(pl.when(is_later).then(numbers * 1.01).otherwise(numbers).name.keep())
    shortened = trial.until_cut()
    try:
        return difference(shortened.run.levels, trial.rerun(changed).levels.filter(~is_later))
    except KrindexError:  # changed data may rightly fail later on
        return shortened.differs(changed)


def order_and_unrelated_rows(trial: Trial) -> str:
    market = {name: frame.reverse() for name, frame in trial.market.items()}
    if "rates" in market:
        market["rates"] = market["rates"].with_columns(pl.lit(9.0).alias("UNRELATED SERIES"))
    if "securities" in market:
        # Its id sorts first, so every other security's number changes.
        first = market["securities"].head(1)
        old = first.with_columns(id=pl.lit("0 redeemed"), issue_date=dt.date(1989, 1, 2), maturity=dt.date(1990, 1, 2))
        market["securities"] = pl.concat([market["securities"], old])
    return trial.differs(market)


def another_output(trial: Trial, with_more_outputs: Methodology) -> str:
    """Outputs are taken away as well as added, since the spec may already have the one that changes another."""
    spec, random = trial.run.spec, Random(trial.seed)
    # A restarted inner index starts as early as any output reads it, so there the others must stay.
    has_inner_index = len(spec.family()) > 1
    if len(spec.outputs) > 1 and not has_inner_index and random.random() < 0.5:
        name = random.choice(list(spec.outputs))
        found = trial.differs(spec=replace(spec, outputs={name: spec.outputs[name]}, warnings={}, invariants={}))
        return words.WITH_ONE_OUTPUT(output=name, difference=found) if found else ""
    found = trial.differs(spec=with_more_outputs)
    return words.WITH_MORE_OUTPUTS(difference=found) if found else ""


def derived_columns(trial: Trial) -> str:
    """Each trial gives another choice of columns. A yield is derived only where prices are given in its place."""
    random, spec = Random(trial.seed), trial.run.spec
    names = derived_names(spec)
    names = sorted(random.sample(names, random.randint(1, len(names))))
    if "price" in names and random.random() < 0.5:
        by_price = _giving(["price"], trial.run, trial.market)
        by_price["prices"] = by_price["prices"].drop("ytm")
        try:
            trial = replace(trial, run=trial.rerun(by_price), market=by_price)
        except KrindexError as error:
            return words.WITH_COLUMNS(
                columns="price", difference=words.OTHER_RUN_FAILS(reason=error.problems[0].message)
            )
        names = ["ytm" if name == "price" else name for name in names]
    found = trial.differs(_giving(names, trial.run, trial.market))
    return words.WITH_COLUMNS(columns=", ".join(names), difference=found) if found else ""


def derived_names(spec: Methodology) -> list[str]:
    """The columns that the run derives from yields. A yield by formula leaves none for the data to give by a price."""
    by_formula = {name for member in spec.family() for name in member.columns}
    by_formula |= {"price"} if "ytm" in by_formula else set()
    return [name for name in _DERIVED_FROM_YIELD if _is_derived(name, spec) and name not in by_formula]


def _is_derived(name: str, spec: Methodology) -> bool:
    """A spec that declares a `redemption` column brings its own."""
    declared = spec.document.root["tables"]
    return name != "redemption" or not any(declared[table]["columns"][name] for table in ("securities", "prices"))


def _giving(names: list[str], run: Evaluation, market: Market) -> Market:
    """The market with some columns in its prices, as the run derives them before any event."""
    timeline, securities, prices = run.timeline, run.securities, market["prices"]
    days = timeline.days.filter(~timeline.repeats).slice(1)  # the timeline's first day counts no payment
    cells = days.to_frame("day").join(securities.ids.to_frame().with_row_index("security"), how="cross")
    quotes = Quotes(price_without_events(run.known.plan, securities, timeline), cells["day"], cells["security"])
    derived = cells.select(
        *(quotes.column(name).alias(name) for name in names), id="id", date=timeline.market_dates.gather(cells["day"])
    )
    if "ytm" in names:
        derived = derived.with_columns(_c("ytm") * 100)
    if "events" in market:
        # By rule, a given yield or duration stays when an event sets the price, while a derived one follows the price.
        is_repriced = _c("id").is_in(market["events"]["id"].implode())
        derived = derived.with_columns(
            pl.when(~is_repriced).then(name) for name in ("ytm", "duration") if name in names
        )
    # A file that gives payments has a row for each redemption too, unless the spec would count that row.
    if not any(rows.table == "prices" for rows in run.spec.row_sets.values()):
        final_rows = derived.filter(quotes.redemption > 0).select("date", "id").join(prices, ["date", "id"], "anti")
        prices = pl.concat([prices, final_rows], how="diagonal")
    return {**market, "prices": prices.join(derived, ["date", "id"], "left", maintain_order="left")}
