"""A typed tree to cells. Names, inputs and aggregates each have a cell, and calls are the formulas between them.

What is not a formula is a marked value: a level of an earlier day, what the calendar and a basket's choice decided,
and the little that Excel cannot say. Every cell also gets the engine's own value.
"""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from krindex.evaluator.formulas.by_date import inputs_read_by_date
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.language.functions import OVER_NO_ROWS
from krindex.language.tree import DTYPES, Formula, Grain, Node
from krindex.messages import Phrase
from krindex.output.proof import aggregates, blocks, calls, constants, data_cells, quotes, trades
from krindex.output.proof.feeds import feed_cells
from krindex.output.proof.sheets import Content, Heading
from krindex.output.proof.terms import Term, lenient, literal
from krindex.output.proof.views import Build, View, agree, fixed, formulas
from krindex.words import proof as words

_MOST_ROWS = 1_000_000
_MOST_EARLIER_ROWS = 100_000  # that one aggregate may add for days other than the one that is proved
_MOST_ROWS_COMPARED = 5_000
_OF_THE_CHOICE = ("rank", "held", "effective", "scheduled")


def term_of(view: View, node: Node) -> Term:
    """A formula as it is written inside another."""
    if node.kind == "constant" and not node.name:
        return constants.constant(view, node)
    if view.asked is not None and not inputs_read_by_date(node, view.known.spec):
        view = replace(view, asked=None)
    match node.kind:
        case "call":
            term = _call(view, node)
            return cell_of(view, node) if term.is_long else term
        case "prev":
            assert isinstance(node.back, int)
            _hold_reach_fixed(view, node)
            return _on_known_days(view.earlier(node.back), node.args[0])
        case "at":
            return _at(view, node)
        case "field" | "fact" if supplied := view.supplied(node.name):
            return supplied
        case "field":
            return _field(view, node)
    return cell_of(view, node)


def cell_of(view: View, node: Node) -> Term:
    """A formula in a cell of its own. A daily one stands on the first sheet, unless the rows ask for many days."""
    if node.kind in ("prev", "at", "field") or (node.kind == "constant" and not node.name):
        term = term_of(view, node)
        return view.worked(Heading(node.text, node.type), term, view.values(node))
    if node.grain == Grain.ROW or _depends_on_rows(view, node):
        return _placed(view, node)
    today = view.proof.today

    def on_first_sheet(rows: View) -> Term:
        day = today if node.grain == Grain.RUN else rows.day[0]
        return _placed(view.proof.on_day(day), node).repeated(rows.height)

    def in_grid(rows: View) -> Term:
        return _placed(replace(rows, scope=Rows(view.proof.days, rows.day), context="", table_row=None), node)

    if node.grain == Grain.RUN or view.day.n_unique() == 1:
        return on_first_sheet(view)
    return view.cases((view.day == today, on_first_sheet), (True, in_grid))


def _depends_on_rows(view: View, node: Node) -> bool:
    """Whether a daily value is not simply that of its day: rows may have dates of their own to settle or to read on."""
    if node.grain == Grain.RUN:
        return False
    if view.asked is not None:
        return True
    if type(view.scope.days) is Days:
        return False
    if node.kind == "formula":
        return view.known.spec.formulas[node.name, node.rows].start is None
    return node.kind in ("call", "dated", "builtin")


def _heading(view: View, node: Node) -> Heading:
    if node.kind == "formula":
        return Heading(node.name, node.type, view.known.spec.formulas[node.name, node.rows].body.text)
    if node.kind == "basket":
        return Heading(f"{node.rows}.{node.name}", node.type)
    if node.kind == "feed":
        feed = view.known.spec.feeds[node.name]
        return Heading(node.name, formula=feed.series, number_format=constants.PERCENT if feed.percent else "")
    if node.kind in ("constant", "dated"):
        return Heading(node.name, node.type, number_format=constants.number_format(view, node.name))
    return Heading(node.name if node.kind == "builtin" else node.text, node.type)


def _cells(view: View, node: Node, fill: Callable[[View], Content]) -> list[str]:
    grain = Grain.ROW if _depends_on_rows(view, node) and view.asked is None else node.grain
    whose = (view.context, view.scope.basket, view.table_row is not None and view.grid) if grain == Grain.ROW else ()
    return view.cells((view.proof.prefix, _meaning(node), *whose), view.owners(grain), _heading(view, node), fill)


def _meaning(node: Node) -> tuple[str, ...]:
    """Two parameters with one value are the same to the engine, but here either may change."""
    return node.identity, *(part.name for part in node.walk() if part.kind == "constant")


