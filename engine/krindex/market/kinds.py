"""The classes into which Korean evaluators sort bonds.

A cell that names one is kept as it is written. So a rule picks the class by that word, and a user's alias of it wins.
"""

from collections.abc import Collection, Mapping

import polars as pl

_ANY_STRIP = ("STRIP", "STRIPS", "strip", "strips", "스트립", "스트립채", "스트립채권", "국고채스트립", "국고채 스트립")
# Each class's spellings, with the nearest of our own kinds. None is near a strip.
_CLASSES: Mapping[tuple[str, ...], str | None] = {
    ("국민주택채", "국민주택채권", "국민주택1종", "국민주택2종"): "KTB",
    ("지방채", "지방채권"): "REGIONAL",
    ("금융채", "금융채권"): "BANK",
    ("산금채", "산업금융채", "산업금융채권"): "BANK",
    ("중금채", "중소기업금융채", "중소기업금융채권"): "BANK",
    ("기타금융채",): "CORPORATE",
    ("여전채", "여신전문금융채"): "CORPORATE",
    ("카드채", "신용카드채"): "CORPORATE",
    ("캐피탈채", "캐피털채"): "CORPORATE",
    ("전단채", "전자단기사채", "단기사채"): "CP",
    _ANY_STRIP: None,
    ("원금스트립", "원금분리채", "원금분리채권", "국고채원금분리채권"): None,
    ("이자스트립", "이자분리채", "이자분리채권", "국고채이자분리채권"): None,
}
CLASSES = tuple(spelling for spellings in _CLASSES for spelling in spellings)
STRIPS = tuple(spelling for spellings, kind in _CLASSES.items() for spelling in spellings if not kind)
BROAD_KINDS = {spelling: kind for spellings, kind in _CLASSES.items() for spelling in spellings if kind}


def broad_kind(kind: pl.Expr) -> pl.Expr:
    return kind.replace(BROAD_KINDS)


def classes_within(kinds: Collection[str]) -> set[str]:
    """The classes that may be meant by some of our own kinds. KTB is the name of 국고채 alone, so it means no other."""
    return {spelling for spelling, kind in BROAD_KINDS.items() if kind in kinds and kind != "KTB"}


def other_spellings(named: Collection[str]) -> set[str]:
    """Of the classes that are named. The word for any strip may mean those of principal and of interest too."""
    groups = [*_CLASSES, *([] if set(_ANY_STRIP).isdisjoint(named) else [STRIPS])]
    return {spelling for group in groups if not set(group).isdisjoint(named) for spelling in group} - set(named)
