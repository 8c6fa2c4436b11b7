"""A run's log, in the language of the page."""

import datetime as dt
from dataclasses import replace

import polars as pl

from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.values.findings import Logged, Remark
from krindex.messages import said
from krindex.output.factsheet.cells import Row, Table
from krindex.translation import current_language
from krindex.words import factsheet as words

_ENTRIES = 40


def _with_details_again(remark: Remark) -> Remark:
    """Before they become a column of text, a line's words still know their template."""
    if not isinstance(remark, Logged):
        return remark.again()
    detail = said(remark.detail) if isinstance(remark.detail, str) else [said(line) for line in remark.detail]
    return replace(remark, finding=remark.finding.again(), detail=detail)


def log_table(run: Calculation, first: dt.date, last: dt.date) -> tuple[Table, int]:
    """The period's latest entries, and how many it has."""
    findings = replace(run.findings, remarks=tuple(map(_with_details_again, run.findings.remarks)))
    log = findings.log().filter(pl.col("date").is_between(first, last))
    notices = {name: message.text(current_language()) for name, (_, message) in run.spec.warnings.items()}
    rows = [
        Row(
            [
                str(day),
                words.label("LOGGED", kind),
                subject,
                notices.get(subject, detail) if kind == "notice" else said(detail),
            ]
        )
        for day, kind, subject, detail in log.drop("code").tail(_ENTRIES).reverse().rows()
    ]
    head = [words.LOG_DATE(), words.LOG_TYPE(), words.LOG_SUBJECT(), words.LOG_DETAIL()]
    notes = [words.LOG_MORE(shown=len(rows), count=log.height)] if log.height > len(rows) else []
    return Table(head, rows, texts=4, notes=notes), log.height
