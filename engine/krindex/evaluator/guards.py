"""Checks on the prices of holdings, for the mistakes that would give a wrong level without any gap."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import polars as pl

from krindex.errors import Problem
from krindex.evaluator import quotes
from krindex.evaluator.journal import some
from krindex.evaluator.plausibility import and_more
from krindex.evaluator.scopes import Rows
from krindex.evaluator.universe import INDEX, nulls
from krindex.market import bonds

if TYPE_CHECKING:
    from krindex.evaluator.run import Run

_c = pl.col
# Per 10,000 face. A 50-year strip at 8% is still worth 198.
LEAST_PRICE, _MOST_PRICE = 190, 50_000
_PRICE_JUMP, _YIELD_JUMP = 0.25, 0.015
_DISTRESSED = ["D", "C", "CC", "CCC-", "CCC", "CCC+"]


def _within_run(rows: Rows, places: pl.Series) -> Rows:
    """The rows at `places`, unless an event or a redemption explains them."""
    found, timeline = rows.take(places), rows.run.timeline
    usual = ~quotes.redeemed(found) & found.day.ne_missing(rows.run.events.last_day.gather(found.number))
    return found.take((usual & found.day.is_between(timeline.base, timeline.end)).arg_true())


def _first(rows: Rows) -> tuple[str, str]:
    """The first row in words, and where it came from."""
    subject = f"{rows.field('id')[0]} on {rows.daily(rows.run.timeline.as_of)[0]}"
    return subject, rows.run.universe.place(rows.price_row[0], rows.number[0])


def _outside(values: pl.Series, low: float, high: float) -> pl.Series:
    """The places of the values outside a range. Most columns have none, which two numbers show."""
    least, most = values.min(), values.max()
    inside = not isinstance(least, float) or not isinstance(most, float) or low <= least <= most <= high
    return nulls(0, INDEX) if inside else (~values.is_between(low, high)).arg_true()


def _off_scale(rows: Rows) -> pl.Series:
    run = rows.run
    # A pure ratio of prices is right on any scale.
    per_par = run.universe.has("maturity") or {"cashflow", "accrued"} & set(run.needs.fields) or run.spec.intraday
    return _outside(quotes.given(rows, "price"), *((LEAST_PRICE, _MOST_PRICE) if per_par else (1e-300, 1e300)))


def _jumps(rows: Rows, name: str) -> pl.Series:
    now, before = quotes.given(rows, name), quotes.given(rows.previous(1), name)
    if name == "price":
        return _outside(now / before, 1 - _PRICE_JUMP, 1 + _PRICE_JUMP)
    # Where yields are low, a fraction for a percent, or a 0 for a gap, is a small step but a large ratio.
    steps = _outside(now - before, -_YIELD_JUMP / 5, _YIELD_JUMP / 5)
    now, before = now.gather(steps), before.gather(steps)
    return steps.filter(((now - before).abs() > _YIELD_JUMP) | ~(now / before).abs().is_between(1 / 20, 20))


def _lone_gaps(rows: Rows) -> pl.Series:
    """The rows that have a price on one of two days running. The other's comes from its yield, or is an error."""
    now, before = (quotes.given(day, "price") for day in (rows, rows.previous(1)))
    return (now.is_null() != before.is_null()).arg_true() if now.has_nulls() or before.has_nulls() else nulls(0, INDEX)


def _record_derived(rows: Rows) -> None:
    odd = rows.take(_lone_gaps(rows))
    odd = odd.at(quotes.where(quotes.given(odd, "price").is_null(), odd.day, odd.days_earlier(1)))
    odd = _within_run(odd, (odd.field("price").is_not_null() & odd.key.is_first_distinct()).arg_true())
    ids, detail = odd.field("id"), "its price is missing, and was derived from its yield"
    summary = f"the price of {some(ids)} is missing {{days}}, and was derived from the yield"
    rows.run.journal.record("fallback", odd.daily(rows.run.timeline.dates), ids, detail, summary)


def _checks_settlement(run: "Run") -> bool:
    return "cashflow" in run.needs.fields and run.universe.has("maturity") and run.universe.is_daily("price")


def suspects(rows: Rows) -> pl.Series:
    """The places of the few holdings that `check_prices` has to look at."""
    run, found = rows.run, [nulls(0, INDEX)]
    if "price" in run.needs.fields:
        found += [_jumps(rows, name) for name in ("price", "ytm") if run.universe.is_daily(name)]
        found += (
            [_off_scale(rows), _off_scale(rows.previous(1)), _lone_gaps(rows)] if run.universe.is_daily("price") else []
        )
        found += [(rows.field("cashflow") > 0).arg_true()] if _checks_settlement(run) else []
    return pl.concat(found).unique().sort()


def _scale(rows: Rows) -> Iterator[Problem]:
    odd = _within_run(rows, _off_scale(rows))
    odd = odd.take((~odd.field("rating").is_in(_DISTRESSED)).fill_null(True).arg_true())
    if odd.height:
        (subject, place), value = _first(odd), quotes.given(odd, "price")[0]
        cause, cure = "that cannot be a price per 10,000 face", "correct it"
        if 0 < value < LEAST_PRICE:
            cause = "that looks like a price per 100 face"
            cure = "prices are per 10,000 face: multiply prices, accrued and cash flows by 100"
        notes = (f"{place}, column `price`", f"prices of holdings like this: {odd.height:,}")
        cure += "; enter a real collapse as an event"
        yield Problem(f"the price of {subject} is {value:g}: {cause}", notes=notes, help=cure)


