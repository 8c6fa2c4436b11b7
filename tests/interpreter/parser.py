"""Formula text to a tree of tuples: ("value", 3), ("name", "price") or ("call", "+", left, right)."""

import datetime as dt
import functools
import re
from decimal import Decimal

from tests.interpreter.values import Period

TOKEN = re.compile(
    r"""(?P<date>\d{4}-\d\d-\d\d)
      | (?P<time>\d\d:\d\d(:\d\d)?)
      | (?P<period>\d+[DWMY]\b)
      | (?P<number>\d[\d_]*(\.\d+)?(e[+-]?\d+)?)(?P<unit>%|bp|mn|bn|tn|만|억|조)?
      | (?P<text>"[^"]*"|'[^']*')
      | (?P<word>\w+(\.\w+)?|==|!=|<=|>=|\?\?|\S)""",
    re.VERBOSE,
)
UNIT_EXPONENTS = {None: 0, "%": -2, "bp": -4, "mn": 6, "bn": 9, "tn": 12, "만": 4, "억": 8, "조": 12}
CONSTANTS = {"true": True, "false": False, "missing": None}


def read_token(match):
    """A literal as a finished tree, or a word or sign as its text."""
    text = match[0]
    if match["date"]:
        return ("value", dt.date.fromisoformat(text))
    if match["time"]:
        return ("value", dt.time.fromisoformat(text))
    if match["period"]:
        return ("value", Period(int(text[:-1]), text[-1]))
    if match["number"]:
        return ("value", float(Decimal(match["number"]).scaleb(UNIT_EXPONENTS[match["unit"]])))
    if match["text"]:
        return ("value", text[1:-1])
    if text in CONSTANTS:
        return ("value", CONSTANTS[text])
    return text


class Parser:
    """One method for each level of operators, from the loosest to the tightest."""

    def __init__(self, text):
        self.tokens = [read_token(match) for match in TOKEN.finditer(text)]

    def take(self, *words):
        if self.tokens and self.tokens[0] in words:
            return self.tokens.pop(0)
        return None

    def expect(self, word):
        assert self.take(word), f"expected {word} before {self.tokens}"

    def left_to_right(self, operand, *operators):
        tree = operand()
        while operator := self.take(*operators):
            tree = ("call", operator, tree, operand())
        return tree

    def formula(self):
        if not self.take("if"):
            return self.left_to_right(self.conjunction, "or")
        condition = self.formula()
        self.expect("then")
        if_true = self.formula()
        self.expect("else")
        return ("call", "if", condition, if_true, self.formula())

    def conjunction(self):
        return self.left_to_right(self.negation, "and")

    def negation(self):
        if self.take("not"):
            return ("call", "not", self.negation())
        return self.comparison()

    def comparison(self):
        left = self.default()
        if operator := self.take("==", "!=", "<", "<=", ">", ">=", "in"):
            return ("call", operator, left, self.default())
        if self.take("not"):
            self.expect("in")
            return ("call", "not", ("call", "in", left, self.default()))
        if self.take("between"):
            low = self.default()
            self.expect("and")
            return ("call", "and", ("call", ">=", left, low), ("call", "<=", left, self.default()))
        return left

    def default(self):
        left = self.left_to_right(self.product, "+", "-")
        if self.take("??"):
            return ("call", "??", left, self.default())
        return left

    def product(self):
        return self.left_to_right(self.signed, "*", "/")

    def signed(self):
        if self.take("-"):
            return ("call", "-", ("value", 0), self.signed())
        base = self.atom()
        if self.take("^"):
            return ("call", "^", base, self.signed())
        return base

    def atom(self):
        if self.take("("):
            inside = self.formula()
            self.expect(")")
            return inside
        if self.take("["):
            return ("call", "list", *self.arguments("]"))
        token = self.tokens.pop(0)
        if isinstance(token, tuple):
            return token
        if self.take("("):
            return ("call", token, *self.arguments(")"))
        return ("name", token)

    def arguments(self, closing):
        trees = []
        while not self.take(closing):
            trees.append(self.formula())
            self.take(",")
        return trees


@functools.cache
def parse_text(text):
    parser = Parser(text)
    tree = parser.formula()
    assert not parser.tokens, f"cannot read {parser.tokens} in {text}"
    return tree


def parse(written):
    """The tree of whatever a spec may write for a formula: text, a plain value, or a rule with notes."""
    if isinstance(written, dict):
        return parse(written["formula"])
    if isinstance(written, str):
        return parse_text(written)
    return ("value", written)


def names_in(tree):
    if tree[0] == "call":
        return set().union(*map(names_in, tree[2:]))
    return {tree[1]} if tree[0] == "name" else set()


def read_setting(written):
    """A parameter's value. Text that is no literal stands for itself."""
    if isinstance(written, list):
        return [read_setting(item) for item in written]
    if isinstance(written, dict):
        return {key: read_setting(item) for key, item in written.items()}
    if isinstance(written, str) and (match := TOKEN.fullmatch(written)) and not match["word"]:
        return read_token(match)[1]
    return written
