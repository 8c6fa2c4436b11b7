"""The editor, the chart and the grid, on the libraries that NiceGUI ships.

Their data goes to the page as JSON in one string, which Vue then has no need to watch value by value.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import nicegui.elements.aggrid
import nicegui.elements.codemirror
import nicegui.elements.echart  # noqa: F401  # importing these three puts their libraries on the page
import polars as pl
from nicegui import ui

from krindex.errors import Problem, display_width
from krindex.studio.margin import Remark
from krindex.studio.views import labels
from krindex.studio.views.widgets import said
from krindex.studio.vocabulary import Entry
from krindex.words import studio as words

_PIXELS_A_LETTER, _MORE_FOR_A_CAPITAL = 6.9, 1.6
_CELL_PADDING, _HEADER_PADDING, _WIDEST = 24, 36, 320


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=str, separators=(",", ":"))


def finite(values: pl.Series) -> list[Any]:
    """JSON has no infinity."""
    return (values.set(~values.is_finite(), None) if values.dtype.is_float() else values).to_list()


class _Component(ui.element):
    def _give(self, prop: str, value: str) -> None:
        if self.props.get(prop) != value:
            self.props[prop] = value


class Editor(ui.element, component="spec_editor.js"):
    """It is told of each change by a call, since a change to one prop would send all the others again."""

    def __init__(self, text: str, on_edit: Callable[[str], object]) -> None:
        super().__init__()
        self.classes("editor")
        self.props.update(initial=text, label=str(words.SPEC()))
        self.on("edit", lambda event: on_edit(event.args))
        self._told: dict[str, object] = {}

    def _tell(self, method: str, *arguments: object) -> None:
        if self._told.get(method) != arguments:
            self._told[method] = arguments
            self.run_method(method, *arguments)

    def show_mistakes(self, text: str, problems: Sequence[Problem]) -> None:
        items = [
            {"line": span.line, "column": span.column, "length": span.end - span.start}
            | {"message": said(problem.message), "label": said(problem.label), "help": said(problem.help)}
            for problem in problems
            if (span := problem.span)
        ]
        self._tell("showMistakes", items, text if items else None)

    def show_remarks(self, text: str, remarks: Sequence[Remark]) -> None:
        self.run_method("showRemarks", [{"line": own.line, "text": said(own.text)} for own in remarks], text)

    def offer(self, vocabulary: Sequence[Entry]) -> None:
        entries = [
            (entry.name, entry.detail if entry.is_function else said(entry.kind), said(entry.doc), entry.is_function)
            for entry in vocabulary
        ]
        self._tell("setVocabulary", entries)


class Chart(_Component, component="line_chart.js"):
    def __init__(self, label: str) -> None:
        super().__init__()
        self.classes("chart")
        self.props["aria-label"] = label

    def show(
        self,
        x: pl.Series,
        lines: Sequence[tuple[str, pl.Series]],
        difference: tuple[str, pl.Series] | None = None,
        marks: Sequence[Mapping[str, Any]] = (),
        unit: str = "",
    ) -> None:
        """The first line is the main one."""

        def line(name: str, values: pl.Series) -> dict[str, Any]:
            return {"name": name, "values": finite(values)}

        figure = {
            "x": x.cast(pl.String).to_list(),
            "of_days": x.dtype == pl.Date,
            "lines": [line(*own) for own in lines],
            "difference": line(*difference) if difference else None,
            "marks": marks,
            "unit": unit,
        }
        self._give("figure", _json(figure))

    def mark_day(self, day: object) -> None:
        self._give("day", str(day))


class Grid(_Component, component="data_grid.js"):
    """`on_pick` is given the row that was clicked, or on which Enter was pressed."""

    def __init__(self, on_pick: Callable[[dict[str, Any]], object] | None = None) -> None:
        super().__init__()
        self._names: list[str] = []
        self.classes("grid can-pick" if on_pick else "grid")
        self.props["phrases"] = labels.grid_phrases()
        if on_pick:
            self.on("pick", lambda event: on_pick(dict(zip(self._names, event.args["row"], strict=False))))

    def show(self, table: pl.DataFrame, own_titles: Sequence[str] = (), decimals: Mapping[str, int] = {}) -> None:
        """Columns have our titles, but for those named in `own_titles`, which are a user's."""
        self._names, columns, values = table.columns, [], []
        for column in table:
            is_ours = column.name not in own_titles
            title = labels.column(column.name) if is_ours else column.name
            places, unit = decimals.get(column.name), ""
            if is_ours and column.name in labels.IN_PERCENT:
                column, places, unit = column * 100, labels.IN_PERCENT[column.name], "%"
            is_number = column.dtype.is_numeric()
            shown = column if is_number else column.cast(pl.String)
            width = _width(shown, title, places)
            form = {"is_number": is_number, "decimals": places, "unit": unit, "width": width}
            columns.append({"name": column.name, "title": title, **form})
            values.append(finite(shown))
        self._give("table", _json({"columns": columns, "values": values}))

    def search(self, text: str | None) -> None:
        self._give("search", text or "")


def _pixels(text: str) -> float:
    capitals = sum(map(str.isupper, text))
    return display_width(text) * _PIXELS_A_LETTER + capitals * _MORE_FOR_A_CAPITAL


def _width(column: pl.Series, title: str, places: int | None) -> int:
    present = column.drop_nulls()
    if column.dtype.is_numeric():
        has_fractions = column.dtype.is_float() and not (present == present.round()).all()
        decimals = 4 if places is None and has_fractions else places or 0
        samples = [f"-{value:,.{decimals}f}" for value in present.abs().top_k(1)]
    else:
        samples = present.gather(present.str.len_bytes().arg_sort(descending=True).head(5)).to_list()
    widest = max(map(_pixels, samples), default=0) + _CELL_PADDING
    return round(min(max(widest, _pixels(title) + _HEADER_PADDING), _WIDEST))