def _by_formula(node: Node, build: Build, note: Callable[[], str] | None = None) -> Build:
    def fill(rows: View) -> Content:
        return formulas(build(rows), rows.values(node), note() if note else "")

    return lambda view: Term(_cells(view, node, fill))


def _by_value(node: Node, reason: Phrase) -> Build:
    return lambda view: Term.of_inputs(_cells(view, node, lambda rows: fixed(rows.values(node), reason())))


def _placed(view: View, node: Node) -> Term:
    match node.kind:
        case "formula":
            return _formula(view, node, view.known.spec.formulas[node.name, node.rows])
        case "call":
            return _by_formula(node, lambda rows: _call(rows, node))(view)
        case "constant":
            return _named_constant(view, node)
        case "dated":
            return _by_formula(node, lambda rows: constants.dated_parameter(rows, node))(view)
        case "feed":
            return Term(_cells(view, node, lambda rows: feed_cells(rows, node)))
        case "lookup":
            return data_cells.looked_up(view, node)
        case "aggregate":
            return _aggregate(view, node)
        case "window":
            return _window(view, node)
        case "basket" if node.name != "rebalanced":
            return _traded(view, node)
        case "builtin" | "schedule":
            reason = words.FROM_THE_SPEC if node.name.startswith("base_") else words.BY_THE_CALENDAR
            return _by_value(node, reason)(view)
    return _by_value(node, words.BY_THE_CHOICE)(view)


def _call(view: View, node: Node) -> Term:
    try:
        return calls.call(view, node)
    except calls.NoFormulaError:
        content = fixed(view.values(node), words.NO_FORMULA_IN_EXCEL())
        return Term.of_inputs(view.add(Heading(node.text, node.type), lambda _: content))


def _named_constant(view: View, node: Node) -> Term:
    formula = view.known.spec.formulas.get((node.name, ""))
    if formula and formula.body.name:
        return term_of(view, replace(formula.body, type=node.type, value=node.value))
    if node.type not in DTYPES or node.type == "missing":
        return view.same(literal(None))
    return Term(_cells(view, node, lambda rows: constants.parameter(rows, node)))


def _field(view: View, node: Node) -> Term:
    if node.rows:
        return data_cells.of_row_set(view, node)
    if node.name == "face":
        return data_cells.face(view)
    if node.name in _OF_THE_CHOICE:
        return _by_value(node, words.BY_THE_CHOICE)(view)
    return view.cases((view.scope.security.is_not_null(), lambda rows: quotes.field(rows, node)))


# Other days


def _hold_reach_fixed(view: View, node: Node) -> None:
    """How far a `prev` or a window looks is not among its arguments, but it is in its text."""
    constants.hold_fixed(view, node.source.text[node.args[-1].end if node.args else node.start : node.end])


def _on_known_days(view: View, node: Node) -> Term:
    return view.cases((view.day.is_not_null(), lambda rows: term_of(rows, node)))


def _while_date_stands(view: View, node: Node, term: Term) -> Term:
    """The workbook has only the days that were asked for, so if a change asks for others the value is missing."""
    date = node.args[-1]
    asked = Term([literal(value) for value in view.values(date)])
    return lenient("IF({}={},{},NA())", view.short_term(date).bracketed(), asked, term)


def _at(view: View, node: Node) -> Term:
    dates = view.scope.dates_asked(node)
    then = view.on_days(view.known.timeline.day_standing_for(dates), f"at({{}}, {node.args[-1].text})")
    then = replace(then, asked=pl.DataFrame({"date": dates, "today": view.dates}))
    term = _while_date_stands(view, node, _on_known_days(then, node.args[0]))
    return view.worked(Heading(node.text, node.type), term, view.values(node))


def _formula(view: View, node: Node, formula: Formula) -> Term:
    known, start = view.known, formula.start
    first = known.timeline.first_day_of(formula)
    by_body = _by_formula(node, lambda rows: _body(rows, formula.body))
    not_yet = _by_formula(node, lambda rows: rows.same(literal(None)), words.NOT_STARTED)
    if start is None:
        return view.cases(((view.day < first) & (formula.first is not None), not_yet), (True, by_body))

    def standing_still(rows: View) -> Term:
        return lenient("IFERROR({},{})", term_of(rows, formula.body), _on_known_days(rows.earlier(1), node))

    def today(rows: View) -> Term:
        if not node.rows and known.member_is_empty[view.proof.today]:
            return _by_formula(node, standing_still, words.EMPTY_MEMBER)(rows)
        is_calculated = agree(rows.values(node), rows.values(formula.body)) | (known.options.kept is None)
        return rows.cases((is_calculated, by_body), (True, _by_value(node, words.AS_PUBLISHED)))

    is_at_start, is_early = view.day == first, view.day < first
    if node.rows:
        is_early = view.day.is_null()
        is_at_start |= view.scope.field("face").is_null()
    return view.cases(
        (is_early, not_yet),
        (is_at_start, _by_formula(node, lambda rows: _body(rows, start), words.ITS_START)),
        (view.day == view.proof.today, today),
        (True, _by_value(node, words.FROM_AN_EARLIER_DAY)),
    )


