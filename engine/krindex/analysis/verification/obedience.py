"""Put each chosen security through its basket's rules again, without the shortcuts that selection takes."""

from collections.abc import Iterator

import polars as pl

from krindex.analysis.verification.trials import Trial
from krindex.evaluator.baskets.history import as_judged
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.baskets.phases import shares_by_step
from krindex.evaluator.baskets.ranking import whole_places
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

    def first_of(is_wrong: pl.Series, phrase: Phrase, **details: str) -> Iterator[str]:
        for row in is_wrong.arg_true().head(1):
            id, date = run.securities.ids[chosen["security"][row]], rebalances["effective"][chosen["rebalance"][row]]
            yield phrase(basket=basket.name, id=id, date=date, **details)

    for step, rules in enumerate(basket.steps):
        in_universe, rows = as_judged(basket, choices, run.known, chosen["rebalance"], chosen["security"], step)
        is_at_step = chosen["relax_step"] == step
        is_unissued = rows.field("issue_date") > rebalances["data_date"].gather(rows.slot)
        yield from first_of(is_at_step & is_unissued, words.CHOSEN_BEFORE_ISSUE)
        for name, rule in rules.items():
            fails = ~in_universe.column(rule).fill_null(False)
            yield from first_of(is_at_step & fails, words.CHOSEN_AGAINST_RULE, rule=name)
        if basket.one_per:
            is_shared = _taken_by(step, chosen, rows.column(basket.one_per)) > 1
            yield from first_of(is_at_step & is_shared, words.CHOSEN_WITH_ANOTHER, group=basket.one_per.text)
        if basket.count:
            taken = _taken_by(step, chosen, rows.column(basket.within) if basket.within else 0)
            is_beyond = taken > whole_places(rows.column(basket.count))
            yield from first_of(is_at_step & is_beyond, words.CHOSEN_BEYOND_COUNT)


def _taken_by(step: int, chosen: pl.DataFrame, group: pl.Series | int) -> pl.Series:
    """For each of the chosen: how many of its group were taken up to a relax step."""
    taken = (pl.col("relax_step") <= step).sum().over("rebalance", "group")
    return chosen.with_columns(group=group).select(taken).to_series()


def _held_unchosen(basket: Basket, run: Evaluation) -> Iterator[str]:
    choices = run.known.choices[basket.name]
    allowed = choices.frame.filter("chosen").select("rebalance", "security")
    if basket.phase_steps > 1:  # earlier choices are still being phased out
        shares = shares_by_step(basket, choices.rebalances, run.timeline)
        beside = shares.select("rebalance", latest=pl.col("rebalance").max().over("period")).unique()
        allowed = allowed.join(beside, "rebalance").select(rebalance="latest", security="security")
    rows, _ = holdings(basket.name, run.known, run.timeline.days)
    dates = run.timeline.dates.gather(rows.day)
    rebalance = choices.rebalances["effective"].search_sorted(dates, side="right").clip(1) - 1
    held = pl.DataFrame({"rebalance": rebalance, "security": rows.security, "date": dates})
    for _, security, date in held.join(allowed, ["rebalance", "security"], "anti").head(1).rows():
        yield words.HELD_UNCHOSEN(basket=basket.name, id=run.securities.ids[security], date=date)
