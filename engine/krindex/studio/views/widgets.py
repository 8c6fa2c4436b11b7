"""The small parts that every view is made of. All of them put a user's words on the page as text."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from nicegui import ui

from krindex import figures
from krindex.errors import KrindexError, Problem
from krindex.messages import Text
from krindex.studio.lanes import Lane
from krindex.words import studio as words

DASH = "\N{EN DASH}"
_MOST_PROBLEMS = 20
_PROGRESS_SECONDS, _QUICK_SECONDS = 0.25, 0.8


def said(message: str) -> str:
    """A message that was made for another page, in this page's language."""
    return str.__str__(message.again() if isinstance(message, Text) else message)


def without_folder(message: str) -> str:
    """The studio runs in its folder, so a message need not name that before each file."""
    here = Path.cwd()
    return said(message) if here == here.parent else said(message).replace(f"{here}{os.sep}", "")


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def text(content: object, classes: str = "") -> ui.label:
    return ui.label(said(content) if isinstance(content, str) else str(content)).classes(classes)


def heading(content: str, level: int = 2) -> ui.label:
    return text(content, f"heading-{level}").props(f"role=heading aria-level={level}")


def named(element: ui.element, label: str) -> None:
    """For a control with no words of its own."""
    element.props.update({"aria-label": said(label), "title": said(label)})


def button(label: str, on_click: Callable[[], Any], icon: str | None = None, *, main: bool = False) -> ui.button:
    made = ui.button(said(label), on_click=on_click, icon=icon, color=None).props("no-caps unelevated no-wrap")
    return made.classes("button is-main" if main else "button")


def icon_button(icon: str, label: str, on_click: Callable[[], Any]) -> ui.button:
    made = ui.button(icon=icon, on_click=on_click, color=None).props("flat dense").classes("icon-button")
    named(made, label)
    return made


def row_button(classes: str, on_click: Callable[[], Any]) -> ui.element:
    """A whole row that the mouse or the keyboard can press."""
    return box(f"row-button {classes}", "button").props("type=button").on("click", lambda: on_click(), [])


def field(label: str, value: str = "", on_change: Callable[[str], Any] | None = None, hint: str = "") -> ui.input:
    made = ui.input(value=value, placeholder=said(hint)).props("dense outlined hide-bottom-space spellcheck=false")
    made.props["aria-label"] = said(label)
    if on_change:
        made.props("debounce=250").on_value_change(lambda event: on_change(event.value or ""))
    return made.classes("field")


def choice(
    label: str, options: Sequence[str] | Mapping[Any, str], value: Any, on_change: Callable[[Any], Any] | None = None
) -> ui.select:
    listed = {key: said(name) for key, name in options.items()} if isinstance(options, Mapping) else list(options)
    made = ui.select(listed, value=value).props("dense outlined options-dense hide-bottom-space").classes("field")
    made.props["aria-label"] = said(label)
    if on_change:
        made.on_value_change(lambda event: on_change(event.value))
    return made


@contextlib.contextmanager
def labelled(label: str) -> Iterator[None]:
    with box("labelled"):
        text(label, "caption")
        yield


def mark_stale(element: ui.element, is_stale: bool) -> None:
    if is_stale:
        element.classes(add="is-stale")
    else:
        element.classes(remove="is-stale")


def empty(icon: str, message: str) -> None:
    with box("empty"):
        ui.icon(icon)
        text(message)


def verdict(is_good: bool, message: str) -> None:
    with box("verdict is-good" if is_good else "verdict is-bad"):
        ui.icon("check_circle" if is_good else "cancel")
        text(message)


def percent(value: float | None, decimals: int = 2) -> str:
    return DASH if value is None else figures.percent(value, decimals)


def problem_lines(problem: Problem, place: str = "") -> None:
    ui.icon("error")
    with box("problem-text"):
        with box("problem-head"):
            text(without_folder(problem.message), "problem-message")
            text(place or (without_folder(problem.span.place) if problem.span else ""), "caption")
        for line in filter(None, (problem.label, *problem.notes, problem.help)):
            text(without_folder(line), "problem-note")


def show_problems(problems: Sequence[Problem]) -> None:
    for problem in problems[:_MOST_PROBLEMS]:
        with box("problem").props("role=alert"):
            problem_lines(problem)
    if len(problems) > _MOST_PROBLEMS:
        text(words.AND_MORE(count=len(problems) - _MOST_PROBLEMS), "caption")


