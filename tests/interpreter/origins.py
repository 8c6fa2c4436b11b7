"""Where a security's value comes from: whether it was observed, and whether its coupon floats."""

from tests.interpreter.formulas import Place, evaluate
from tests.interpreter.parser import parse

PICK_ONE_VALUE = ("min", "max", "worst_rating", "best_rating", "middle_rating")
OTHER_QUOTE = {"price": "ytm", "ytm": "price"}


def parts_taken(index, tree, place):
    """The parts of a formula that its value rests on."""
    if tree[0] == "name" and tree[1] in index.formulas:
        return [parse(index.formulas[tree[1]])]
    if tree[0] != "call":
        return []
    _, name, *arguments = tree
    if name == "if":
        return [arguments[1] if evaluate(index, arguments[0], place) else arguments[2]]
    if name == "??":
        return [arguments[0] if evaluate(index, arguments[0], place) is not None else arguments[1]]
    if name in PICK_ONE_VALUE:
        return [part for part in arguments if evaluate(index, part, place) == evaluate(index, tree, place)]
    return arguments


def side_taken(index, tree, place):
    """The formula without the `if`s around it."""
    while tree[:2] == ("call", "if"):
        (tree,) = parts_taken(index, tree, place)
    return tree


def place_of_formula(security, column, day):
    """In a column's formula, its own name is the data's."""
    given = security.rows.get(day, {}).get(column)
    own = security.master.get(column) if given is None else given
    return Place(day, security, {column: own, "settlement_date": security.settlement(day)})


def cells_under(security, column, day):
    """The filled cells of the day's row in `prices` that a column's value rests on. A fallback rests on none."""
    index, row = security.index, security.rows.get(day, {})
    if column not in security.by_formula:
        return {column} if row.get(column) is not None else set()
    place, formula = place_of_formula(security, column, day), parse(security.by_formula[column])

    def under(tree):
        if tree == ("name", column):
            return {column} if row.get(column) is not None else set()
        if tree[0] == "name" and tree[1] not in index.formulas:
            return cells_under(security, tree[1], day)
        if tree[:2] in (("call", "prev"), ("call", "at")):
            return set()
        return set().union(*map(under, parts_taken(index, tree, place)))

    return set() if evaluate(index, formula, place) is None else under(formula)


def is_observed(security, column, day):
    cells = cells_under(security, column, day)
    if column not in OTHER_QUOTE:
        return bool(cells)
    own = security.index.declaration("prices").get("columns", {})
    return any(cell in OTHER_QUOTE or own.get(cell) in ("number", "rate") for cell in cells)


def observed(security, column, day):
    """The value if it was observed, and otherwise missing. A derived quote is as observed as the one it is from."""
    if column not in OTHER_QUOTE:
        return security.cell(column, day) if is_observed(security, column, day) else None
    source = column if security.cell(column, day) is not None else OTHER_QUOTE[column]
    return security.quote(column, day) if is_observed(security, source, day) else None


def floats(security, day):
    """Its coupon, on the side of any `if` or `??` that it takes, reads a rate at a date that moves."""
    if "coupon" not in security.by_formula:
        return False
    index, place = security.index, place_of_formula(security, "coupon", day)

    def reads_a_moving_rate(tree):
        if tree[:2] == ("call", "at") and tree[3][0] == "value":
            return False
        if tree[0] == "name" and tree[1] in index.feeds:
            return True
        return any(map(reads_a_moving_rate, parts_taken(index, tree, place)))

    return reads_a_moving_rate(parse(security.by_formula["coupon"]))
