"""Each operator and function of the language as an Excel formula."""

import functools
from collections.abc import Callable, Mapping
from itertools import pairwise

from krindex.evaluator.formulas import spelling
from krindex.language.functions import bonds as bond_functions
from krindex.language.functions import is_fixed
from krindex.language.functions.bands import band_labels
from krindex.language.tree import Node
from krindex.market.kinds import BROAD_KINDS
from krindex.market.periods import Period
from krindex.output.proof import bonds, constants, dates, ratings
from krindex.output.proof.sheets import Heading
from krindex.output.proof.terms import MISSING, Binding, Term, lenient, listing, literal, named, strict
from krindex.output.proof.views import View

_MOST_ARGUMENTS = 250  # Excel allows 255
_TOLERANCE = "1E-12*MAX(1,ABS({a}))"
_NUMBER_TESTS = {
    "==": "ABS({a}-{b})<=" + _TOLERANCE,
    "!=": "ABS({a}-{b})>" + _TOLERANCE,
    "<": "{b}-{a}>" + _TOLERANCE,
    "<=": "{a}-{b}<=" + _TOLERANCE,
    ">": "{a}-{b}>" + _TOLERANCE,
    ">=": "{b}-{a}<=" + _TOLERANCE,
}
_SIGNS = {"==": "=", "!=": "<>"}
_SAME_IN_EXCEL = ("abs", "sqrt", "exp", "ln", "min", "max", "not")
_LIVE_WHOLES = ("round", "truncate")  # their fixed argument may be a parameter's cell


class NoFormulaError(Exception):
    """Excel cannot say this, so it is given as a value."""


def call(view: View, node: Node) -> Term:
    build = _BUILDERS.get(node.name)
    if build is None or len(node.args) > _MOST_ARGUMENTS:
        raise NoFormulaError
    for kind, arg in zip(node.value.kinds(len(node.args)), node.args, strict=True):
        is_live = kind.startswith(("list", "table")) or node.name in _LIVE_WHOLES
        if is_fixed(kind) and not (arg.name and is_live and node.name != "band"):
            constants.hold_fixed(view, arg.text)
    return build(view, _respelt(view, node))


def _respelt(view: View, node: Node) -> Node:
    """Text that is set against a column is in our names, as the column is."""
    column = spelling.matched_column(node, view.known.spec)
    if not column:
        return node
    our_name = functools.partial(view.known.market.our_name, column)
    for arg in node.args:
        if arg.type == "text" and arg.kind not in ("constant", "field", "lookup"):
            values = view.values(arg)
            if not spelling.respelt_values(values, our_name).equals(values):
                raise NoFormulaError
    return spelling.with_constants_respelt(node, our_name)


# Numbers


def _arithmetic(view: View, node: Node) -> Term:
    if node.type == "date":
        return dates.made(view, node)
    if len(node.args) == 1:
        return strict("(-{})", view.term(node.args[0]).bracketed())
    binding = Binding.SUM if node.name in "+-" else Binding.PRODUCT
    left, right = map(view.term, node.args)
    return strict(
        f"{{}}{node.name}{{}}", left.bracketed(binding), right.bracketed(Binding(binding + 1)), binding=binding
    )


def _power(view: View, node: Node) -> Term:
    """Excel has no value for 0 ^ 0, and has one for an odd root of a negative number."""
    exponent = node.args[1]
    if exponent.kind == "constant" and not exponent.name and exponent.value and exponent.value.is_integer():
        return listing("POWER", [view.term(arg) for arg in node.args])
    base, power = map(view.short_term, node.args)
    return named("IF(AND({a}<0,{b}<>INT({b})),NA(),IF(AND({a}=0,{b}=0),1,POWER({a},{b})))", a=base, b=power)


def _same_in_excel(view: View, node: Node) -> Term:
    return listing(node.name.upper(), [view.term(arg) for arg in node.args])


def _mean(view: View, node: Node) -> Term:
    terms = [view.short_term(arg) for arg in node.args]
    total = listing("SUM", [lenient("IFERROR({},0)", term) for term in terms])
    count = listing("SUM", [lenient("IF(ISERROR({}),0,1)", term) for term in terms])
    return strict("{}/{}", total, count, binding=Binding.PRODUCT)


def rounded(x: Term, decimals: Term) -> Term:
    """Like the engine, this takes a number that falls a hair short of a half to be on it."""
    return named("ROUND({x}+SIGN({x})*1E-9/10^{decimals},{decimals})", x=x, decimals=decimals)


