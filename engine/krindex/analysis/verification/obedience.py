"""Put each chosen security through its basket's rules again, without the shortcuts that selection takes."""

from collections.abc import Iterator

import polars as pl

from krindex.analysis.verification.trials import Trial
from krindex.evaluator.baskets.candidates import rows_at
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.baskets.ranking import whole_places
from krindex.evaluator.formulas.scopes import RebalanceDays
from krindex.evaluator.pipeline import Evaluation
from krindex.messages import Phrase
from krindex.spec.model import Basket
from krindex.words import testing as words


def rules_obeyed(trial: Trial) -> str:
    run = trial.run
    for basket in (run.spec.baskets[name] for name in run.known.choices):
        for failure in (*_wrongly_chosen(basket, run), *_held_unchosen(basket, run)):
            return failure
    return ""


def _wrongly_chosen(basket: Basket, run: Evaluation) -> Iterator[str]:
    choices = run.known.choices[basket.name]
    chosen, rebalances = choices.frame.filter("chosen"), choices.rebalances
    rows = rows_at(RebalanceDays(run.known, rebalances), chosen["rebalance"], chosen["security"], held=chosen["held"])

    def first_of(is_wrong: pl.Series, phrase: Phrase, **details: str) -> Iterator[str]:
        for row in is_wrong.arg_true().head(1):
            date = rebalances["effective"][rows.slot[row]]
            yield phrase(basket=basket.name, id=rows.field("id")[row], date=date, **details)

    yield from first_of(rows.field("issue_date") > rebalances["data_date"].gather(rows.slot), words.CHOSEN_BEFORE_ISSUE)
    for step, rules in enumerate(basket.steps):
        for name, rule in rules.items():
            fails = (chosen["relax_step"] == step) & ~rows.column(rule).fill_null(False)
            yield from first_of(fails, words.CHOSEN_AGAINST_RULE, rule=name)
    if basket.one_per:
        groups = pl.DataFrame({"rebalance": rows.slot, "group": rows.column(basket.one_per)})
        yield from first_of(groups.is_duplicated(), words.CHOSEN_WITH_ANOTHER, group=basket.one_per.text)
    if basket.count:
        groups = pl.DataFrame({"rebalance": rows.slot, "group": rows.column(basket.within) if basket.within else 0})
        taken = groups.select(pl.len().over("rebalance", "group")).to_series()
        yield from first_of(taken > whole_places(rows.column(basket.count)), words.CHOSEN_BEYOND_COUNT)


def _held_unchosen(basket: Basket, run: Evaluation) -> Iterator[str]:
    choices = run.known.choices[basket.name]
    allowed = choices.frame.filter("chosen").select("rebalance", "security")
    if basket.phase_steps > 1:  # the choice before is still being phased out
        allowed = pl.concat([allowed, allowed.with_columns(pl.col("rebalance") + 1)])
    rows, _ = holdings(basket.name, run.known, run.timeline.days)
    dates = run.timeline.dates.gather(rows.day)
    rebalance = choices.rebalances["effective"].search_sorted(dates, side="right").clip(1) - 1
    held = pl.DataFrame({"rebalance": rebalance, "security": rows.security, "date": dates})
    for _, security, date in held.join(allowed, ["rebalance", "security"], "anti").head(1).rows():
        yield words.HELD_UNCHOSEN(basket=basket.name, id=run.securities.ids[security], date=date)
