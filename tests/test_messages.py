"""Every error and warning has a code, and words that fit the arguments it is raised with."""

import ast
import importlib
import pickle
import re
from collections import Counter
from pathlib import Path
from string import Formatter

from krindex import translation, words
from krindex.messages import ErrorWords, Phrase, WarningWords

ENGINE = Path(__file__).parents[1] / "engine/krindex"
SOURCES = {path.relative_to(ENGINE).as_posix(): ast.parse(path.read_text("utf-8")) for path in ENGINE.rglob("*.py")}
NOT_ARGUMENTS = {ErrorWords: {"label", "notes", "help"}, WarningWords: {"on"}, Phrase: set()}


def placeholders(template):
    texts = (getattr(template, part, "") for part in ("template", "label", "help"))
    return {name for text in texts for _, name, _, _ in Formatter().parse(text) if name}


def catalogues_in(tree):
    """The modules of `krindex.words` that a file imports, by the names it gives them."""
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.module == "krindex.words"]
    names = [name for node in imports for name in node.names if (ENGINE / f"words/{name.name}.py").exists()]
    return {name.asname or name.name: importlib.import_module(f"krindex.words.{name.name}") for name in names}


def test_codes_are_distinct_and_plainly_spelt():
    codes = Counter(template.code for template in words.catalogue() if not isinstance(template, Phrase))
    assert [code for code, count in codes.items() if count > 1] == []
    assert [code for code in codes if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)+", code)] == []


def wrong_calls(path):
    catalogues, wrong = catalogues_in(SOURCES[path]), []
    for call in (node for node in ast.walk(SOURCES[path]) if isinstance(node, ast.Call)):
        module = catalogues.get(getattr(getattr(call.func, "value", None), "id", None))
        template = module and getattr(module, call.func.attr)
        given = {keyword.arg for keyword in call.keywords}
        checkable = type(template) in NOT_ARGUMENTS and None not in given
        if checkable and given - NOT_ARGUMENTS[type(template)] != placeholders(template):
            wrong.append(f"{path}:{call.lineno}: {call.func.attr} takes {sorted(placeholders(template))}")
    return wrong


def test_each_template_is_called_with_its_own_arguments():
    assert [call for path in SOURCES for call in wrong_calls(path)] == []


def test_no_error_or_warning_is_worded_where_it_is_raised():
    """Such a message would have no code, and could not be translated."""
    kinds = {"KrindexError", "SpecError", "DataError", "UsageError", "Problem", "Finding"}
    worded = [
        f"{path}:{call.lineno}"
        for path, tree in SOURCES.items()
        for call in ast.walk(tree)
        if isinstance(call, ast.Call) and getattr(call.func, "id", None) in kinds
        if any(isinstance(arg, ast.Constant | ast.JoinedStr) for arg in call.args)
    ]
    assert worded == []


def test_a_message_can_be_said_again_in_other_words(monkeypatch):
    days = Phrase("on {count} days")(count=3)
    finding = WarningWords("rate-missing", "{series} is missing {days}")("rates.cd", series="{CD}", days=days)
    korean = {"on {count} days": "{count}일 동안", "{series} is missing {days}": "{days} {series} 값이 없습니다"}
    copied = pickle.loads(pickle.dumps(finding))
    assert (str(copied), copied.code, copied.about) == ("{CD} is missing on 3 days", "rate-missing", ("rates.cd",))
    monkeypatch.setattr(translation, "_catalogue", lambda language: korean)
    with translation.speaking("ko"):
        in_korean = copied.message.again()
    assert (in_korean, in_korean.again()) == ("3일 동안 {CD} 값이 없습니다", str(copied))
