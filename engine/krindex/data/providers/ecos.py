"""Download daily market rates from the Bank of Korea's ECOS API, table 817Y002."""

import datetime as dt
import logging
import os
import re
import ssl
from collections.abc import Iterator, Sequence
from pathlib import Path
from time import monotonic, sleep
from typing import Any
from urllib.parse import quote

from krindex import progress
from krindex.data.files import formats
from krindex.data.providers.ecos_kept import KeptPages
from krindex.data.text import cells
from krindex.errors import DataError, UsageError, did_you_mean, missing_extra
from krindex.messages import Finding, Phrase
from krindex.spec.document import packaged
from krindex.words import ecos as words

URL = "https://ecos.bok.or.kr"
ITEMS: dict[str, str] = packaged("krindex.data.providers", "ecos.yaml").plain()
USUAL_SERIES = tuple(name for name in ITEMS if name != "KDB1Y")
FIRST_DATE = dt.date(2010, 1, 1)
PAGE_ROWS = 1000
SAMPLE_KEY, SAMPLE_PAGE_ROWS = "sample", 10  # the key that anyone may use, and the most rows that it allows
TIMEOUT_SECONDS = 30.0
WAITS_SECONDS = (1.0, 3.0, 9.0)
# ECOS is reported to block a caller at about 300 calls in three minutes. At this pace there are at most 258.
_SECONDS_BETWEEN_CALLS = 0.7
_OVERLAP = dt.timedelta(days=14)  # fetched again, in case a recent value was revised
_PASSING = ("ERROR-400", "ERROR-500", "ERROR-600", "ERROR-601")
_NO_DATA, _TOO_MANY_ROWS = "INFO-200", "ERROR-301"
_CURES = {"INFO-100": words.KEY_REFUSED, "ERROR-602": words.TOO_MANY_CALLS, "HTTP 429": words.TOO_MANY_CALLS}
Table = dict[dt.date, dict[str, str]]


class _PassingError(Exception):
    """A fault that may be gone on the next try."""


class _PageTooLongError(Exception):
    """The key allows fewer rows a request."""


def _is_untrusted(error: BaseException | None) -> bool:
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None


class Client:
    """The key is part of every URL, so no URL, and no text from the server or from httpx, leaves here unscrubbed."""

    def __init__(self, key: str, url: str = URL) -> None:
        try:
            import httpx
            import truststore
        except ImportError:
            raise missing_extra("ecos", "`fetch ecos`") from None
        self._httpx, self._key, self._url = httpx, key, url.rstrip("/")
        self._page_rows = SAMPLE_PAGE_ROWS if key.lower() == SAMPLE_KEY else PAGE_ROWS
        self._next_call = monotonic()
        # A firm that inspects its traffic has put its own certificate among the system's.
        self._certificates = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        file, folder = os.environ.get("SSL_CERT_FILE") or None, os.environ.get("SSL_CERT_DIR") or None
        if file or folder:
            try:
                self._certificates.load_verify_locations(file, folder)
            except OSError as error:
                raise UsageError(words.CERTIFICATES_UNREADABLE(path=file or folder, reason=error.strerror)) from None

    def _wait_for_turn(self) -> None:
        sleep(max(self._next_call - monotonic(), 0))
        self._next_call = monotonic() + _SECONDS_BETWEEN_CALLS

    def _failure(self, series: str, why: str, cure: Phrase | None = None) -> DataError:
        for secret in (self._key, quote(self._key, safe="")):
            why = re.sub(re.escape(secret), "[key]", why, flags=re.IGNORECASE)
        notes = [words.NOTHING_WRITTEN()]
        return DataError(
            words.DOWNLOAD_FAILED(notes=notes, help=cure() if cure else "", series=series, reason=why[:300])
        )

    def _get(self, series: str, path: str) -> dict[str, Any]:
        self._wait_for_turn()
        url = f"{self._url}/api/StatisticSearch/{quote(self._key, safe='')}/{path}"
        logger = logging.getLogger("httpx")
        was, logger.disabled = logger.disabled, True
        try:
            reply = self._httpx.get(url, timeout=TIMEOUT_SECONDS, verify=self._certificates)
            status = f"HTTP {reply.status_code}"
            if reply.status_code >= 500:
                raise _PassingError(status)
            if reply.status_code != 200:
                raise self._failure(series, status, _CURES.get(status))
            body = reply.json()
            result = body.get("RESULT") or {}
            code = result.get("CODE")
        except (self._httpx.HTTPError, self._httpx.InvalidURL, ValueError, AttributeError) as error:
            if _is_untrusted(error):
                raise self._failure(series, str(error), words.NOT_TRUSTED) from None
            raise _PassingError(f"{type(error).__name__}: {error}") from None
        finally:
            logger.disabled = was
        if code in _PASSING:
            raise _PassingError(f"{code} {result.get('MESSAGE', '')}")
        if code == _TOO_MANY_ROWS and self._page_rows > SAMPLE_PAGE_ROWS:
            raise _PageTooLongError
        if code == _NO_DATA:
            return {"list_total_count": 0, "row": []}
        if code or not isinstance(body.get("StatisticSearch"), dict):
            raise self._failure(series, f"{code} {result.get('MESSAGE', '')}", _CURES.get(str(code)))
        return dict(body["StatisticSearch"])

    def _page(self, series: str, path: str) -> dict[str, Any]:
        for wait in (*WAITS_SECONDS, 0.0):
            try:
                return self._get(series, path)
            except _PassingError as error:
                why = str(error)
                sleep(wait)
        raise self._failure(series, words.AFTER_TRIES(reason=why, count=len(WAITS_SECONDS) + 1))

    def pages(self, series: str, first: dt.date, last: dt.date) -> Iterator[dict[dt.date, str]]:
        seen: set[dt.date] = set()
        total = 1
        while len(seen) < total:
            rows = f"{len(seen) + 1}/{len(seen) + self._page_rows}"
            try:
                page = self._page(series, f"json/kr/{rows}/817Y002/D/{first:%Y%m%d}/{last:%Y%m%d}/{ITEMS[series]}")
            except _PageTooLongError:
                self._page_rows = SAMPLE_PAGE_ROWS
                continue
            try:
                total = max(int(page["list_total_count"]), total if seen else 0)
                found = {cells.date(row["TIME"]): (row["DATA_VALUE"] or "").strip() for row in page["row"]}
            except (KeyError, TypeError, ValueError, AttributeError):
                found = {dt.date.min: ""}
            sound = all(
                first <= day <= last and (cells.is_missing(value) or cells.looks_numeric(value))
                for day, value in found.items()
            )
            if not sound or seen & set(found) or (total and not found):
                raise self._failure(series, words.ODD_REPLY())
            seen |= set(found)
            yield found


