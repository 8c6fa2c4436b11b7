"""Every message has its Korean, with the same placeholders. `make catalogues` adds the entries that are missing."""

import re
from string import Formatter

import pytest
from krindex.translation import translations

from tests import catalogues

TEMPLATES, ENTRIES = catalogues.templates(), catalogues.entries()
ALL = [(english, korean) for own in ENTRIES.values() for english, korean in own.items()]


def placeholders(template):
    return {part[1:] for part in Formatter().parse(template) if part[1] is not None}


@pytest.mark.parametrize("name", sorted({*TEMPLATES, *ENTRIES}))
def test_every_message_is_translated_and_every_translation_is_used(name):
    wanted, own = TEMPLATES.get(name, []), ENTRIES.get(name, {})
    assert [english for english in wanted if not own.get(english)] == []
    assert [english for english in own if english not in wanted] == []


def test_a_translation_has_the_same_placeholders_and_formats():
    assert [english for english, korean in ALL if placeholders(korean) != placeholders(english)] == []


def test_no_sentence_is_left_in_english():
    def is_sentence(text):
        return re.search(r"[a-z]+ [a-z]+ [a-z]+", re.sub(r"\{.*?\}", "", text))

    assert [korean for _, korean in ALL if is_sentence(korean) and not re.search("[가-힣]", korean)] == []


def test_the_engine_reads_what_babel_does_and_no_two_catalogues_disagree():
    """A message is found by its English alone, so it can have only one translation."""
    found = translations("ko")
    assert [(english, korean, found.get(english)) for english, korean in ALL if found.get(english) != korean] == []


def test_no_particle_depends_on_how_a_value_ends():
    """은 or 는, 이 or 가 and the like go by the last sound, so a sentence puts a noun of its own before them."""
    unsure = r"\}`?(은|는|이|가|을|를|과|와|으로|로)(?![가-힣])|\((는|가|를|와|으|이)\)"
    said = [korean for own in ENTRIES.values() for korean in own.values()]
    assert [korean for korean in said if re.search(unsure, korean)] == []


def test_a_cp949_console_can_show_every_translation_but_those_of_web_pages():
    shown = [korean for name, own in ENTRIES.items() if name not in ("factsheet", "studio") for korean in own.values()]
    assert [korean for korean in shown if korean.encode("cp949", "replace").decode("cp949") != korean] == []
