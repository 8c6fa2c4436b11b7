"""Words that stand around messages and over tables on a terminal."""

from krindex.messages import Finding, Phrase

NOTE = Phrase("note: {message}")
WARNING = Phrase("warning: {message}")
ACCEPTED = Phrase("accepted: {message}")

SIMULATED = Phrase("Simulated data. No figure here is a real price, rate or published level.")
SIMULATED_FOLDER = Phrase("While this file is here, krindex labels every run on this folder as simulated.")
IT_BREAKS = Phrase("It breaks: {property}.")

# A file has these columns' own names in every language. On a terminal, a person reads their translations.
HEADINGS = (
    *("date", "time", "basket", "id", "name", "issuer", "kind", "maturity", "rating", "face", "weight", "index_weight"),
    *("price", "previous_price", "ytm", "accrued", "cashflow", "duration", "contribution", "source", "change"),
    *("level", "return", "annual_return", "volatility", "max_drawdown", "turnover", "end", "error", "name_ko"),
    *("publication", "by", "action", "first_day", "last_day", "reason", "without", "warnings", "version", "seal"),
    *("sector", "priced_on"),
)
ACTIONS = ("published", "recorded", "kept", "tolerated", "restated")
TYPES = (
    *("number", "period", "boolean", "list of {type}", "table of text"),
    *("default", "suspension", "redemption", "write_off", "trade", "bid", "ask"),
)
FOUND_BY_THEIR_ENGLISH = (*HEADINGS, *ACTIONS, *TYPES)


def warning_line(finding: Finding) -> str:
    prefixed = ACCEPTED if finding.accepted else WARNING
    return f"{prefixed(message=finding.message)} [{finding.code}]"
