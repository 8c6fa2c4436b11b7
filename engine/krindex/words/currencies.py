"""Amounts in several currencies that meet as they are."""

from krindex.messages import Phrase, WarningWords

HAS_NO_CURRENCY = Phrase(
    "{id} has no currency, which is taken to mean won; if it is not in won, fill in its `currency`"
)
CURRENCIES_NOT_CONVERTED = WarningWords(
    "currencies-not-converted",
    "`{formula}` weighs amounts in several currencies as they are: keep to one currency by a rule, or add a `currency` "
    "section and multiply them by `exchange_rate` ({place})",
)
TOTALS_NOT_CONVERTED = WarningWords(
    "totals-not-converted",
    "`{formula}` joins totals that are in different currencies: convert them first, by a `currency` section and "
    "`exchange_rate`, or by a series ({place})",
)
