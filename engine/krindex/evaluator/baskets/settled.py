"""A basket whose first choices are settled: they are kept as they were published, or are the past of a projection."""

import datetime as dt

import polars as pl

from krindex.evaluator.baskets.candidates import find_rebalances
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.values.baskets import Choices, Places, Positions, Rebalances, Targets
from krindex.evaluator.values.columns import find_in, latest_in, pair_key
from krindex.evaluator.values.kept import Carried, Settled
from krindex.evaluator.values.known import Known
from krindex.spec.model import Basket

_c = pl.col


def kept_choices(basket: Basket, known: Known) -> Settled | None:
    """The kept rebalances, and then those that the spec's schedule has after the last kept day."""
    kept = known.options.kept
    if kept is None or (made := kept.rows(Carried.REBALANCE, basket.name)).is_empty():
        return None
    timeline = known.timeline
    made = made.filter(_c("date") <= timeline.date_of(-1))
    earlier = made.select(
        "data_date",
        effective="date",
        scheduled="scheduled",
        data_day=timeline.first_day_seeing(made["data_date"]),
        first_day=timeline.first_day_seeing(made["date"]),
    )
    later = find_rebalances(basket, timeline).frame.filter(_c("effective") > kept.last_date)
    rows = pl.concat(kept.rows(kind, basket.name) for kind in (Carried.CHOICE, Carried.OTHER_MEMBERS))
    chosen = rows.select(
        rebalance=find_in(made["date"], rows["date"]),
        security=find_in(known.market.securities.ids, rows["id"]),
        rank="rank",
        face="number",
        in_member=_c("kind") == Carried.CHOICE.value,
    )
    chosen = chosen.drop_nulls(["rebalance", "security"]).sort("rebalance", "security")
    chosen = chosen.with_columns(_c("rank").fill_null(pl.int_range(1, pl.len() + 1).over("rebalance")))
    return Settled(chosen, Rebalances(pl.concat([Rebalances(earlier).frame, later])), made.height)


def still_to_choose(candidates: Rows, settled: Settled) -> Rows:
    candidates = candidates.filter(candidates.slot >= settled.count)
    if settled.redeemed_by is None:
        return candidates
    return candidates.filter((candidates.field("maturity") > settled.redeemed_by).fill_null(True))


def choices_so_far(basket: str, known: Known, before: dt.date) -> Settled:
    """What a run's basket chose at the rebalances that take effect before a date."""
    choices, targets = known.choices[basket], known.targets[basket]
    rebalances = choices.rebalances.frame.filter(_c("effective") < before)
    chosen = choices.frame.filter("chosen", _c("rebalance") < rebalances.height).sort("rebalance", "security")
    target = find_in(
        pair_key(targets["period"], targets["security"]), pair_key(chosen["rebalance"], chosen["security"])
    )
    # Targets leave out a security that is chosen at a face of 0.
    chosen = chosen.with_columns(face=targets["face"].gather(target).fill_null(0.0), in_member=True)
    return Settled(chosen, Rebalances(rebalances), rebalances.height)


def in_member_as_settled(positions: Positions, settled: Settled) -> pl.Series:
    """By position: whether a settled choice put it in the run's member. It is missing for those of a later choice."""
    rebalance = latest_in(settled.rebalances["first_day"], positions.starts).gather(positions["period"]).cast(pl.Int64)
    keys = pair_key(settled["rebalance"], settled["security"])
    own, phased_out = (find_in(keys, pair_key(rebalance - back, positions["security"])) for back in (0, 1))
    return settled["in_member"].gather(own.fill_null(phased_out).zip_with(rebalance < settled.count, own))


def with_settled(settled: Settled, choices: Choices, targets: Targets) -> tuple[Choices, Targets]:
    """The settled choices, and then those that were made. No rule was tried for the first, so none is in doubt."""
    earlier = settled.frame.sort("rebalance", "rank").with_columns(relax_step=0, held=False, leads=True, chosen=True)
    ranked = pl.concat([earlier.select(_c(name).cast(kind) for name, kind in Choices.SCHEMA.items()), choices.frame])
    steps_needed = choices.steps_needed.clone().scatter(range(settled.count), 0)
    places = Places(choices.places.frame.filter(_c("rebalance") >= settled.count))
    faces = Targets(settled.frame.filter(_c("face") != 0).rename({"rebalance": "period"}), targets.starts)
    return (
        Choices(ranked, choices.rebalances, steps_needed, places, choices.doubts),
        Targets(pl.concat([faces.frame, targets.frame]), targets.starts),
    )
