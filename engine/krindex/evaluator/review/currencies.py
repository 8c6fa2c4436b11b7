"""Amounts in different currencies must not be added up, ranked or weighed as they are."""

from collections.abc import Iterable, Iterator

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.baskets.candidates import find_candidates, rows_at, verdict
from krindex.evaluator.baskets.groups import group_calls
from krindex.evaluator.formulas.currencies import Units
from krindex.evaluator.formulas.scopes import RebalanceDays, Rows
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.plan import Job
from krindex.language.tree import Node
from krindex.messages import Finding
from krindex.spec.model import Basket
from krindex.spec.names import CURRENCY
from krindex.words import bonds as bond_words
from krindex.words import currencies as words

_c = pl.col
_WON = "KRW"
_NAMES_OF_WON = dict.fromkeys(("원", "원화", "WON", "₩", "한국원", "한국 원", "원(KRW)", "원화(KRW)", "410"), _WON)
_BY_THE_CHOICE = Varies.BY_GROUP | Varies.BY_HISTORY | Varies.BY_HELD


def review_currencies(known: Known) -> Iterator[Finding]:
    """A spec that declares a `currency` column of its own, and has no such section, converts in its own formulas."""
    spec, plan, securities = known.spec, known.plan, known.market.securities
    if not securities.has(CURRENCY) or (spec.declares_currency and not spec.currency):
        return
    if (_codes(securities.ever(CURRENCY)["value"].unique()) == _WON).all():
        return
    held = {name: _currencies_of(name, known) for name in (*plan.baskets, *plan.row_sets)}
    for name in plan.baskets:
        if held[name].height > 1 and not spec.currency:
            notes = [_is_in(id, given) for id, given in held[name].head(2).select("id", "given").rows()]
            raise DataError(bond_words.MIXED_CURRENCIES(spec.baskets[name].span, basket=name, notes=notes))
    units = Units(spec, {name: found[CURRENCY].to_list() for name, found in held.items()})
    for step in plan.steps:
        about = f"{'baskets' if step.name in spec.baskets else 'rows'}.{step.name}"
        if step.job == Job.TOTALS and held[step.name].height > 1:
            yield from _warnings((node for node in step.nodes if units.is_unconverted(*node.args)), known, about)
        if step.job == Job.BASKET and step.name in known.choices:
            yield from _warnings(_in_choosing(spec.baskets[step.name], units, known), known, about)
    for node in (*(output.node for output in spec.outputs.values()), *(n for step in plan.steps for n in step.nodes)):
        units.of(node)
    for node in units.clashes:
        yield words.TOTALS_NOT_CONVERTED(
            *(f"baskets.{name}" for name in plan.baskets), formula=node.text, place=node.span.place
        )


def _is_in(id: str, currency: str | None) -> str:
    return bond_words.IS_IN(id=id, currency=currency) if currency else words.HAS_NO_CURRENCY(id=id)


def _warnings(nodes: Iterable[Node], known: Known, about: str) -> Iterator[Finding]:
    warning = bond_words.SUM_NOT_CONVERTED if known.spec.currency else words.CURRENCIES_NOT_CONVERTED
    return (warning(about, formula=node.text, place=node.span.place) for node in nodes)


def _codes(given: pl.Series) -> pl.Series:
    """Files leave won empty."""
    return given.str.to_uppercase().replace(_NAMES_OF_WON).fill_null(_WON)


def _given(security: pl.Series, day: pl.Series, known: Known) -> pl.Series:
    """A currency that `prices` first gives on a later day was the security's before that too."""
    securities = known.market.securities
    given = securities.as_of(CURRENCY, security, known.timeline.market_dates.gather(day))
    return given.fill_null(securities.first(CURRENCY).gather(security))


def _currencies_of(group: str, known: Known) -> pl.DataFrame:
    """Each `currency` that a basket or row set ever has, as it is `given`, with the `id` of its first security."""
    securities, timeline = known.market.securities, known.timeline
    if group in known.positions:
        positions = known.positions[group]
        rows = positions.frame.select("security", "last_day", day=positions.starts.gather(positions["period"]))
    else:
        rows = known.row_sets[group].frame.filter("passes").select("security", "day", last_day="day").drop_nulls()
    by_security = rows.filter(_c("day") <= _c("last_day")).group_by("security", maintain_order=True)
    stays = by_security.agg(_c("day").min(), _c("last_day").max().clip(upper_bound=timeline.height - 1))
    first, last = (timeline.market_dates.gather(stays[day]) for day in ("day", "last_day"))
    changes = securities.changes(CURRENCY).join(stays.with_columns(first=first, last=last), "security")
    changes = changes.filter(_c("date").is_between("first", "last")).sort("date", "security")
    at_entry = stays.select("security", value=_given(stays["security"], stays["day"], known))
    found = pl.concat([at_entry, changes.select("security", "value").drop_nulls()])
    columns = {
        CURRENCY: _codes(found["value"]),
        "given": found["value"],
        "id": securities.ids.gather(found["security"]),
    }
    return pl.DataFrame(columns).unique(CURRENCY, keep="first", maintain_order=True)


def _in_choosing(basket: Basket, units: Units, known: Known) -> Iterator[Node]:
    """The formulas of a basket that set its candidates' own amounts against each other, or against one limit."""
    choices = known.choices[basket.name]
    days = RebalanceDays(known, choices.rebalances)
    eligible = rows_at(days, choices["rebalance"], choices["security"])
    chosen = eligible.filter(choices["chosen"])
    if basket.weight and units.is_unconverted(basket.weight) and _are_mixed(chosen):
        yield basket.weight
    if basket.caps and not known.spec.currency and _are_mixed(chosen):  # though one member may hold one currency
        yield basket.caps[0].most
    yield from (key for key, _ in basket.order if units.is_unconverted(key) and _are_mixed(eligible, basket.within))
    yield from _mixing_groups((*basket.sizing, *basket.split.values()), chosen, units)
    yield from _mixing_groups(basket.selection, eligible, units)
    for rules in basket.steps:
        limits = [rule for rule in rules.values() if units.is_unconverted(rule)]
        if not limits and not group_calls(rules.values(), eligible):
            continue
        plain = {name: rule for name, rule in rules.items() if not days.variation.of(rule) & _BY_THE_CHOICE}
        yield from _mixing_groups(rules.values(), _passing(days, plain), units)
        # With no `currency` section the index is in one currency, and so are its limits.
        if limits and known.spec.currency:
            others = {name: rule for name, rule in plain.items() if rule not in limits}
            yield from limits if _are_mixed(_passing(days, others)) else ()


def _passing(days: RebalanceDays, rules: dict[str, Node]) -> Rows:
    rows = find_candidates(days, [rules]).rows
    return rows.filter(verdict(rows, rules))


def _mixing_groups(formulas: Iterable[Node], members: Rows, units: Units) -> Iterator[Node]:
    for call in group_calls(formulas, members):
        total, key = call.args
        if units.is_unconverted(*total.args) and _are_mixed(members, key):
            yield call


def _are_mixed(rows: Rows, key: Node | None = None) -> bool:
    """Whether, at any rebalance, securities that share a `key` differ in currency."""
    columns = {CURRENCY: _codes(_given(rows.security, rows.day, rows.known)), "rebalance": rows.slot}
    if key and not rows.days.variation.of(key) & _BY_THE_CHOICE:
        columns["key"] = rows.column(key)
    return bool(pl.DataFrame(columns).drop_nulls().unique().drop(CURRENCY).is_duplicated().any())