def _download(client: Client, series: str, first: dt.date, last: dt.date, kept: KeptPages) -> dict[dt.date, str]:
    """A series' values. It goes on from an earlier try as an update does from a file."""
    earlier = kept.values(first)
    start = max(first, min(max(earlier, default=first), last) - _OVERLAP)
    values = {day: value for day, value in earlier.items() if day < start}
    for count, page in enumerate(client.pages(series, start, last)):
        if not page and any(start <= day <= last for day in earlier):
            raise DataError(
                words.DOWNLOAD_FAILED(notes=[words.NOTHING_WRITTEN()], series=series, reason=words.ODD_REPLY())
            )
        values |= page
        # Only while the days come in order is it sure that none before the latest is still to come.
        if list(values) != sorted(values):
            kept.discard()
        elif count:
            kept.add(first, page)
        else:
            kept.start(first, values)
    return {day: value for day, value in values.items() if not cells.is_missing(value)}


def _existing(path: Path) -> tuple[list[str], Table]:
    """A file to update, with every cell as it stands."""
    if not path.exists():
        return [], {}
    try:
        raw = path.read_bytes()
        headers, *rows = [row for row in formats.read_bytes(raw, str(path))[0].rows if any(row)] or [["date"]]
        table = {cells.date(row[0]): dict(zip(headers[1:], row[1:], strict=True)) for row in rows}
        plain = headers[0] == "date" and "series" not in headers and len(set(headers)) == len(headers)
        if plain and len(table) == len(rows):
            return headers[1:], table
    except (ValueError, OSError, IndexError):
        pass
    raise UsageError(words.NOT_OUR_LAYOUT(path=path))


def _revision(series: str, day: dt.date, old: str, new: str) -> list[Finding]:
    if cells.looks_numeric(old) and cells.quantity(old)[0] != cells.quantity(new)[0]:
        return [words.REVISED(on=day, series=series, date=day, old=old, new=new)]
    return []


def updated_rates(
    client: Client, path: Path, series: Sequence[str], first: dt.date | None, last: dt.date
) -> tuple[list[list[str]], list[Finding]]:
    """The rows that `path` should hold after a download, headers first; none if nothing was downloaded."""
    if unknown := [name for name in series if name not in ITEMS]:
        label = did_you_mean(unknown[0], ITEMS)
        raise UsageError(words.UNKNOWN_SERIES(label=label, series=unknown[0], known=", ".join(ITEMS)))
    names, table = _existing(path)
    findings, downloaded = [], []
    with progress.task(words.SERIES(), len(series)) as done:
        for name in series:
            known = [day for day, row in table.items() if row.get(name)]
            start = first or (max(known) - _OVERLAP if known else FIRST_DATE)
            values = _download(client, name, start, last, KeptPages(path, name)) if start <= last else {}
            if values:
                downloaded.append(name)
            elif start <= last:
                findings.append(words.NO_DATA(series=name, first=start, last=last))
            for day, value in values.items():
                findings += _revision(name, day, table.setdefault(day, {}).get(name, ""), value)
                table[day][name] = value
            done(1)
    names = list(dict.fromkeys([*names, *downloaded]))
    rows = [[str(day), *(table[day].get(name, "") for name in names)] for day in sorted(table)]
    return [["date", *names], *rows] if downloaded else [], findings


def forget_pages(path: Path, series: Sequence[str]) -> None:
    """Once `path` has all that came."""
    for name in series:
        KeptPages(path, name).discard()
