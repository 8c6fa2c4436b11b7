"""`krindex test` makes markets for specs with columns by formula, conventions and currencies."""

LEVEL = """
baskets: {b: {face: outstanding}}
outputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}
"""
MIXED = """
series: {usd: USDKRW, cpi: CPI}
currency: {index: KRW, rates: {USD: usd}}
conventions:
  day_count: if currency == "USD" then "30/360" else "korean"
  settlement: if currency == "USD" then "T+2" else "same_day"
columns:
  index_ratio: cpi / 200
  price: 100 * price * index_ratio + accrued
"""


def test_a_basket_of_several_markets_passes(spec, cli):
    result = cli("test", spec(MIXED + LEVEL), "--markets", 1)
    assert result.exit_code == 0, result.output
    assert "1 of 1 generated markets gave levels" in result.output


def test_a_price_that_gains_more_than_interest_is_found(spec, cli):
    rules = "tables: {prices: {columns: {clean: number}}}\n"
    rules += "columns: {price: 100 * clean + accrued + 3 * (date - base_date)}"
    result = cli("test", spec(rules + LEVEL), "--markets", 1)
    assert "FAIL  at constant yields" in result.output