def _warn_of_jumps(rows: Rows, name: str) -> None:
    odd = _within_run(rows, _jumps(rows, name))
    if odd.height:
        old, new = (quotes.given(day, name)[0] * (100 if name == "ytm" else 1) for day in (odd.previous(1), odd))
        (subject, place), more = _first(odd), and_more(odd.height, "jumps")
        rows.run.journal.warn(
            f"the {name} of {subject} jumps from {old:g} to {new:g}{more}, which looks like a typing error: {place}"
        )


def _around_coupons(rows: Rows) -> tuple[Rows, pl.Series]:
    """The holdings on the days that count a coupon, and those coupons. A few thousand are enough to tell by."""
    paying = rows.take((rows.field("cashflow") > 0).arg_true())
    paying = _within_run(
        paying, (quotes.given(paying, "cashflow").is_null() & (paying.day > paying.run.timeline.base)).arg_true()
    )
    paying = paying.take(pl.int_range(0, paying.height, paying.height // 5000 + 1, dtype=pl.UInt32, eager=True))
    return paying, paying.field("cashflow")


def _evidence(paying: Rows, coupon: pl.Series) -> pl.DataFrame:
    """Each coupon's price moves, in coupons, from the day before to the day after the one that counts it.

    Where yields are given, the market's own move is taken out, so that even one coupon of a long bond tells.
    """
    run, timeline = paying.run, paying.run.timeline
    terms, prices = quotes.terms(paying), []
    for shift in (-2, -1, 0, 1):
        day = (paying.day.cast(pl.Int64) + shift).cast(pl.UInt32, strict=False)
        then = paying.at(quotes.where(day > timeline.end, None, day))
        price = quotes.given(then, "price")
        if run.universe.is_daily("ytm"):
            steady = bonds.at_yield(terms.with_columns(ytm=quotes.given(then, "ytm")), ["price"]).to_series()
            price = price - steady
        prices.append(price / coupon)
    moves = {name: prices[n + 1] - prices[n] for n, name in enumerate(("before", "on", "after"))}
    return pl.DataFrame(moves).with_row_index().drop_nulls("on")


def _settlement(rows: Rows) -> Iterator[Problem]:
    paying, coupon = _around_coupons(rows)
    if not paying.height:
        return
    run, timeline = rows.run, rows.run.timeline
    due = bonds.next_payment_date(quotes.terms(paying.previous(1)))
    moves = _evidence(paying, coupon)
    # With no yields, a long bond's own move can be as large as its coupon, so one odd day proves nothing.
    years = (paying.field("maturity").to_physical() - due.to_physical()) / 365
    clear = (years * 0.002 * bonds.PAR < coupon) | run.universe.is_daily("ytm")
    counted = {
        rule: timeline.settled(rule).search_sorted(due, side="left").cast(pl.Int64) - paying.day
        for rule in bonds.SETTLEMENT_RULES
    }
    moves = moves.with_columns(
        clear=clear.gather(moves["index"]), **{r: s.gather(moves["index"]) for r, s in counted.items()}
    )
    stays, best, best_fit = _c("on") > -0.5, None, -1
    for rule in bonds.SETTLEMENT_RULES:
        other = pl.when(_c(rule) < 0).then("before").otherwise("after")
        telling = moves.filter(_c(rule) != 0, other.is_not_null() | _c("clear"))
        wrong = telling.filter(stays, (other < -0.5).fill_null(True))
        fit = moves.select((stays == (_c(rule) != 0)).sum()).item()
        if _convincing(wrong, telling) and fit > best_fit:
            best, best_fit = (rule, wrong), fit
    if best:
        cure = f"they look made for {best[0]} settlement: add --set settlement={best[0]}, or set it in the spec"
        cause = f"the prices are not made for {run.spec.settlement} settlement"
    elif _convincing(wrong := moves.filter(stays), moves):
        best = "", wrong
        cure, cause = (
            "give dirty prices, made for the spec's settlement day",
            "the prices look clean, or the terms are wrong",
        )
    else:
        return
    first = paying.take(best[1]["index"].head(1))
    subject, place = _first(first)
    seen = f"{subject} counts its coupon of {first.field('cashflow')[0]:g}, but its price does not drop by it that day"
    yield Problem(cause, notes=(seen, place, f"coupons like this: {best[1].height:,}"), help=cure)


def _convincing(wrong: pl.DataFrame, among: pl.DataFrame) -> bool:
    return wrong.height > among.height / 2 and (wrong["clear"].any() or wrong.height >= 4)


def check_prices(rows: Rows) -> list[Problem]:
    """The problems with the suspects' prices. What only looks wrong becomes a warning."""
    if not rows.height:
        return []
    for name in ("price", "ytm"):
        _warn_of_jumps(rows, name)
    _record_derived(rows)
    problems = list(_scale(rows)) or list(_scale(rows.previous(1)))
    return problems or (list(_settlement(rows)) if _checks_settlement(rows.run) else [])
