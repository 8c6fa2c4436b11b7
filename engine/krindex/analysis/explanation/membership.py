"""Why a security is in a basket or out of it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from krindex.analysis.explanation.departures import departure
from krindex.analysis.explanation.trace import filled_in
from krindex.analysis.explanation.verdicts import RuleResult, Verdict, failure, rule_results
from krindex.evaluator.baskets import groups
from krindex.evaluator.baskets.history import as_judged
from krindex.evaluator.baskets.ranking import whole_places
from krindex.evaluator.baskets.sizing import chosen_rows
from krindex.evaluator.baskets.splitting import label_rows
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.values.baskets import Choices
from krindex.evaluator.values.columns import positions
from krindex.language.tree import show
from krindex.spec.model import Basket
from krindex.words import baskets as basket_words
from krindex.words import explaining as words
from krindex.words import families as family_words


def rebalance_of(choices: Choices, day: int) -> int:
    """The rebalance whose choice is in force on a day."""
    return max(choices.rebalances["first_day"].search_sorted(day, side="right") - 1, 0)


def security_verdict(run: Calculation, name: str, security: int, day: int) -> Verdict:
    basket, id, held = run.spec.baskets[name], run.securities.ids[security], run.known.positions[name]
    is_held = held.find(positions(day), positions(security))[0] is not None
    chosen_from = max((start for start in held.starts if start <= day), default=day)
    gone = "" if is_held else departure(run, security, day, chosen_from)
    if basket.table:
        listing = words.ON_THE_LIST if is_held else words.NOT_ON_THE_LIST
        return Verdict(name, id, is_held, gone or listing(table=basket.table))

    choice = _Choice(run, basket, security, day)
    if gone and choice.entry is None:
        return Verdict(name, id, False, gone)
    reason, results = choice.why_it_passed() if choice.entry else choice.why_it_did_not_pass()
    if choice.is_chosen and not is_held and not gone and basket.split and run.options.member:
        reason = family_words.IS_OF_ANOTHER_MEMBER(reason=reason, member=_member_of(run, basket, security, day))
    elif choice.is_chosen and not is_held and not gone:
        reason = words.FACE_IS_ZERO(reason=reason)
    reason = choice.with_size(choice.with_history(reason))
    reason = words.IN_THE_CHOICE(effective=choice.effective, data_date=choice.data_date, reason=reason)
    if is_held and not choice.is_chosen:
        reason = words.BEING_PHASED_OUT(reason=reason)
    return Verdict(name, id, is_held, words.GONE_SINCE(gone=gone, reason=reason) if gone else reason, results)


def _member_of(run: Calculation, basket: Basket, security: int, day: int) -> str:
    """The narrowest member that a security is in, by the latest choice that had it."""
    choices = run.known.choices[basket.name]
    chosen, _ = chosen_rows(basket, choices, run.known)
    own = chosen.filter((chosen.security == security) & (chosen.slot <= rebalance_of(choices, day)))
    return family_words.member_name(label_rows(basket, own).row(-1, named=True).items())


def member_notes(run: Calculation, security: int, day: int) -> Iterator[str]:
    for name in run.known.plan.split_baskets:
        if run.known.positions[name].find(positions(day), positions(security))[0] is not None:
            member = _member_of(run, run.spec.baskets[name], security, day)
            yield family_words.IS_IN_MEMBER(basket=name, id=run.securities.ids[security], member=member)


class _Choice:
    """One security at the rebalance that is in force on a day. It has an `entry` in the `ranking` if it passed."""

    def __init__(self, run: Calculation, basket: Basket, security: int, day: int) -> None:
        choices = run.known.choices[basket.name]
        rebalance = rebalance_of(choices, day)
        self.basket, self.judged = basket, partial(as_judged, basket, choices, run.known)
        self.data_date, self.effective = choices.rebalances.frame.select("data_date", "effective").row(rebalance)
        self.choices = choices
        self.ranking = choices.frame.filter(rebalance=rebalance)
        self.entry: dict[str, Any] | None = next(self.ranking.filter(security=security).iter_rows(named=True), None)
        self.is_chosen = bool(self.entry and self.entry["chosen"])
        self.step: int = self.entry["relax_step"] if self.entry else choices.steps_needed[rebalance]
        self.in_universe, self.row = self.judged(positions(rebalance), positions(security), self.step)

    def _results(self) -> list[RuleResult]:
        return rule_results(self.in_universe, self.basket.steps[self.step])

    def with_history(self, reason: str) -> str:
        """Where the basket's rules read it."""
        if Varies.BY_HISTORY not in self.row.days.variation.of(*self.basket.formulas):
            return reason
        facts = {name: values[0] for name, values in self.row.own.items()}
        if facts["entry_date"]:
            count = show(facts["choices_since_entry"])
            reason = basket_words.WITH_ENTRY(reason=reason, date=facts["entry_date"], count=count)
        if facts["exit_date"]:
            count = show(facts["choices_since_exit"])
            reason = basket_words.WITH_EXIT(reason=reason, date=facts["exit_date"], count=count)
        return reason

    def with_size(self, reason: str) -> str:
        """Where its size reads groups or history, which no column of the data shows."""
        formula = self.basket.face or self.basket.weight
        assert formula is not None
        if not (self.is_chosen and self.row.days.variation.of(formula) & (Varies.BY_GROUP | Varies.BY_HISTORY)):
            return reason
        chosen, _ = chosen_rows(self.basket, self.choices, self.row.known)
        chosen = groups.in_sizing(chosen.filter(chosen.slot == self.row.slot[0]), [formula])
        row = (chosen.security == self.row.security[0]).arg_true()[0]
        return basket_words.WITH_SIZE(reason=reason, formula=formula.text, filled=filled_in(chosen, formula, row))

    def why_it_passed(self) -> tuple[str, list[RuleResult]]:
        """Also where it ranks, and why that was not enough, if it was not."""
        assert self.entry is not None
        basket, rank = self.basket, self.entry["rank"]
        passes = words.PASSES_AT_STEP(step=self.step) if self.step else words.PASSES()
        keys = ", ".join(f"{key.text} = {show(self.row.column(key)[0])}" for key, _ in basket.order)
        if self.is_chosen:
            reason = words.RANKS(passes=passes, rank=rank, keys=keys) if basket.order else passes
        elif basket.one_per and not self.entry["leads"]:
            leaders = self.ranking.filter("leads")
            _, rivals = self.judged(leaders["rebalance"], leaders["security"], self.step)
            is_its_group = rivals.column(basket.one_per) == self.row.column(basket.one_per)[0]
            leader = rivals.field("id").filter(is_its_group)[0]
            reason = words.ANOTHER_LEADS(passes=passes, id=leader, group=basket.one_per.text, keys=keys)
        else:
            assert basket.count is not None
            count = whole_places(self.row.column(basket.count))[0]
            reason = words.RANKS_TOO_LOW(passes=passes, rank=rank, keys=keys, count=count)
        return reason, self._results()

    def why_it_did_not_pass(self) -> tuple[str, list[RuleResult]]:
        issue_date = self.row.field("issue_date")[0]
        if issue_date and issue_date > self.data_date:
            return words.NOT_YET_ISSUED(date=issue_date), []
        results = self._results()
        if not all(result.passed for result in results):
            reason = failure(results)
            return words.EVEN_AT_STEP(failure=reason, step=self.step) if self.step else reason, results
        for group in filter(None, (self.basket.one_per, self.basket.within)):
            if self.row.column(group)[0] is None:
                return words.GROUP_IS_MISSING(group=group.text), results
        return words.NO_CANDIDATE(), results
