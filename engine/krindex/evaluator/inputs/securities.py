"""Read the securities and their prices."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce

from krindex.data.store.dataset import Dataset
from krindex.data.tables.columns import SHOWN
from krindex.data.tables.merging import known_ids
from krindex.data.tables.parts import Piece
from krindex.errors import DataError
from krindex.evaluator.inputs.shown_events import columns_that_show_events
from krindex.evaluator.planning.needs import DERIVED, TERMS, find_needs
from krindex.evaluator.values.columns import find_in
from krindex.evaluator.values.market import Coverage
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.securities import LASTING, Securities
from krindex.language.dependencies import Reach
from krindex.language.names import FIXED_COUPON
from krindex.market.conventions import CONVENTIONS
from krindex.market.tables import QUOTES
from krindex.messages import Problem
from krindex.spec.model import Methodology
from krindex.spec.names import CURRENCY
from krindex.words import evaluator as words

_DESCRIPTIVE = {"name", "issuer", "kind", "sector"}
_FOR_CLIENTS = {"duration", "rating", "accrued"}
# These bear on a security's price, its payments or the day it leaves. They are read wherever the data has them, so that
# no value depends on which outputs a spec has.
_ALWAYS_READ = {"price", "ytm", "cashflow", "redemption", "kind", "issue_date", *TERMS, CURRENCY}


def _columns_to_read(plan: Plan, dataset: Dataset, events: Piece | None, live: bool) -> frozenset[str]:
    spec, fields = plan.spec, set(plan.needs.fields)
    in_master, in_either = dataset.columns("securities"), dataset.columns("securities") | dataset.columns("prices")
    # The reader points out a header that is nearly one of these, if it is absent.
    columns = fields - {"redemption"} | {"price", "issue_date", "maturity"}
    if fields & DERIVED:
        columns |= {*TERMS, "kind", "ytm"}
    if plan.described and plan.baskets:
        columns |= _FOR_CLIENTS & in_either
    if live and spec.intraday:
        columns |= {"tenor", *find_needs(spec, spec.intraday.formulas).fields}
    columns |= ((_ALWAYS_READ | columns_that_show_events(spec)) & in_either) | (_DESCRIPTIVE & in_master)
    if spec.events and events and (events.frame["type"] == "redemption").any():
        columns |= {"accrued"} & in_either
    # A price that moves with a yield does so by the given duration, if that is not to maturity.
    if {"price", "ytm"} <= in_either | spec.columns.keys() and (live or _events_move_yields(spec, events)):
        columns |= {"duration"} & in_either
    if spec.document.root["conventions"]:
        columns |= CONVENTIONS.keys() & in_either
    if spec.declares_currency and CURRENCY not in fields:
        columns -= {CURRENCY}
    if spec.tables["prices"].columns["redemption"] != "number":
        columns -= {"redemption"}
    return frozenset(columns)


def _events_move_yields(spec: Methodology, events: Piece | None) -> bool:
    if spec.events is None:
        return False
    has_spreads = events and "spread" in events.frame.columns and events.frame["spread"].count()
    return bool(spec.events.discount_yield or (spec.events.reprice and has_spreads))


def read_securities(plan: Plan, dataset: Dataset, events: Piece | None, live: bool) -> Securities:
    if not dataset.parts("prices") and not dataset.parts("securities"):
        raise DataError(words.NO_SECURITIES())
    columns = _columns_to_read(plan, dataset, events, live)
    lasting = LASTING if plan.spec.declares_currency else (*LASTING, CURRENCY)

    def read() -> Securities:
        pieces, problems = [], list[Problem]()
        for name in ("securities", "prices"):
            try:
                pieces.append(dataset.table(name, columns))
            except DataError as error:
                problems += error.problems
        if problems:
            raise DataError(*problems)
        types = {**dataset.tables["securities"].columns, **dataset.tables["prices"].columns}
        return Securities(pieces[0], pieces[1], types, listed=bool(dataset.parts("securities")), lasting=lasting)

    return dataset.once(("securities", columns, lasting), read)


def security_coverage(plan: Plan, securities: Securities) -> Iterator[Coverage]:
    if securities.span is None:
        return
    needs = plan.needs
    uses = [reach for name, reach in needs.fields.items() if name in QUOTES or securities.is_daily(name)]
    uses += [needs.groups[name] for name in plan.row_sets if plan.spec.row_sets[name].table == "prices"]
    reach = reduce(Reach.widest, uses) if uses else Reach(0, 1)
    yield Coverage("prices", *securities.span, securities.prices.frame.height, reach)


def security_problems(
    plan: Plan, dataset: Dataset, securities: Securities, tables: Mapping[str, Piece]
) -> Iterator[Problem]:
    yield from dataset.once((securities, "problems"), lambda: list(_own_problems(securities)))
    for name in sorted(plan.needs.fields):
        yield from _lacking(name, plan, dataset, securities)
    for piece in tables.values():
        if "id" in piece.frame.columns:
            yield from _unknown_ids(piece, securities)


def _own_problems(securities: Securities) -> Iterator[Problem]:
    yield from (*securities.master.problems, *securities.prices.problems)
    yield from _unknown_ids(securities.prices, securities)
    for piece in (securities.master, securities.prices):
        frame = piece.frame
        if {"issue_date", "maturity"} <= set(frame.columns):
            for row in (frame["maturity"] <= frame["issue_date"]).arg_true().head(SHOWN):
                terms = frame.select("id", "maturity", "issue_date").row(row, named=True)
                yield words.MATURES_BEFORE_ISSUE(place=piece.place(row), **terms)


def _unknown_ids(piece: Piece, securities: Securities) -> Iterator[Problem]:
    own_ids = known_ids(piece.frame)
    unknown = own_ids.filter(find_in(securities.ids, own_ids).is_null())
    if unknown.is_empty():
        return
    table = "securities" if securities.listed else "prices"
    without_zeros = {name.lstrip("0"): name for name in securities.ids}
    for count, name in enumerate(unknown.head(SHOWN), 1):
        row = (piece.frame["id"] == name).arg_true()[0]
        meant = without_zeros.get(name.lstrip("0"))
        cure = words.ZEROS_DROPPED(meant=meant) if meant else words.ADD_IT_TO(table=table)
        notes = [words.MORE_IDS(count=len(unknown) - SHOWN)] if count == SHOWN < len(unknown) else []
        yield words.UNKNOWN_ID(place=piece.place(row), id=name, table=table, notes=notes, help=cure)


def _sources_of(name: str, given: set[str], securities: Securities) -> list[str]:
    """The columns that a column which is not given is derived from."""
    if name == "tenor":
        return ["issue_date", "maturity"]
    if name == FIXED_COUPON:
        return ["coupon"]
    if name == "cashflow" and securities.count and securities.is_derivative.all():
        return []
    if name in QUOTES:
        needs_no_quote = name in ("accrued", "cashflow")
        return list(TERMS) if needs_no_quote or given & {"price", "ytm"} else ["price"]
    return [name]


def _serves_only_repricing(name: str, plan: Plan) -> bool:
    """A fund's data need not have a column that only an event would read."""
    events = plan.spec.events
    return (
        bool(events and events.reprice) and name not in find_needs(replace(plan.spec, events=None), plan.extra).fields
    )