def _rounding(view: View, node: Node) -> Term:
    x = view.short_term(node.args[0])
    decimals = view.term(node.args[1]) if len(node.args) > 1 else view.same("0")
    if node.name == "round":
        return rounded(x, decimals)
    template = "SIGN({x})*INT(ABS({x})*10^{decimals}*(1+1E-15)+1E-9)/10^{decimals}"
    return named(template, Binding.PRODUCT, x=x, decimals=decimals)


def _along_points(view: View, node: Node) -> Term:
    terms = [view.short_term(arg).bracketed() for arg in node.args]
    places = [f"{{{number}}}" for number in range(len(terms))]
    x, xs, ys = places[0], places[1::2], places[2::2]
    if node.name == "interpolate":
        x = f"MAX({xs[0]},MIN({x},{xs[-1]}))"
    pairs = pairwise(zip(xs, ys, strict=True))
    lines = ",".join(f"{y0}+({y1}-{y0})*({x}-{x0})/({x1}-{x0})" for (x0, y0), (x1, y1) in pairs)
    rising = ",".join(f"{x0}<{x1}" for x0, x1 in pairwise(xs))
    line_number = "".join(["1", *(f"+({x}>={start})" for start in xs[1:-1])])
    return strict(f"IF(AND({rising},ISNUMBER({'+'.join(ys)})),CHOOSE({line_number},{lines}),NA())", *terms)


# Comparisons and logic


def _test(view: View, name: str, type: str, a: Term, b: Term) -> Term:
    if type in ("number", "time"):
        return named(_NUMBER_TESTS[name], Binding.COMPARISON, a=a, b=b)
    if type == "text":
        return strict("EXACT({},{})" if name == "==" else "NOT(EXACT({},{}))", a, b)
    if type == "rating":
        if name not in _SIGNS:
            return ratings.compared(view, name, a, b)
        a, b = ratings.order(view, a), ratings.order(view, b)
    if type == "period":
        a, b = dates.period_size(a), dates.period_size(b)
    return named(f"{{a}}{_SIGNS.get(name, name)}{{b}}", Binding.COMPARISON, a=a, b=b)


def _broad_kind(view: View, node: Node) -> Term:
    classes, kinds = Heading("kind", "text"), Heading("broad_kind", "text")
    table = view.book.reference("kinds", (classes, list(BROAD_KINDS)), (kinds, list(BROAD_KINDS.values())))
    return strict(f"IFERROR(VLOOKUP({{0}},{table},2,FALSE),{{0}})", view.term(node.args[0]))


def _comparison(view: View, node: Node) -> Term:
    return _test(view, node.name, node.args[0].type, *map(view.short_term, node.args))


def _both(a: Term, b: Term) -> Term:
    return lenient("IF(AND(IFERROR({0},TRUE),IFERROR({1},TRUE)),AND({0},{1}),FALSE)", a, b)


def _between(view: View, node: Node) -> Term:
    (x, low, high), type = map(view.short_term, node.args), node.args[0].type
    return _both(_test(view, "<=", type, low, x), _test(view, "<=", type, x, high))


def _and(view: View, node: Node) -> Term:
    return _both(*map(view.short_term, node.args))


def _or(view: View, node: Node) -> Term:
    return lenient("IF(OR(IFERROR({0},FALSE),IFERROR({1},FALSE)),TRUE,OR({0},{1}))", *map(view.short_term, node.args))


def _lenient(template: str) -> Callable[[View, Node], Term]:
    return lambda view, node: lenient(template, *map(view.term, node.args))


# Lists, tables and text


def _among(view: View, node: Node) -> Term:
    x, listed, type = view.short_term(node.args[0]), node.args[1], node.args[0].type
    if type == "period":
        raise NoFormulaError
    if not listed.value:
        found = lenient("IF(ISERROR({}),NA(),FALSE)", x)
    else:
        items = view.same(constants.items(view, listed, listed.value))
        if type == "rating":
            x, type = ratings.standard(view, x), "text"
        matches = _test(view, "==", type, x, items)
        is_filled = strict("NOT(ISBLANK({}))", items)
        found = strict("SUMPRODUCT(({})*{})>0", matches, is_filled, binding=Binding.COMPARISON)
    return found if node.name == "in" else strict("NOT({})", found)


def _filled(cell: str) -> str:
    return f"IF(ISBLANK({cell}),NA(),{cell})"


