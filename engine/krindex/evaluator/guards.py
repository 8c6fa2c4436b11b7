"""Checks on the prices of holdings, for the mistakes that would give a wrong level without any gap."""

from collections.abc import Iterator

import polars as pl

from krindex.errors import Problem
from krindex.evaluator import quotes
from krindex.evaluator.scopes import Rows
from krindex.market import bonds

_c = pl.col
# Per 10,000 face. A 50-year strip at 8% is still worth 198.
_LEAST_PRICE, _MOST_PRICE = 190, 50_000
_PRICE_JUMP, _YIELD_JUMP = 0.25, 0.03
_DISTRESSED = ["D", "C", "CC", "CCC-", "CCC", "CCC+"]


def _within_run(rows: Rows, test: pl.Series) -> Rows:
    """The rows at which `test` is true, unless an event or a redemption explains them."""
    found, timeline = rows.take(test.arg_true()), rows.run.timeline
    usual = ~quotes.redeemed(found) & found.day.ne_missing(rows.run.events.last_day.gather(found.number))
    return found.take((usual & found.day.is_between(timeline.base, timeline.end)).arg_true())


def _first(rows: Rows) -> tuple[str, str]:
    """The first row in words, and where it came from."""
    subject = f"{rows.field('id')[0]} on {rows.daily(rows.run.timeline.as_of)[0]}"
    return subject, rows.run.universe.place(rows.price_row[0], rows.number[0])


def _scale(rows: Rows, per_par: bool) -> Iterator[Problem]:
    price = quotes.given(rows, "price")
    least, most = price.min(), price.max()
    low, high = (_LEAST_PRICE, _MOST_PRICE) if per_par else (1e-300, 1e300)
    if not isinstance(least, float) or not isinstance(most, float) or low <= least <= most <= high:
        return
    odd = _within_run(rows, ~price.is_between(low, high))
    odd = odd.take((~odd.field("rating").is_in(_DISTRESSED)).fill_null(True).arg_true())
    if odd.height:
        (subject, place), value = _first(odd), quotes.given(odd, "price")[0]
        cause = "that looks like a price per 100 face" if 0 < value < low else "that cannot be a price per 10,000 face"
        cure = "prices are per 10,000 face: multiply prices, accrued and cash flows by 100" if 0 < value < low else "correct it"
        notes = (f"{place}, column `price`", f"{odd.height:,} prices of holdings are like this")
        yield Problem(f"the price of {subject} is {value:g}: {cause}", notes=notes, help=f"{cure}; enter a real collapse as an event")


def _warn_of_jumps(rows: Rows) -> None:
    for name, limit in (("price", _PRICE_JUMP), ("ytm", _YIELD_JUMP)):
        if rows.run.universe.is_daily(name):
            now, before = quotes.given(rows, name), quotes.given(rows.previous(1), name)
            move = now / before - 1 if name == "price" else now - before
            least, most = move.min(), move.max()
            if not isinstance(least, float) or not isinstance(most, float) or -limit <= least <= most <= limit:
                continue
            odd = _within_run(rows, move.abs() > limit)
            if odd.height:
                scale = 100 if name == "ytm" else 1
                old, new = (quotes.given(some, name)[0] * scale for some in (odd.previous(1), odd))
                (subject, place), more = _first(odd), f" (and {odd.height - 1:,} more jumps)" * (odd.height > 1)
                rows.run.journal.warn(
                    f"the {name} of {subject} jumps from {old:g} to {new:g}{more}, which looks like a typing error: {place}"
                )


def _around_coupons(rows: Rows) -> tuple[Rows, pl.Series]:
    """The holdings on the days that count a coupon, and those coupons. A few thousand are enough to tell by."""
    paying = rows.take((rows.field("cashflow") > 0).arg_true())
    paying = _within_run(paying, quotes.given(paying, "cashflow").is_null() & (paying.day > paying.run.timeline.base))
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
    counted = {rule: timeline.settled(rule).search_sorted(due, side="left").cast(pl.Int64) - paying.day for rule in bonds.SETTLEMENT_RULES}
    moves = moves.with_columns(clear=clear.gather(moves["index"]), **{r: s.gather(moves["index"]) for r, s in counted.items()})
    stays, best = _c("on") > -0.5, None
    for rule in bonds.SETTLEMENT_RULES:
        other = pl.when(_c(rule) < 0).then("before").otherwise("after")
        telling = moves.filter(_c(rule) != 0, other.is_not_null() | _c("clear"))
        wrong = telling.filter(stays, (other < -0.5).fill_null(True))
        if _convincing(wrong, telling) and (best is None or wrong.height > best[1].height):
            best = rule, wrong
    if best:
        cure = f"they look made for {best[0]} settlement: add --set settlement={best[0]}, or set it in the spec"
        cause = f"the prices are not made for {run.spec.settlement} settlement"
    elif _convincing(wrong := moves.filter(stays), moves):
        best = "", wrong
        cure, cause = "give dirty prices, made for the spec's settlement day", "the prices look clean, or the terms are wrong"
    else:
        return
    first = paying.take(best[1]["index"].head(1))
    subject, place = _first(first)
    seen = f"{subject} counts its coupon of {first.field('cashflow')[0]:g}, but its price does not drop by it that day"
    yield Problem(cause, notes=(seen, place, f"coupons like this: {best[1].height:,}"), help=cure)


def _convincing(wrong: pl.DataFrame, among: pl.DataFrame) -> bool:
    return wrong.height > among.height / 2 and (wrong["clear"].any() or wrong.height >= 4)


def check_prices(rows: Rows) -> list[Problem]:
    """The problems with a basket's prices. What only looks wrong becomes a warning."""
    run, fields = rows.run, rows.run.needs.fields
    if "price" not in fields or not rows.height:
        return []
    _warn_of_jumps(rows)
    if not run.universe.is_daily("price"):
        return []
    # A pure ratio of prices is right on any scale.
    per_par = run.universe.has("maturity") or bool({"cashflow", "accrued"} & set(fields)) or bool(run.spec.intraday)
    problems = list(_scale(rows, per_par)) or list(_scale(rows.previous(1), per_par))
    return problems or (list(_settlement(rows)) if "cashflow" in fields and run.universe.has("maturity") else [])
