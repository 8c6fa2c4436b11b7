"""Review what holdings paid: where the data disagrees with itself, and where a redemption is not what was expected."""

from collections.abc import Iterator

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.review.prices import ABOUT, FirstRow
from krindex.evaluator.review.settlement import check_settlement
from krindex.evaluator.values.columns import repeated
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import MATURITY, REPAID, Query
from krindex.messages import Finding
from krindex.words import review as words
from krindex.words.common import and_more

_c = pl.col
_REDEMPTION_JUMP = 0.1
_QUERY_WORDS = {
    Query.COUPON_NOT_PAID: words.COUPON_NOT_PAID,
    Query.COUPON_PAID_LATER: words.COUPON_PAID_LATER,
    Query.NOTHING_AT_REDEMPTION: words.NOTHING_AT_REDEMPTION,
    Query.OTHER_REDEMPTION: words.OTHER_REDEMPTION,
}


def review_payments(known: Known) -> Iterator[Finding]:
    fields, pricing = known.plan.needs.fields, known.pricing
    exits = pricing.exits.frame
    redemptions = _of_holdings(exits.filter(_c("reason").is_in([MATURITY, REPAID, "redemption"])), known)
    yield from _extended_too_late(redemptions.filter(reason=MATURITY), known)
    if "cashflow" not in fields and "redemption" not in fields:
        yield from _redemptions_not_counted(redemptions, known)
        return
    yield from _queries(_of_holdings(pricing.payments.queries.frame, known), known)
    if "cashflow" in fields and "price" in fields and pricing.securities.is_daily("price"):
        coupons = pricing.payments.frame.filter(_c("due_date").is_not_null(), _c("amount") > 0, _c("source") != "event")
        # What a later day adds to a coupon that is counted already does not move the price.
        coupons = coupons.unique(["security", "due_date"], keep="first", maintain_order=True)
        yield from check_settlement(_of_holdings(coupons, known), known)
    yield from _far_from_last_price(redemptions, known)


def _of_holdings(rows: pl.DataFrame, known: Known) -> pl.DataFrame:
    """The rows whose `security` earns the return of their `day`, in order of day."""
    rows = rows.filter(_c("day").is_between(known.timeline.base + 1, known.timeline.end))
    is_held = repeated(False, rows.height, pl.Boolean)
    for basket in known.plan.baskets if rows.height else ():
        is_held |= known.positions[basket].find(rows["day"], rows["security"]).is_not_null()
    return rows.filter(is_held).sort("day", "security")


def _queries(queries: pl.DataFrame, known: Known) -> Iterator[Finding]:
    securities = known.market.securities
    for (query,), rows in queries.group_by("query", maintain_order=True):
        first = rows.row(0, named=True)
        facts = {
            "id": securities.ids[first["security"]],
            "date": known.timeline.date_of(first["day"]),
            "given": _amount(first["given"]),
            "expected": _amount(first["expected"]),
            "more": and_more(words.MORE_PAYMENTS, rows.height),
            "place": securities.place(first["price_row"], first["security"]),
        }
        if query == Query.PRINCIPAL_ABOVE_CASHFLOW:
            raise DataError(words.PRINCIPAL_ABOVE_CASHFLOW(**facts))
        yield _QUERY_WORDS[Query(query)](ABOUT, on=facts["date"], **facts)


def _amount(amount: float | None) -> str:
    return words.AN_UNKNOWN_AMOUNT() if amount is None else f"{amount:,.2f}"


def _far_from_last_price(redemptions: pl.DataFrame, known: Known) -> Iterator[Finding]:
    """A bond is worth about what it is about to pay. If not, the data lacks an instalment or a default."""
    assert known.events is not None
    priced_by_event = known.events.counted.filter((_c("type") != "redemption") | _c("price").is_not_null())
    redemptions = redemptions.join(priced_by_event, ["security", "day"], "anti", maintain_order="left")
    quotes = Quotes(known.pricing, redemptions["day"], redemptions["security"])
    odd = quotes.take(((quotes.cashflow / quotes.earlier(1).given("price") - 1).abs() > _REDEMPTION_JUMP).arg_true())
    if odd.height:
        before, more = odd.earlier(1), and_more(words.MORE_REDEMPTIONS, odd.height)
        first = FirstRow.of(odd)._replace(place=FirstRow.of(before).place)
        paid, price = odd.cashflow[0], before.given("price")[0]
        yield words.REDEMPTION_FAR_FROM_PRICE(
            ABOUT, on=first.date, paid=paid, price=price, more=more, **first._asdict()
        )


def _redemptions_not_counted(redemptions: pl.DataFrame, known: Known) -> Iterator[Finding]:
    """A redeemed bond's price is 0, so a return on prices alone takes the repayment for a total loss."""
    if redemptions.is_empty() or not any(output.level for output in known.spec.outputs.values()):
        return
    on_holdings = (step for step in known.plan.steps if step.name in known.spec.baskets)
    parts = (part for step in on_holdings for node in step.nodes for part in node.walk())
    if any(part.kind == "prev" and (part.args[0].kind, part.args[0].name) == ("field", "price") for part in parts):
        id, date = (
            known.market.securities.ids[redemptions["security"][0]],
            known.timeline.date_of(redemptions["day"][0]),
        )
        about = (f"baskets.{name}" for name in known.plan.baskets)
        more = and_more(words.MORE_REDEMPTIONS, redemptions.height)
        yield words.REDEMPTION_NOT_COUNTED(*about, on=date, id=id, date=date, more=more)


def _extended_too_late(maturities: pl.DataFrame, known: Known) -> Iterator[Finding]:
    """Prices may show a later maturity only once the redemption has been counted. A new issue date is a new bond."""
    securities, timeline = known.market.securities, known.timeline
    if not securities.is_daily("maturity") or maturities.is_empty():
        return
    changes = securities.changes("maturity").select("security", shown="date", extended="value")
    late = maturities.with_columns(counted=timeline.market_dates.gather(maturities["day"])).join(changes, "security")
    late = late.filter(_c("shown") > _c("counted"), _c("shown") <= timeline.end_date, _c("extended") > _c("date"))
    is_reissued = securities.as_of("issue_date", late["security"], late["shown"]) >= late["counted"]
    for extension in late.filter(~is_reissued.fill_null(False)).sort("shown", "security").head(1).iter_rows(named=True):
        facts = {name: extension[name] for name in ("counted", "shown", "extended")}
        yield words.EXTENDED_AFTER_REDEMPTION(
            ABOUT, on=facts["shown"], id=securities.ids[extension["security"]], **facts
        )
