"""Which language is spoken."""

import ctypes
import sys
from types import SimpleNamespace

import pytest
from krindex.cli.language import chosen_language
from krindex.translation import current_language


@pytest.fixture
def environment(monkeypatch):
    def only(**variables):
        for name in ("KRINDEX_LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
            monkeypatch.setenv(name, variables.get(name, ""))

    return only


@pytest.mark.parametrize(
    ("args", "variables", "language"),
    [
        ("eval x", {"LANG": "C.UTF-8"}, "en"),
        ("eval x", {"LANG": "ko_KR.UTF-8"}, "ko"),
        ("eval x", {"LANG": "kok_IN"}, "en"),
        ("eval x", {"LANG": "ko_KR.UTF-8", "LC_ALL": "C"}, "en"),
        ("eval x", {"LANG": "en_US", "LC_MESSAGES": "ko_KR.eucKR"}, "ko"),
        ("eval x", {"LANG": "en_US", "LANGUAGE": "ja:ko:en"}, "ko"),
        ("eval x", {"LANG": "ko_KR", "KRINDEX_LANG": "en"}, "en"),
        ("eval x", {"KRINDEX_LANG": "KO "}, "ko"),
        ("--lang ko eval x", {"KRINDEX_LANG": "en"}, "ko"),
        ("eval x --lang=ko", {"LANG": "C"}, "ko"),
        ("--lang ko report x --language en", {"LANG": "ko_KR"}, "en"),
        ("eval -- --lang ko", {"LANG": "C"}, "en"),
    ],
)
def test_the_option_comes_first_then_the_variable_then_the_system(environment, args, variables, language):
    environment(**variables)
    assert chosen_language(args.split()) == language


@pytest.mark.parametrize(("identifier", "language"), [(0x412, "ko"), (0x409, "en")])
def test_windows_is_asked_for_its_display_language(environment, monkeypatch, identifier, language):
    environment()
    kernel = SimpleNamespace(GetUserDefaultUILanguage=lambda: identifier)
    with monkeypatch.context() as windows:
        windows.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
        windows.setattr(sys, "platform", "win32")
        assert chosen_language([]) == language


def test_python_follows_only_our_own_variable(environment):
    environment(LANG="ko_KR.UTF-8")
    assert current_language() == "en"
    environment(KRINDEX_LANG="ko")
    assert current_language() == "ko"


def test_another_language_is_refused(cli):
    done = cli("list", "--lang", "fr")
    assert (done.exit_code, "'fr' is not one of 'en', 'ko'" in done.stderr) == (2, True)
