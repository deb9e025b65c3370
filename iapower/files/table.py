"""The table among a file's rows: its data, its names, and what surrounds it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from .cells import BLANK, DATA, Kind, Row, kind
from .delimited import SPACES, align
from .errors import AmbiguousFile
from .header import column_names, is_numbered_header
from .spelling import fold

_TOTAL = re.compile(
    r"\b(?:(?:sub-?|grand )?totals?|totale|totaal|sum|summe|somme|suma|gesamt|insgesamt|mean"
    r"|average|avg|mittel|mittelwert|moyenne|median|min|max|minimum|maximum|stdev|count"
    r"|annual|all|overall|ytd)\b"
    r"|合計|合计|итого|всего"
)
_ROUGH_NUMBER = re.compile(
    r"(?:[<>~≈≤≥=]+|approx\w*\.?|about|ca?\.?|est\.?) ?-?[\d.,]+|-?\d\S* ?\S{,5}|-?inf\w*", re.I
)


class Column(NamedTuple):
    """A column's place (from 0), name, usual kind of cell, and cells."""

    place: int
    name: str
    kind: Kind
    cells: list[str]

    def __str__(self) -> str:
        return f"column {self.name!r}" if self.name else f"column {self.place + 1}"

    def label(self) -> str:
        sample = next((c for c in self.cells if kind(c) not in BLANK), "empty")
        return f"{self.place + 1}: {self.name or 'no name'} (e.g. {sample})"


@dataclass(frozen=True)
class Table:
    """The data rows of a file, by column, and the line that each came from."""

    columns: list[Column]
    lines: list[int]

    def pick(self, key: str | int, argument: str) -> Column:
        """Return the one column with this name, or at this position counted from 1."""
        found = [c for c in self.columns if key in (c.name, c.place + 1)]
        if not found and isinstance(key, str):
            found = [c for c in self.columns if fold(c.name) == fold(" ".join(key.split()))]
        if len(found) == 1:
            return found[0]
        problem = "matches several columns" if found else "matches no column"
        raise self.ask(found or self.columns, f"{argument}={key!r} {problem}.", argument)

    def ask(self, columns: list[Column], problem: str, argument: str) -> AmbiguousFile:
        """Make the error that offers these columns, by name where the name is their own."""
        names = Counter(column.name for column in self.columns)
        keys = [c.name if c.name and names[c.name] == 1 else c.place + 1 for c in columns]
        labels = [column.label() for column in columns]
        message = f"{problem} Pass {argument}= a name, or a position counted from 1:"
        return AmbiguousFile(
            "\n  ".join([message, *labels]), argument, zip(labels, keys, strict=True)
        )

    def labelled_totals(self) -> list[int]:
        """Return the lines that a column of words calls totals, unless it calls them all so."""
        found = set[int]()
        for column in self.columns:
            if column.kind == "text":
                labels = set(column.cells)
                totals = {label for label in labels if _TOTAL.fullmatch(fold(label).rstrip(":"))}
                if totals != labels:
                    pairs = zip(self.lines, column.cells, strict=True)
                    found.update(line for line, label in pairs if label in totals)
        return sorted(found)

    def without(self, lines: list[int]) -> "Table":
        """Return the table less these lines."""
        dropped = set(lines)
        kept = [at for at, line in enumerate(self.lines) if line not in dropped]
        if not kept:
            raise ValueError("The file has totals but no rows of data.")
        columns = [c._replace(cells=[c.cells[at] for at in kept]) for c in self.columns]
        return Table(columns, [self.lines[at] for at in kept])