def _lacking(name: str, plan: Plan, dataset: Dataset, securities: Securities) -> Iterator[Problem]:
    given = dataset.columns("securities") | dataset.columns("prices")
    rules = plan.spec.columns
    reads_own_column = name in rules and rules[name].reads_own_column
    given |= rules.keys() - ({name} if reads_own_column else set())
    # Bond arithmetic does without an issue date, except in a bond's first period.
    is_optional = name == "redemption" or (name == "issue_date" and FIXED_COUPON in plan.needs.fields)
    if name in given or is_optional or _serves_only_repricing(name, plan):
        return
    sources = [name] if reads_own_column else _sources_of(name, given, securities)
    lacking = next((source for source in sources if source not in given), None)
    if lacking is None:
        return
    if lacking in QUOTES and not dataset.parts("prices"):
        yield words.NO_PRICES_TABLE()
        return
    likeliest_first = ("prices", "securities") if lacking in QUOTES else ("securities", "prices")
    part = next(part for table in likeliest_first for part in dataset.parts(table))
    problem = part.lacks(lacking, words.EITHER_TABLE()).problems[0]
    why = () if lacking in (name, "price") else (words.NEEDED_TO_DERIVE(column=name.split()[-1]),)
    yield replace(problem, notes=(*problem.notes, *why))