def tell(message: str) -> None:
    ui.notify(said(message), position="bottom", timeout=3500, classes="toast")


def complain(message: str, cure: str = "") -> None:
    ui.notify(said(message), caption=said(cure), icon="error", position="bottom", timeout=8000, classes="toast is-bad")


@contextlib.contextmanager
def errors_told() -> Iterator[None]:
    try:
        yield
    except KrindexError as error:
        complain(error.problems[0].message, error.problems[0].help)


async def ask(title: str, message: str, answers: Mapping[str, str]) -> str | None:
    """The key of the answer that is pressed, or None if the question is put aside."""
    with ui.context.client.content, ui.dialog().props("transition-duration=100") as dialog, box("dialog"):
        heading(title)
        text(message)
        with box("actions"):
            button(words.CANCEL(), dialog.close).props("autofocus")
            for key, label in answers.items():
                button(label, lambda key=key: dialog.submit(key), main=key == list(answers)[-1])  # type: ignore[misc]
    answer: str | None = await dialog
    dialog.delete()
    return answer


async def ask_for_name(title: str, suggested: str, use: Callable[[str], object]) -> None:
    """It stays open, with the reason, for as long as `use` refuses the name."""

    def submit() -> None:
        try:
            use(name.value or "")
        except KrindexError as error:
            refusal.clear()
            with refusal:
                show_problems(error.problems)
        else:
            dialog.submit(True)

    with ui.context.client.content, ui.dialog().props("transition-duration=100") as dialog, box("dialog"):
        heading(title)
        with labelled(words.FILE_NAME()):
            name = field(words.FILE_NAME(), suggested).props("autofocus suffix=.yaml").on("keydown.enter", submit, [])
            name.on("focus", js_handler="(event) => event.target.select?.()")
        refusal = box()
        with box("actions"):
            button(words.CANCEL(), dialog.close)
            button(words.CREATE(), submit, main=True)
    await dialog
    dialog.delete()


class ProgressBar:
    """It follows a lane for as long as it is shown."""

    def __init__(self, lane: Lane, usual_label: str) -> None:
        self._lane, self._usual_label = lane, usual_label
        with box("progress").props("role=status") as self._box:
            self._label = text(usual_label, "caption")
            self._bar = box(tag="progress")
        self._timer = ui.timer(_PROGRESS_SECONDS, self._follow)
        self.show(False)

    def show(self, is_shown: bool) -> None:
        self._box.set_visibility(is_shown)
        self._timer.active, self._since = is_shown, time.monotonic()

    def _follow(self) -> None:
        """A quick job is not counted, since each count has the page drawn again."""
        task = self._lane.progress
        if task and task.steps > 1 and time.monotonic() - self._since > _QUICK_SECONDS:
            self._label.text = said(words.PROGRESS(label=task.label, done=min(task.done, task.steps), steps=task.steps))
            self._bar.props["value"] = task.done / task.steps
        elif "value" in self._bar.props:
            self._label.text = said(self._usual_label)
            del self._bar.props["value"]


class Tabs:
    """Every tab's content stays on the page while it is hidden, so that nothing typed in it is lost."""

    def __init__(self, classes: str, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._tabs: dict[str, tuple[ui.tab, ui.element]] = {}
        self.bar = ui.tabs(on_change=self._switch).props("dense no-caps inline-label align=left").classes(classes)

    @property
    def current(self) -> str:
        return str(self.bar.value)

    def add(self, name: str, label: str, classes: str = "") -> ui.element:
        with self.bar:
            tab = ui.tab(name, said(label)).props(":ripple=false")
        content = box(f"tab-content {classes}").props(f"role=tabpanel data-tab={name}")
        self._tabs[name] = tab, content
        content.set_visibility(False)
        if len(self._tabs) == 1:
            self.show(name)
        return content

    def show(self, name: str) -> None:
        if name in self._tabs:
            self.bar.value = name

    def offer(self, name: str, is_offered: bool) -> None:
        self._tabs[name][0].set_visibility(is_offered)
        if not is_offered and self.current == name:
            self.show(next(iter(self._tabs)))

    def relabel(self, name: str, label: str) -> None:
        self._tabs[name][0].label = said(label)

    def _switch(self) -> None:
        for name, (_, content) in self._tabs.items():
            content.set_visibility(name == self.current)
        self._on_change()
