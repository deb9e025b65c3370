"""The rows of one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
import zlib
from datetime import datetime, time, timedelta
from typing import Any

import openpyxl

from .cells import COMMENT, DATA, Row, Stored, kind, tidy
from .errors import AmbiguousFile

MAX_UNPACKED_BYTES = 50_000_000
MAX_CELLS = 5_000_000

# What zipfile, the XML parsers and openpyxl raise for a damaged or foreign archive.
_DAMAGE = (zipfile.BadZipFile, zlib.error, LookupError, OSError, SyntaxError, RuntimeError)
_UNCOMPUTED = re.compile(rb"</f>\s*(?:<v ?/>|<v></v>|</c>)")


def workbook_rows(data: bytes, sheet: str | int | None, notes: list[str]) -> list[Row]:
    """Return the rows of the chosen sheet, or of the only one that holds a table."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, which are not values.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _choose(data, sheet, notes)
    except _DAMAGE as error:
        raise ValueError(
            "The file is a zip archive but not a readable workbook. Save it as .xlsx or CSV."
        ) from error


def _choose(data: bytes, sheet: str | int | None, notes: list[str]) -> list[Row]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError(
                f"The workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
                "Save the one sheet as CSV."
            )
        uncomputed = any(_UNCOMPUTED.search(archive.read(name)) for name in archive.namelist())
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if uncomputed else None
    names = [page.title for page in book.worksheets]
    if sheet is None:
        wanted = names
    elif isinstance(sheet, str):
        wanted = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
    else:
        wanted = names[sheet - 1 : sheet] if sheet > 0 else []
    pages = {name: _rows(book[name], formulas[name] if formulas else None) for name in wanted}
    tables = [name for name, rows in pages.items() if _holds_data(rows)] or wanted[:1]
    if len(tables) != 1:
        problem = "Several sheets hold data" if tables else f"There is no sheet {sheet!r}"
        raise AmbiguousFile(
            f"{problem}. Pass sheet= a name or a position counted from 1: "
            + ", ".join(map(repr, tables or names)),
            "sheet",
            [(name, name) for name in tables or names],
        )
    if len(names) > 1:
        notes.append(f"Read the sheet {tables[0]!r}.")
    return pages[tables[0]]


def _holds_data(rows: list[Row]) -> bool:
    return sum(any(kind(cell) in DATA for cell in row.cells) for row in rows[:200]) > 1


def _rows(page: Any, formulas: Any) -> list[Row]:
    # The size that a sheet declares is often wrong, and would cut rows off or invent them.
    page.reset_dimensions()
    if formulas is not None:
        formulas.reset_dimensions()
    written = iter(() if formulas is None else formulas.iter_rows(values_only=True))
    rows, count = [], 0
    for line, stored in enumerate(page.iter_rows(), 1):
        count += len(stored) + 1
        if count > MAX_CELLS:
            raise ValueError(f"The sheet {page.title!r} passes the limit of {MAX_CELLS:,} cells.")
        cells = [_text(cell.value) for cell in stored]
        for column, formula in enumerate(next(written, ())):
            # A formula that was never computed must not pass for an empty cell.
            if not cells[column] and stored[column].data_type != "str":
                cells[column] = _text(formula)
        text = " ".join(filter(None, cells))
        rows.append(Row(line, cells, text, bool(COMMENT.match(text))))
    return rows


def _text(value: object) -> str:
    if isinstance(value, datetime):
        # Times filled down a column drift by a few milliseconds.
        value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        return str(value.date() if value.time() == time() else value)
    if isinstance(value, int | float):
        return Stored(value)
    return "" if value is None else tidy(str(value))
