"""Review all that a run read. What would corrupt a level is an error, and what only looks wrong is a warning."""

from collections.abc import Collection, Iterator

from krindex.evaluator.review.baskets import review_basket
from krindex.evaluator.review.calendar import review_calendar
from krindex.evaluator.review.columns import review_columns
from krindex.evaluator.review.currencies import review_currencies
from krindex.evaluator.review.events import review_events
from krindex.evaluator.review.own_timetable import review_by_timetable
from krindex.evaluator.review.payments import review_payments
from krindex.evaluator.review.prices import review_prices
from krindex.evaluator.review.ratings import review_ratings
from krindex.evaluator.review.series import review_feed
from krindex.evaluator.review.strips import review_strips
from krindex.evaluator.review.tables import review_own_table, review_row_set
from krindex.evaluator.values.findings import Remark
from krindex.evaluator.values.known import DaysRead, Known
from krindex.messages import Finding
from krindex.spec.model import Methodology
from krindex.words import review as words


def review_parameters(spec: Methodology, simulated: bool, given_by_data: Collection[str] = ()) -> Iterator[Finding]:
    yield from spec.notices
    for name, parameter in spec.parameters.items():
        if parameter.placeholder and not simulated and name not in given_by_data:
            yield words.STILL_PLACEHOLDER(name=name, value=parameter.written)


def review_inputs(days_read: DaysRead, known: Known) -> Iterator[Remark]:
    yield from known.market.findings
    for name in sorted(days_read.feeds):
        review = review_by_timetable if known.spec.feeds[name].has_own_timetable else review_feed
        yield from review(name, days_read.feeds[name], known)
    yield from review_calendar(days_read, known)
    for name, days in days_read.lookups.items():
        yield from review_own_table(name, days, known)
    for name in known.plan.row_sets:
        yield from review_row_set(name, days_read.groups[name], known)
    for name in known.plan.baskets:
        yield from review_basket(name, known)
        yield from review_events(name, known)
    if known.plan.needs.has_securities:
        yield from review_currencies(known)
        yield from review_ratings(known)
        yield from review_strips(known)
        yield from review_columns(days_read, known)
        yield from review_prices(days_read, known)
        yield from review_payments(known)
