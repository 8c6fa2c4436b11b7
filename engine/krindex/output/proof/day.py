"""One day of a run as a workbook."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from krindex.analysis.summaries.holdings import day_of
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.review.levels import has_market
from krindex.language import numeric
from krindex.language.tree import show
from krindex.output import files
from krindex.output.proof import calls, compiler
from krindex.output.proof.names import defined_names
from krindex.output.proof.sheets import Book, Content, Heading, Role
from krindex.output.proof.terms import MISSING, Term
from krindex.output.proof.views import Proof, View
from krindex.output.proof.writer import Cover, Published, as_xlsx
from krindex.translation import current_language
from krindex.words import proof as words

_WARNINGS_SHOWN = 20


def write_day(run: Calculation, date: dt.date, path: Path, inputs: Iterable[Path]) -> None:
    """`inputs` are the files that must not be written over."""
    files.check_target(path, inputs, (".xlsx",))
    content = workbook_of_day(run, date)
    files.write_whole(path, lambda partial: partial.write_bytes(content))


def workbook_of_day(run: Calculation, date: dt.date) -> bytes:
    """The content of an xlsx file."""
    outputs = run.spec.outputs
    book = Book(len(outputs) + sum(_is_rounded(run, name) for name in outputs))
    proof = Proof(run, book, day_of(run, date), compiler.term_of, compiler.cell_of)
    today = proof.on_day(proof.today)
    published = [_published(today, name, defined) for name, defined in defined_names(outputs).items()]
    _mark_fixed_parameters(book)
    title = words.TITLE(index=run.named(run.spec.name.text(current_language()) or run.spec.id), date=date)
    return as_xlsx(
        book, Cover(title, words.SIMULATED() if run.dataset.simulated else "", published, list(_remarks(run)))
    )


def _is_rounded(run: Calculation, name: str) -> bool:
    output = run.spec.outputs[name]
    return output.decimals is not None and output.node.type == "number"


def _published(today: View, name: str, defined_name: str) -> Published:
    run = today.proof.run
    output = run.spec.outputs[name]
    term, value = today.term(output.node).guarded(), today.values(output.node)[0]
    if not output.level and not has_market(run.known)[today.proof.today]:
        term, value = Term([MISSING]), None
    rounded, decimals = None, output.decimals or 0
    if _is_rounded(run, name):
        formula = calls.rounded(term, Term([f"({decimals})" if decimals < 0 else str(decimals)])).texts
        rounded = Content(Role.FORMULA, [None if value is None else numeric.rounded_value(value, decimals)], formula)
    shown = f"{value:.15g}" if isinstance(value, float) else show(value)
    return Published(
        Heading(name, output.node.type, output.label.text(current_language())),
        defined_name,
        Content(Role.FORMULA, [value], term.texts),
        rounded,
        f"#,##{0:.{max(decimals, 0)}f}",
        words.NAMED_AND_CALCULATED(name=defined_name, value=shown),
    )


def _mark_fixed_parameters(book: Book) -> None:
    for name in book.fixed_parameters:
        for line in book.parameter_lines.get(name, ()):
            assert line.content is not None
            line.content = replace(line.content, role=Role.VALUE, notes=[words.SHAPES_THE_WORKBOOK()])


def _remarks(run: Calculation) -> Iterator[str]:
    yield words.MISSING_MEANS()
    yield words.WHAT_STAYS()
    yield from (words.A_WARNING(warning=warning) for warning in run.findings.messages[:_WARNINGS_SHOWN])
