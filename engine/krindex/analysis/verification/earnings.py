"""What securities pay and baskets earn, against sums that share no calculation with the evaluator."""

import calendar
import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.analysis.verification import probes
from krindex.analysis.verification.quoting import Quoter
from krindex.analysis.verification.trials import Trial
from krindex.errors import KrindexError
from krindex.evaluator.pipeline import Evaluation
from krindex.evaluator.pricing.quotes import Quotes
from krindex.language.tree import show
from krindex.market.bonds import PAR
from krindex.spec.model import Methodology
from krindex.words import testing as words

_c = pl.col
_GRACE_DAYS = 10  # a first period that is this close to a whole one, or to none, counts as that
_PAYMENT_TOLERANCE = 1e-6
# A day's interest is a share of its coupon period, which may be shorter than its share of the year.
_LEAST_DAYS_IN_YEAR = 300
_DAYS_AFTER_FEBRUARY = 2  # which a day count of 30/360 earns at once
_RETURN_TOLERANCE = 1e-9
Row = dict[str, Any]


def _months_before(date: dt.date, months: int) -> dt.date:
    year, month = divmod(date.year * 12 + date.month - 1 - months, 12)
    return dt.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))


def _coupons(bond: Row, after: dt.date, until: dt.date) -> Iterator[float]:
    """Those that fall due in a span. Their dates run back from maturity."""
    if not bond["frequency"]:
        return
    months, whole_coupon = round(12 / bond["frequency"]), PAR * bond["coupon"] / 100 / bond["frequency"]
    maturity, issue_date, periods = bond["maturity"], bond["issue_date"], 0
    while (due := _months_before(maturity, months * periods)) > max(after, issue_date):
        periods += 1
        period_start = _months_before(maturity, months * periods)
        if due > until or (due != maturity and (due - issue_date).days <= _GRACE_DAYS):
            continue
        if (issue_date - period_start).days <= _GRACE_DAYS:
            yield whole_coupon
        else:
            yield whole_coupon * (due - issue_date).days / (due - period_start).days


def _day_of_event(event: Row, run: Evaluation) -> int:
    assert run.spec.events is not None
    date = event["date"] if event["time"] < run.spec.events.cutoff else run.timeline.calendar.add(event["date"], 1)
    return run.timeline.market_dates.to_list().index(date)


def payments_add_up(trial: Trial) -> str:
    """Every security of the market is followed, held or not: to the day of its call, or the eve of its default."""
    run, timeline = trial.run, trial.run.timeline
    events = {event["id"]: event for event in trial.market.get("events", pl.DataFrame()).to_dicts()}
    bonds = {bond["id"]: bond for bond in trial.market["securities"].to_dicts()}
    days = timeline.days[timeline.base + 1 : timeline.end + 1].to_frame("day")
    cells = run.securities.ids.to_frame().with_row_index("security").join(days, how="cross")
    quotes = Quotes(run.known.pricing, cells["day"], cells["security"])
    paid = cells.with_columns(cashflow=quotes.cashflow, redemption=quotes.redemption)
    by_security = paid.group_by("id", maintain_order=True).agg("cashflow", "redemption")
    for id, cashflows, redemptions in by_security.rows():
        bond, last_day, principal = bonds[id], timeline.end, 0.0
        if (event := events.get(id)) and (day := _day_of_event(event, run)) <= last_day:
            last_day, principal = (day, event["price"]) if event["type"] == "redemption" else (day - 1, 0.0)
        after, until = timeline.settlement_dates[timeline.base], timeline.settlement_dates[last_day]
        if after < bond["maturity"] <= until and bond["kind"] != "FUTURE":
            principal = PAR
        expected = {"cashflow": principal + sum(_coupons(bond, after, until)), "redemption": principal}
        for column, amounts in (("cashflow", cashflows), ("redemption", redemptions)):
            counted = amounts[: last_day - timeline.base]
            found = None if None in counted else float(sum(counted))
            if found is None or abs(found - expected[column]) > _PAYMENT_TOLERANCE:
                return words.PAYS_OTHERWISE(
                    column=column,
                    id=id,
                    first=timeline.date_of(timeline.base + 1),
                    last=timeline.date_of(last_day),
                    found=show(found),
                    expected=show(expected[column]),
                )
    return ""


def returns_never_jump(trial: Trial, with_more_outputs: Methodology, quoter: Quoter) -> str:
    """Through coupons, maturities and rebalances, a basket earns no more than interest, and loses nothing."""
    prices = trial.market["prices"].with_columns(
        pl.selectors.by_name("ytm", "price", require_all=False).first().over("id")
    )
    steady_market = {name: frame for name, frame in trial.market.items() if name != "events"} | {"prices": prices}
    if "rates" in steady_market and (trial.run.spec.column_rules or trial.run.spec.currency):
        values = _c(pl.Float64)  # fixings, index ratios and exchange rates stand still too
        steady_market["rates"] = steady_market["rates"].with_columns(values * 0 + values.drop_nulls().first())
    steady_market = quoter.quoted(steady_market)
    baskets = trial.run.baskets
    wanted = [name for basket in baskets for name in (probes.return_before_costs(basket), probes.cash_rate(basket))]
    outputs = {name: with_more_outputs.outputs[name] for name in wanted}
    try:
        run = trial.rerun(steady_market, replace(with_more_outputs, outputs=outputs, warnings={}, invariants={}))
    except KrindexError:  # rules that read how yields move may have no answer on this market
        return ""
    days = _days_earned(run)
    highest_yield = prices["ytm"].sort()[-1] / 100
    for basket in baskets:
        cash_rate = run.levels[probes.cash_rate(basket)]
        least, most = (
            rate * days / _LEAST_DAYS_IN_YEAR for rate in (cash_rate.clip(None, 0), cash_rate.clip(highest_yield))
        )
        found = run.levels[probes.return_before_costs(basket)]
        earned = pl.DataFrame({"date": run.levels["date"], "found": found, "least": least, "most": most})
        if run.spec.accrues_every_day:
            earned = _between_closes(earned, is_closed=run.timeline.repeats[run.timeline.base : run.timeline.end + 1])
        dates, found, least, most = earned.get_columns()
        for row in ((found < least - _RETURN_TOLERANCE) | (found > most + _RETURN_TOLERANCE)).arg_true().head(1):
            in_bp = {"found": found[row] * 10_000, "least": least[row] * 10_000, "most": most[row] * 10_000}
            return words.RETURN_JUMPS(basket=basket, date=dates[row], **in_bp)
    return ""


def _days_earned(run: Evaluation) -> pl.Series:
    """Prices earn from one settlement to the next, and cash from one index day to the next."""
    timeline = run.timeline
    own_dates = timeline.own_settlements.dates if timeline.own_settlements else ()
    steps = (dates.to_physical().diff() for dates in (timeline.dates, timeline.settlement_dates, *own_dates))
    days = pl.select(pl.max_horizontal(steps)).to_series()[timeline.base : timeline.end + 1].scatter(0, None)
    return days if run.securities.conventions is None else days + _DAYS_AFTER_FEBRUARY


def _between_closes(earned: pl.DataFrame, is_closed: pl.Series) -> pl.DataFrame:
    """Closed days earn the coupon alone, and the next close brings their pull to par. So they are judged with it."""
    closes_before = (~is_closed).cum_sum().shift(fill_value=0).alias("closes")
    stretches = earned.with_columns(is_closed=is_closed).group_by(closes_before, maintain_order=True)
    totals = stretches.agg(_c("date", "is_closed").last(), (_c("found", "least", "most") + 1).product() - 1)
    return totals.filter(~_c("is_closed")).select(earned.columns)