def _item(view: View, node: Node) -> Term:
    listed = node.args[0]
    if not listed.value:
        return view.same(MISSING)
    cell = f"INDEX({constants.items(view, listed, listed.value)},ROUND({{place}},0))"
    template = f"IF(OR(ABS({{place}}-ROUND({{place}},0))>1E-9,{{place}}<0.5),NA(),{_filled(cell)})"
    return named(template, place=view.short_term(node.args[1]))


def _lookup(view: View, node: Node) -> Term:
    table, key = node.args[:2]

    def in_version(entries: Mapping[str, float], version: int, rows: View) -> Term:
        if not entries:
            return rows.same(MISSING)
        wanted = ratings.standard(rows, rows.short_term(key)) if key.type == "rating" else rows.short_term(key)
        keys, numbers = constants.entries(rows, table, entries, version)
        matches = f"EXACT({{0}},{keys})*ISNUMBER({numbers})"
        return strict(f"IF(SUMPRODUCT({matches})=0,NA(),SUMPRODUCT({matches},{numbers}))", wanted)

    if len(node.args) == 2:
        return in_version(table.value, 0, view)
    in_force = view.values(node.args[2])
    versions = enumerate(table.value)
    return view.cases(*((in_force == number, functools.partial(in_version, one, number)) for number, one in versions))


def _contains(view: View, node: Node) -> Term:
    template = "OR(LEN({0})<0,LEN({1})=0,ISNUMBER(FIND({1},{0})))"
    return strict(template, *map(view.short_term, node.args))


def _band(view: View, node: Node) -> Term:
    x, edges = view.short_term(node.args[0]), node.args[-1].value
    reached = []
    for edge in edges:
        if isinstance(edge, Period):
            start = dates.after(view.short_term(node.args[1]), "+", edge)
            reached.append(_test(view, ">=", "date", x, start))
        else:
            reached.append(_test(view, ">=", "number", x, view.same(literal(edge))))
    labels = ",".join(map(literal, band_labels(edges)))
    return strict(f"CHOOSE(1{'+({})' * len(edges)},{labels})", *reached)


def _date_part(view: View, node: Node) -> Term:
    return strict(dates.PARTS[node.name], view.term(node.args[0]))


def _year_fraction(view: View, node: Node) -> Term:
    return dates.year_fraction(view.short_term(node.args[0]), view.short_term(node.args[1]), node.args[2].value)


def _of_one(build: Callable[[View, Term], Term]) -> Callable[[View, Node], Term]:
    return lambda view, node: build(view, view.short_term(node.args[0]))


def _picked_rating(view: View, node: Node) -> Term:
    return ratings.picked(view, node.name, [view.short_term(arg) for arg in node.args])


def _mean_rating(view: View, node: Node) -> Term:
    return ratings.mean(view, [view.short_term(arg) for arg in node.args])


_BY_CALENDAR = ("next_business_day", "previous_business_day", "add_business_days", "business_days", "is_business_day")
_BUILDERS: Mapping[str, Callable[[View, Node], Term]] = {
    **dict.fromkeys("+-*/", _arithmetic),
    "^": _power,
    **dict.fromkeys(_SAME_IN_EXCEL, _same_in_excel),
    "mean": _mean,
    **dict.fromkeys(("round", "truncate"), _rounding),
    **dict.fromkeys(("interpolate", "extrapolate"), _along_points),
    **dict.fromkeys(_NUMBER_TESTS, _comparison),
    "between": _between,
    "and": _and,
    "or": _or,
    "if": _lenient("IF({},{},{})"),
    "??": _lenient("IFERROR({},{})"),
    "present": _lenient("NOT(ISERROR({}))"),
    **dict.fromkeys(("in", "not in"), _among),
    "item": _item,
    "lookup": _lookup,
    "contains": _contains,
    "band": _band,
    **dict.fromkeys(dates.PARTS, _date_part),
    **dict.fromkeys(dates.BOUNDS, dates.made),
    "year_fraction": _year_fraction,
    **dict.fromkeys((*_BY_CALENDAR, "adjust"), dates.by_calendar),
    "broad_kind": _broad_kind,
    "investment_grade": _of_one(ratings.investment_grade),
    "rating_score": _of_one(ratings.score),
    "rating_from_score": _of_one(ratings.from_score),
    **dict.fromkeys(("worst_rating", "best_rating", "middle_rating"), _picked_rating),
    "mean_rating": _mean_rating,
    **dict.fromkeys(bond_functions.NAMES, bonds.call),
}
