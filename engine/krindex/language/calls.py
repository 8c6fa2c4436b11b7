"""The typed node for a call whose arguments have been typed."""

from dataclasses import replace

from krindex.errors import SpecError, did_you_mean
from krindex.language import overloads, suggestions
from krindex.language.functions import AGGREGATES, FUNCTIONS, OPERATORS, Function
from krindex.language.functions import bonds as bond_functions
from krindex.language.functions import overloads as named
from krindex.language.functions.bands import edges_rise
from krindex.language.functions.values import DATED_LOOKUPS
from krindex.language.leaves import field
from krindex.language.lookback import LOOKING_BACK, Formulas, looking_back
from krindex.language.names import FIXED_COUPON, OWN_CONVENTIONS, OWN_SETTLEMENT, Names, Rows
from krindex.language.tree import BROKEN, Grain, Node
from krindex.market.bonds import TERMS
from krindex.market.tables import CLOSED_VALUES, KINDS, QUOTES, SECTORS
from krindex.words import families as family_words
from krindex.words import language as words

# Specs older than the kind OPTION may spell it in any case.
_USUAL_VALUES = {"kind": tuple(kind for kind in KINDS if kind != "OPTION"), "sector": SECTORS}
_MEASURES, _AMOUNTS = {*QUOTES, "coupon", "maturity", "tenor"}, {"face", "outstanding", "amount", "volume"}


def argument_rows(call: Node, rows: Rows, names: Names, is_last: bool = False) -> Rows:
    """The rows that a call's arguments are worked out on. How far it looks back is a matter of today's rows."""
    group, dot, _ = call.name.partition(".")
    if dot:
        if group not in names.groups:
            raise SpecError(suggestions.unknown_group(call, group, names))
        return names.rows_named(group)
    return names.rows_named(rows.before) if call.name in LOOKING_BACK and not is_last else rows


def typed_call(call: Node, rows: Rows, names: Names, formulas: Formulas) -> Node:
    group, dot, member = call.name.partition(".")
    candidates = named(AGGREGATES, member) if dot else named(OPERATORS + FUNCTIONS, call.name)
    if names.groups and _is_mean_of_rows(call):
        candidates = []
    if not candidates and call.name not in LOOKING_BACK:
        raise SpecError(suggestions.unknown_function(call, names))
    if any(arg.type == BROKEN for arg in call.args):
        raise SpecError
    if dot:
        return overloads.resolve(replace(call, kind="aggregate", rows=group, grain=Grain.DAY), candidates)
    if call.name in bond_functions.NAMES and len(call.args) + len(TERMS) == len(candidates[0].parameters):
        call = replace(call, args=call.args + _own_terms(call, rows, names))
        if OWN_SETTLEMENT in rows.fields:
            candidates = [bond_functions.WITH_CONVENTIONS[call.name]]
    call = replace(call, grain=max((arg.grain for arg in call.args), default=Grain.RUN))
    if call.name == "lookup" and len(call.args) == 2 and call.args[0].name in names.table_versions:
        return _dated_lookup(call, names)
    return looking_back(call, formulas) if call.name in LOOKING_BACK else _plain_call(call, candidates)


def _is_mean_of_rows(call: Node) -> bool:
    """`mean(ytm, face)` was meant as a basket's weighted mean. The mean of a yield and an amount would be nonsense."""
    if call.name != "mean" or len(call.args) not in (1, 2):
        return False
    value, *weight = ({part.name for part in arg.walk() if part.kind == "field"} for arg in call.args)
    return not weight or bool(value and value <= _MEASURES and weight[0] & _AMOUNTS)


def _plain_call(call: Node, candidates: list[Function]) -> Node:
    if call.name in ("interpolate", "extrapolate") and len(call.args) % 2 == 0:
        raise SpecError(words.UNPAIRED_POINT(call.span, name=call.name))
    if call.name in ("==", "!=", "in", "not in"):
        _check_spelling(*call.args)
    call = overloads.resolve(call, candidates)
    if call.name == "band" and not edges_rise(call.args[-1].value):
        raise SpecError(family_words.EDGES_MUST_RISE(call.args[-1].span))
    if call.value.form == "series":  # it needs the calendar, which data may still change
        return replace(call, grain=max(call.grain, Grain.DAY))
    return call


def _dated_lookup(call: Node, names: Names) -> Node:
    """A table that changes by date is all of its versions, and the number of the one that is in force."""
    table, key = call.args
    versions = replace(table, kind="constant", grain=Grain.RUN, value=names.table_versions[table.name])
    in_force = replace(call, kind="dated", name=table.name, type="number", grain=Grain.DAY, args=())
    return overloads.resolve(replace(call, args=(versions, key, in_force)), DATED_LOOKUPS)


def _own_terms(call: Node, rows: Rows, names: Names) -> tuple[Node, ...]:
    """`bond_price(y)` is short for the full call on the row's own bond."""
    if FIXED_COUPON not in rows.fields:
        raise SpecError(suggestions.needs_aggregate(call, names))
    call = replace(call, args=())
    terms = ("maturity", FIXED_COUPON, "frequency", "issue_date")
    if OWN_SETTLEMENT in rows.fields:
        return tuple(field(call, name, rows) for name in (OWN_SETTLEMENT, *terms, *OWN_CONVENTIONS))
    settlement = replace(call, kind="builtin", name="settlement_date", type="date", grain=Grain.DAY)
    return settlement, *(field(call, name, rows) for name in terms)


def _check_spelling(column: Node, other: Node) -> None:
    """A comparison with a misspelt value would be quietly false on every row."""
    if column.kind != "field" or other.kind != "constant":
        return
    if other.type not in ("text", "list of text") or not other.value:
        return
    only_values = CLOSED_VALUES.get((column.rows, column.name))
    known = only_values or _USUAL_VALUES.get(column.name, ())
    for value in (other.value,) if other.type == "text" else other.value:
        if value not in known and (only_values or value.upper() in known):
            label = did_you_mean(value, known) or words.USE_ONE_OF(choices=", ".join(known))
            raise SpecError(words.VALUE_NEVER_OCCURS(other.span, label=label, column=column.name, value=value))