def _body(view: View, body: Node) -> Term:
    """A name's cell holds its whole formula, however long."""
    return _call(view, body) if body.kind == "call" else term_of(view, body)


# Many rows


def _over_no_rows(node: Node) -> Build:
    text = literal(OVER_NO_ROWS.get(node.value.name))
    return _by_formula(node, lambda rows: rows.same(text), words.NO_ROWS)


def _fits(view: View, node: Node, sizes: pl.Series, is_earlier: pl.Series) -> pl.Series:
    """By row: whether a sheet has room for the rows behind it, and Excel time for them."""
    used = max((grid.height for grid in view.book.grids.values()), default=0)
    most = _MOST_ROWS_COMPARED if aggregates.compares_every_pair(node) else _MOST_ROWS
    fits = sizes <= most
    if sizes.filter(is_earlier).sum() > _MOST_EARLIER_ROWS and is_earlier.sum() > 1:
        fits &= ~is_earlier
    return fits & (used + sizes.filter(fits).sum() <= _MOST_ROWS)


def _aggregate(view: View, node: Node) -> Term:
    proof, known = view.proof, view.known

    def days_seen(rows: View) -> pl.Series:
        """On a holiday with no rows of its own, a mean or an extreme is that of the business day before."""
        if node.rows not in known.row_sets or node.value.name in OVER_NO_ROWS:
            return rows.day
        has_own_rows = rows.day.is_in(known.row_sets[node.rows]["day"].implode())
        return rows.day.zip_with(
            has_own_rows, known.timeline.first_day_seeing(known.timeline.market_dates.gather(rows.day))
        )

    def over_rows(rows: View) -> Term:
        seen = days_seen(rows).to_list()
        days = sorted(set(seen))
        by_day = dict(zip(days, aggregates.over(blocks.of_group(proof, node.rows, days), node).texts, strict=True))
        return Term([by_day[day] for day in seen])

    def where_to_look() -> str:
        return words.OVER_ROWS_OF(sheet=proof.prefix + node.rows)

    seen = days_seen(view)
    days = seen.unique().sort().to_list()
    sizes = seen.replace_strict(days, blocks.row_counts(proof, node.rows, days), return_dtype=pl.Int64)
    is_unknown = (sizes == 0) & view.values(node).is_null()
    if node.rows in known.row_sets:
        is_unknown |= view.day > known.row_sets[node.rows].last_day
    return view.cases(
        (is_unknown, _by_formula(node, lambda rows: rows.same(literal(None)), words.NO_ROWS)),
        (sizes == 0, _over_no_rows(node)),
        (_fits(view, node, sizes, view.day != proof.today), _by_formula(node, over_rows, where_to_look)),
        (True, _by_value(node, words.TOO_MANY_ROWS)),
    )


def _window(view: View, node: Node) -> Term:
    if not node.is_dated:
        _hold_reach_fixed(view, node)
    opens = view.scope.window_opens(node)
    sizes = (view.day.cast(pl.Int64) - opens + 1).clip(lower_bound=0).fill_null(0)

    def over_days(rows: View) -> Term:
        term = aggregates.over(blocks.of_window(rows, node), node)
        return _while_date_stands(rows, node, term) if node.is_dated else term

    return view.cases(
        ((opens < 0).fill_null(True), _by_value(node, words.BEFORE_THE_DATA)),
        (sizes == 0, _over_no_rows(node)),
        (_fits(view, node, sizes, view.day != view.proof.today), _by_formula(node, over_days)),
        (True, _by_value(node, words.TOO_MANY_ROWS)),
    )


def _traded(view: View, node: Node) -> Term:
    def over_trades(rows: View) -> Term:
        return Term([trades.traded_on(view.proof, node, day) for day in rows.day])

    is_rebalance = view.day.is_in(view.known.positions[node.rows].starts.slice(1).implode())
    held = view.known.positions[node.rows]
    fits = (view.day == view.proof.today) | (held.height // len(held.starts) * is_rebalance.sum() <= _MOST_EARLIER_ROWS)
    return view.cases(
        (is_rebalance & fits, _by_formula(node, over_trades)),
        (is_rebalance, _by_value(node, words.TOO_MANY_ROWS)),
        (True, _by_value(node, words.NO_REBALANCE)),
    )
