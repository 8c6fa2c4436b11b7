"""Functions of a security's kind."""

from krindex.language.functions.signatures import Function
from krindex.market.kinds import broad_kind

FUNCTIONS = (
    Function(
        "broad_kind",
        "kind: text -> text",
        "The built-in kind nearest an evaluator's class, such as BANK for 산금채. Any other kind stays as it is.",
        broad_kind,
    ),
)
