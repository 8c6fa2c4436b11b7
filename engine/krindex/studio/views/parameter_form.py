"""The parameters as a form. Each change is an edit of the spec's text."""

from functools import partial

from nicegui import ui

from krindex.spec.parameter_values import is_single
from krindex.studio.parameters import Field, fields_of, with_parameter, with_unit
from krindex.studio.session import Session
from krindex.studio.views.panes import is_in_view
from krindex.studio.views.widgets import box, choice, empty, errors_told, field, said, text
from krindex.translation import current_language
from krindex.words import studio as words


def _limits(parameter: Field) -> str:
    if parameter.least and parameter.most:
        return words.FROM_TO(first=parameter.least, last=parameter.most)
    if parameter.least:
        return words.AT_LEAST(limit=parameter.least)
    return words.AT_MOST(limit=parameter.most) if parameter.most else ""


class ParameterForm:
    def __init__(self, session: Session) -> None:
        self._session, self._box = session, box("form")
        self._text: str | None = None  # of the spec that the fields stand for
        self._saved_values: dict[str, ui.label] = {}

    def sync(self) -> None:
        """The form is not drawn again for its own edits, which would take the cursor from the user."""
        session = self._session
        if session.spec is None or not is_in_view(self._box):
            return
        if self._text is None or (session.is_spec_sound and session.checked_text == session.draft.text != self._text):
            self._text = session.draft.text
            self._draw(fields_of(session.spec))
        saved = session.saved_outcome.run.spec.parameters if session.saved_outcome else {}
        for name, label in self._saved_values.items():
            now = session.spec.parameters.get(name)
            is_changed = now is not None and name in saved and saved[name].value != now.value
            label.text = said(words.WAS(value=saved[name].written)) if is_changed else ""

    def _draw(self, parameters: list[Field]) -> None:
        self._box.clear()
        self._saved_values = {}
        with self._box:
            if not parameters:
                empty("tune", words.NO_PARAMETERS())
            for parameter in parameters:
                with box("parameter" if is_single(parameter.type) else "parameter is-wide"):
                    with box():
                        text(parameter.name, "code strong")
                        changes = words.CHANGES_BY_DATE(count=parameter.changes) if parameter.changes else ""
                        for note in filter(None, (parameter.doc.text(current_language()), _limits(parameter), changes)):
                            text(note, "caption")
                    with box():
                        self._control(parameter)
                        self._saved_values[parameter.name] = text("", "was clipped")

    def _control(self, parameter: Field) -> None:
        if parameter.choices:
            options = list(dict.fromkeys((*parameter.choices, parameter.written)))
            choice(parameter.name, options, parameter.written, partial(self._set, parameter))
            return

        def changed(_: str) -> None:
            if (amount.value or "").strip():
                self._set(parameter, with_unit(amount.value or "", unit.value if unit else ""))

        with box("measure"):
            amount, unit = field(parameter.name, parameter.amount, changed), None
            if parameter.units:
                names = {"D": words.DAYS(), "W": words.WEEKS(), "M": words.MONTHS(), "Y": words.YEARS()}
                units = {unit: names.get(unit, unit) for unit in parameter.units}
                unit = choice(words.UNIT_OF(name=parameter.name), units, parameter.unit, changed).classes("unit")

    def _set(self, parameter: Field, written: str) -> None:
        with errors_told():
            self._text = with_parameter(self._session.draft.text, parameter, written)
            self._session.edit(self._text)
