"""The `market_value` job by hand and in other engines. Each takes the path of the prices, and gives the levels."""

import logging

import polars as pl

c = pl.col


def by_hand(path):
    """The job as one polars query with one large join, and no validation or calendar."""
    prices, days = pl.scan_parquet(path), pl.scan_parquet(path).select(c("date").unique().sort())
    opens = (c("date").dt.month() != c("date").shift(-1).dt.month()) | (c("date") == c("date").min())
    days = days.with_columns(opens=opens.fill_null(False)).with_columns(period=c("opens").cum_sum().shift()).collect()
    chosen = prices.join(days.lazy().filter("opens").select("date", period=c("period").fill_null(0) + 1), "date")
    faces = chosen.select("period", "id", face="outstanding")
    opening = chosen.group_by("period").agg(opening=(c("price") * c("outstanding")).sum())
    held = (
        prices.select("date", "id", "price")
        .join(days.lazy().drop("opens"), "date", "left")
        .join(faces, ["period", "id"], "left")
    )
    values = (
        held.group_by("date", "period").agg(value=(c("price") * c("face")).sum()).drop_nulls().join(opening, "period")
    )
    before = c("value").shift().over("period").fill_null(c("opening"))
    return [100.0, *values.sort("date").select(100 * (c("value") / before).cum_prod()).collect().to_series()]


def _targets(path):
    """Prices as a matrix, and the weights to trade to at each month's last close."""
    import pandas as pd

    frame = pl.read_parquet(path).sort("date", "id")
    dates, names = pd.DatetimeIndex(frame["date"].unique().sort().to_list()), frame["id"].unique().sort().to_list()
    price, amount = (
        pd.DataFrame(frame[name].to_numpy().reshape(len(dates), -1), dates, names) for name in ("price", "outstanding")
    )
    trades = dates.to_series().shift(-1).dt.month.fillna(dates[-1].month) != dates.month
    trades.iloc[0] = True
    value = price * amount
    return price, value.div(value.sum(axis=1), axis=0).where(trades, axis=0)


def by_vectorbt(path):
    import vectorbt

    price, weights = _targets(path)
    fund = vectorbt.Portfolio.from_orders(
        price, weights, size_type="targetpercent", group_by=True, cash_sharing=True, call_seq="auto", init_cash=1e12
    )
    return list(fund.value() / 1e10)


def by_bt(path):
    import bt

    price, weights = _targets(path)
    strategy = bt.Strategy("index", [bt.algos.WeighTarget(weights.dropna()), bt.algos.Rebalance()])
    test = bt.Backtest(strategy, price, integer_positions=False, initial_capital=1e6)
    test.run()
    return list(test.strategy.prices)[1:]


def by_beacon(path):
    """Its calendars are exchanges'. So it runs on every weekday, and a holiday gets the prices of the day before."""
    import pandas as pd
    from beacon.data import DataFetcher, MarketData, ReferenceData
    from beacon.index import IndexCalculator, IndexDefinition, MarketCapWeighted

    logging.getLogger("beacon").setLevel(logging.ERROR)
    headers = {"date": "DATE", "id": "IDENTIFIER", "price": "CLOSE", "outstanding": "SHARES_OUTSTANDING"}
    prices = pd.read_parquet(path).rename(columns=headers).astype({"DATE": "datetime64[ns]"})
    dates, names = pd.DatetimeIndex(prices["DATE"].unique()), list(prices["IDENTIFIER"].unique())
    weekdays = pd.bdate_range(dates[0], dates[-1])
    seen = pd.DataFrame({"weekday": weekdays, "DATE": dates[dates.searchsorted(weekdays, side="right") - 1]})
    prices = seen.merge(prices, on="DATE").drop(columns="DATE").rename(columns={"weekday": "DATE"})
    first, last = (f"{day:%Y-%m-%d}" for day in (dates[0], dates[-1]))
    listings = pd.DataFrame({"IDENTIFIER": names, "NAME": names, "CURRENCY": "KRW", "DATE_FROM": first})
    data = DataFetcher(MarketData.from_dataframe(prices), ReferenceData.from_dataframe(listings))
    definition = IndexDefinition(
        index_id="index",
        index_name="index",
        base_date=first,
        base_value=100.0,
        currency="KRW",
        eligibility_rules=[],
        weighting_scheme=MarketCapWeighted(),
        rebalancing_frequency="MONTHLY",
        rebalance_day_rule="LAST_BUSINESS_DAY",
        calendar="24/5",
        universe_identifiers=names,
    )
    return list(IndexCalculator(definition, data).run(first, last).index_levels.loc[dates])