class _Shape:
    """What the data rows have in common, and how far a given row shares it."""

    def __init__(self, rows: list[Row], spaced: bool, marks: Sequence[object] | None) -> None:
        sample = [row for row in rows if not row.comment and any(row.cells)]
        sample = sample[:: len(sample) // 1000 + 1]
        sample = [row for row in sample if {"number", "date"} & set(map(kind, row.cells))]
        if not sample:
            raise ValueError("The file has no rows of numbers. Check that it was saved in full.")
        self.spaced, self.marks = spaced, marks
        # Reversed, so that a tie goes to the data and not to the titles above them.
        widths = Counter(len(row.cells) for row in reversed(sample))
        self.width = widths.most_common(1)[0][0]
        if spaced:
            full = (row.cells for row in sample if all(kind(c) in DATA for c in row.cells[1:]))
            tied = (len(cells) for cells in full if widths[len(cells)] == widths[self.width])
            self.width = max(tied, default=self.width)
        self.kinds: dict[int, Kind] = {}
        for place in range(self.width if spaced else max(len(row.cells) for row in sample)):
            seen = Counter(kind(row.cell(place)) for row in reversed(sample))
            del seen["empty"], seen["missing"]
            if seen and (usual := seen.most_common(1)[0][0]) in DATA:
                self.kinds[place] = usual
        if not self.kinds:
            raise ValueError("No column of the file holds numbers. Save it as a plain table.")
        self.key = min(self.kinds)
        self.single = len(self.kinds) == 1

    def matches(self, row: Row) -> int:
        return sum(kind(row.cell(place)) == usual for place, usual in self.kinds.items())

    def is_prose(self, row: Row) -> bool:
        cells = row.cells if self.spaced else map(row.cell, self.kinds)
        words = sum(kind(cell) == "text" for cell in cells)
        return words > max(1, self.matches(row))

    def is_sure(self, row: Row) -> bool:
        if row.comment or kind(row.cell(self.key)) != self.kinds[self.key]:
            return False
        if self.spaced and self.matches(row) < len(self.kinds) and self.is_prose(row):
            return False
        return self.single or sum(map(bool, row.cells)) > 1

    def is_likely(self, row: Row) -> bool:
        """Accept a damaged row too: reading it fails aloud, where skipping it would not."""
        if row.comment or not any(row.cells) or re.fullmatch(r"[-=_+|:\s]{5,}", row.text):
            return False
        if self.single:
            cell = row.cell(self.key)
            if (
                kind(cell) == "missing"
                or cell in (self.marks or ())
                or _ROUGH_NUMBER.fullmatch(cell)
            ):
                return True
        if all(kind(cell) in BLANK for cell in row.cells):
            # Dashes alone stand under the names, as a rule or in place of units.
            return len(row.cells) == self.width and bool(re.search(r"\w", row.text))
        return self.matches(row) > 0 and not self.is_prose(row)

    def is_total(self, row: Row, last: bool) -> bool:
        labels = [row.cell(place) for place in self.kinds]
        # In a column of words, "Total" is as likely to be a category, such as both sexes.
        if not row.cell(self.key) or (last and self.single):
            labels.append(next(filter(None, row.cells), ""))
        return bool(_TOTAL.search(fold(" | ".join(labels))))


def find_table(
    rows: list[Row], separator: str | None, marks: Sequence[object] | None, notes: list[str]
) -> Table:
    """Separate the data from titles, names, comments, totals and footers."""
    shape = _Shape(rows, separator == SPACES, marks)
    start, end = _extent(rows, shape)
    names, above = column_names(rows[:start], rows[start:end], shape.kinds, shape.width, separator)
    _note("above the table", above, notes)
    body = _body(rows[start:end], rows[:start], shape, notes)
    _note("below the table", rows[end:], notes)
    if shape.spaced:
        width = max(shape.width, len(names))
        body = align(body, width)
    elif separator is not None:
        width = len(names) or shape.width
    else:
        width = max(len(row.cells) for row in body)
    for row in body:
        extra = row.cells[width:]
        # A separator inside a cell pushes what follows it into the next column.
        shifted = any(extra) and shape.spaced and kind(row.cells[width - 1]) == "text"
        if any(kind(cell) in DATA for cell in extra) or (shifted and width - 1 in shape.kinds):
            raise ValueError(
                f"Line {row.line} ({row.quoted()}) has more cells than the table's {width} "
                "columns. Name every column, and put quotes round a cell that holds the separator."
            )
    if remarks := [row for row in body if any(row.cells[width:])]:
        notes.append(f"Ignored remarks after the last column, first on line {remarks[0].line}.")
    names += [""] * width
    columns = [
        Column(i, names[i], shape.kinds.get(i, "text"), [row.cell(i) for row in body])
        for i in range(width)
    ]
    return Table([c for c in columns if c.name or any(c.cells)], [row.line for row in body])


def _extent(rows: list[Row], shape: _Shape) -> tuple[int, int]:
    sure = [at for at, row in enumerate(rows) if shape.is_sure(row)]
    sure = sure or [at for at, row in enumerate(rows) if shape.is_likely(row)]
    if not sure:
        raise ValueError("The file has no rows of data. Save it as a plain table.")
    start, end = sure[0], sure[-1] + 1
    if is_numbered_header(rows[start]) and re.search(r"(\b(19|20)\d\d\W*){3}", rows[start].text):
        return start + 1, end
    for at in reversed(range(start)):
        if shape.is_likely(rows[at]) and not is_numbered_header(rows[at]):
            # A short name such as "24h" is no damaged value, if nothing else names the column.
            if at or kind(rows[at].cell(shape.key)) != "text" or not shape.single:
                start = at
        elif any(rows[at].cells) and not rows[at].comment:
            break
    if shape.single and any(any(row.cells) for row in rows[:start]):
        # The first value under a name may be blank, like any other.
        while not any(rows[start - 1].cells) and not rows[start - 1].comment:
            start -= 1
    for at in range(end, len(rows)):
        row = rows[at]
        label = row.cell(shape.key)
        apart = not any(rows[at - 1].cells) or at > end or label.endswith(":")
        # A footer starts with a word, or is a lone date, such as that of the export.
        alone = not shape.single and sum(map(bool, row.cells)) == 1 and kind(label) in DATA
        footer = apart and (alone or re.fullmatch(r"\D*[^\W\d]{3}\D*", label))
        if shape.is_likely(row) and not footer:
            end = at + 1
    return start, end


def _body(rows: list[Row], above: list[Row], shape: _Shape, notes: list[str]) -> list[Row]:
    body, totals, others = list[Row](), list[Row](), list[Row]()
    # With nothing but values in the file, an empty line is how a spreadsheet saves a gap.
    spaced_out = not any(any(a.cells) and any(b.cells) for a, b in pairwise(rows) if not a.comment)
    for row in rows:
        if not any(row.cells) and not row.comment:
            if shape.single:
                (others if spaced_out or shape.marks == [] else body).append(row)
        elif row.comment:
            # A spreadsheet shows ##### for a number too wide for its column.
            hidden = shape.single and re.fullmatch(r"#{3,}", row.text)
            (body if hidden else others).append(row._replace(cells=[row.text]))
        elif shape.is_total(row, last=row is rows[-1]):
            totals.append(row)
        elif shape.is_sure(row) or shape.is_likely(row):
            body.append(row)
        elif any(row.cells == earlier.cells for earlier in above):
            others.append(row)
        elif shape.single or all(kind(cell) in BLANK for cell in row.cells):
            body.append(row)
        elif all(kind(row.cell(i)) == "text" for i in shape.kinds) and not shape.spaced:
            raise ValueError(
                f"Line {row.line} ({row.quoted()}) seems to start a second table. "
                "Keep one table in the file."
            )
        else:
            others.append(row)
    if not body:
        raise ValueError("The file has totals but no rows of data.")
    if shape.single and (blank := [row for row in others if not any(row.cells)]):
        notes.append(f"Skipped the empty lines among the values (first on line {blank[0].line}).")
    _note("of totals", totals, notes)
    _note("of text inside the table", others, notes)
    return body


def _note(where: str, rows: list[Row], notes: list[str]) -> None:
    if rows := [row for row in rows if any(row.cells) or row.comment]:
        shown = ", ".join(f"line {row.line} ({row.quoted()})" for row in rows[:3])
        count = "1 line" if len(rows) == 1 else f"{len(rows)} lines"
        notes.append(f"Skipped {count} {where}: {shown}{' and more' * (len(rows) > 3)}.")
