"""Why a day's level is what it is, and why a security is in or out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl
from nicegui import ui

from krindex.analysis.explanation.explain import Explanation, explain_day
from krindex.analysis.explanation.finding import find_securities
from krindex.analysis.explanation.trace import Step
from krindex.analysis.explanation.verdicts import Verdict
from krindex.studio.margin import short
from krindex.studio.session import Session
from krindex.studio.views.panes import Pane
from krindex.studio.views.widgets import box, empty, field, row_button, said, text
from krindex.words import studio as words

_OPEN_LEVELS = 2
_MOST_PARTS, _MOST_MATCHES, _MOST_VERDICTS, _MOST_NOTES = 12, 30, 30, 60
_STEP = """
<div class="step">
  <div><span class="code strong">{{ props.node.name }}</span>
    <span class="code step-value">{{ props.node.value }}</span>
    <span class="caption">{{ props.node.note }}</span></div>
  <div v-for="line in props.node.lines" class="code faint">= {{ line }}</div>
</div>
"""
_RULE_MARKS = {True: ("check", words.PASSES), False: ("close", words.FAILS), None: ("help_outline", words.UNDECIDED)}


def _nodes(steps: Sequence[Step], above: str = "") -> Iterator[dict[str, Any]]:
    for number, step in enumerate(steps):
        id = f"{above}/{number}"
        yield {
            "id": id,
            "name": step.name,
            "value": short(step.value),
            "note": said(step.note),
            "lines": list(dict.fromkeys(filter(None, (step.formula, step.filled)))),
            "children": list(_nodes(step.steps, id)),
        }


def _top_ids(nodes: Sequence[dict[str, Any]], levels: int) -> list[str]:
    return [id for node in nodes for id in (node["id"], *_top_ids(node["children"], levels - 1))] if levels else []


def _tree(steps: Sequence[Step], opened: list[str]) -> None:
    """The branches in `opened` stay open from day to day."""
    nodes = list(_nodes(steps))
    opened[:] = opened or _top_ids(nodes, _OPEN_LEVELS)

    def remember(ids: list[str]) -> None:
        opened[:] = ids

    tree = ui.tree(nodes, label_key="name", on_expand=lambda event: remember(event.value))
    tree.props("dense no-transition no-connectors").classes("tree").add_slot("default-header", _STEP)
    tree.expand(list(opened))


def _notes(notes: Sequence[str]) -> None:
    for note in notes[:_MOST_NOTES]:
        text(note, "note is-indented" if note.startswith(" ") else "note")
    if len(notes) > _MOST_NOTES:
        text(words.AND_MORE(count=len(notes) - _MOST_NOTES), "caption")


def _verdict(found: Verdict) -> None:
    with box("membership"):
        with box("membership-head"):
            text(words.IS_IN() if found.included else words.IS_OUT(), "tag is-good" if found.included else "tag is-bad")
            text(found.subject, "strong")
            text(found.group, "code faint")
        text(found.reason)
        for rule in found.rules:
            icon, label = _RULE_MARKS[rule.passed]
            with box("rule is-good" if rule.passed else "rule is-bad"):
                ui.icon(icon).props.update({"aria-label": str(label()), "aria-hidden": "false", "role": "img"})
                text(rule.rule, "code strong")
                with box():
                    text(rule.formula, "code")
                    if rule.filled != rule.formula:
                        text(rule.filled, "code faint")


class ExplanationPane(Pane[Explanation]):
    def __init__(self, session: Session, ask_about: Callable[[str], object]) -> None:
        super().__init__(session, "explanation")
        self._ask_about = ask_about
        self._opened: list[str] = []

    def key(self) -> object:
        return self.session.outcome and (self.session.outcome.inputs, self.session.day, self.session.output)

    def job(self) -> Callable[[], Explanation]:
        outcome, day = self.session.chosen()
        return partial(explain_day, outcome.run, day, None, self.session.output)

    def draw(self, found: Explanation) -> None:
        self.body.clear()
        with box("scrolls padded"):
            _tree(found.steps, self._opened)
            _notes(found.notes)
            for verdict in found.verdicts[:_MOST_VERDICTS]:
                _verdict(verdict)
            if len(found.verdicts) > _MOST_VERDICTS:
                text(words.AND_MORE(count=len(found.verdicts) - _MOST_VERDICTS), "caption")
        if found.day_return is not None:
            with box("scrolls parts"):
                self._parts(found, found.day_return)

    def _parts(self, found: Explanation, day_return: float) -> None:
        with box("part strong"):
            text(words.DAY_RETURN())
            text(f"{day_return * 10_000:+.3f}bp", "number")
        parts = sorted(found.contributions, key=lambda part: -abs(part.contribution))
        for part in parts[:_MOST_PARTS]:
            with row_button("part", partial(self._ask_about, part.id)) if part.id else box("part") as row:
                text(part.id or part.part, "clipped")
                text(f"{part.contribution * 10_000:+.3f}", "number")
            share = abs(part.contribution) / (abs(parts[0].contribution) or 1)
            row.style(f"--share: {share:.1%}").classes("is-loss" if part.contribution < 0 else "")
        if smaller := parts[_MOST_PARTS:]:
            with box("part faint"):
                text(words.AND_MORE(count=len(smaller)))
                text(f"{sum(part.contribution for part in smaller) * 10_000:+.3f}", "number")


@dataclass(frozen=True)
class Answer:
    """An explanation of the one security or row that was meant, or else those that may have been."""

    explanation: Explanation | None = None
    matches: pl.DataFrame | None = None


class SecurityPane(Pane[Answer]):
    def __init__(self, session: Session) -> None:
        with box("toolbar"):
            self._search = field(words.FIND_SECURITY(), "", lambda _: session.on_change(), words.FIND_SECURITY_HINT())
            self._search.props("clearable").classes("is-wide")
        super().__init__(session, "scrolls padded")

    def ask_about(self, id: str) -> None:
        self._search.value = id

    def key(self) -> object:
        return self.session.outcome and (self.session.outcome.inputs, self.session.day, self._search.value)

    def job(self) -> Callable[[], Answer]:
        (outcome, day), wanted = self.session.chosen(), (self._search.value or "").strip()

        def answer() -> Answer:
            if not wanted:
                return Answer()
            matches = find_securities(outcome.run, wanted)
            if matches.height > 1:
                return Answer(matches=matches)
            return Answer(explain_day(outcome.run, day, matches["id"][0] if matches.height else wanted))

        return answer

    def draw(self, found: Answer) -> None:
        self.body.clear()
        if found.explanation:
            for verdict in sorted(found.explanation.verdicts, key=lambda own: not own.included)[:_MOST_VERDICTS]:
                _verdict(verdict)
            _notes(found.explanation.notes)
            if found.explanation.steps:
                _tree(found.explanation.steps, [])
        elif found.matches is not None:
            for id, *names in found.matches.head(_MOST_MATCHES).rows():
                with row_button("match", partial(self.ask_about, id)):
                    text(id, "code")
                    text(" · ".join(filter(None, names)), "faint clipped")
            if found.matches.height > _MOST_MATCHES:
                text(words.AND_MORE(count=found.matches.height - _MOST_MATCHES), "caption")
        else:
            empty("manage_search", words.ASK_ABOUT_A_SECURITY())
