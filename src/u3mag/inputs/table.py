"""Read a table of numbers as people save it, and refuse what is ambiguous by line and column."""

import csv
import re
from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import isfinite, nan

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.text import tidied

SPACES = " "
_DELIMITERS = ("\t", ";", ",", SPACES)
_COMMENT = "#%!"
_TITLE_LINES = 1000
_LONGEST_LINE = 5000
_PLAIN = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"([-+]?{_PLAIN})(?: */ *([1-9][0-9]*))?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_NO_VALUE = {"", "nan", "-nan", "inf", "-inf", "na", "n/a", "#n/a", "-", "--", "none", "null"}
_FAILED_FORMULA = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])(?!\w)")  # as a spreadsheet shows it
_WORD = re.compile(r'"[^"]*"|(?:[^\s(\[]|\([^)]*\)|\[[^\]]*\])+|\S+')
_GROUP = r"\(((?:[^()]|\([^()]*\))*)\)"  # MSlice puts each heading in brackets

IsKnown = Callable[[str], bool]


@dataclass(frozen=True)
class Table:
    source: str
    header_line: int
    headings: list[str]
    lines: list[int]  # of each row, counted from 1
    rows: list[list[str]]
    delimiter: str
    notes: dict[int, str] = field(default_factory=dict)  # titles and comments, by line

    def refusal(self, row: int | None, column: int | None, problem: str) -> InputError:
        """Without a row, it is about the header."""
        place = f"{self.source}, line {self.header_line if row is None else self.lines[row]}"
        if column is not None:
            place += f", column {column + 1} ({self.headings[column][:40]})"
        return InputError(f"{place}: {problem}")

    def holds_numbers(self, column: int) -> bool:
        return any(_NUMBER.fullmatch(row[column]) for row in self.rows)

    def numbers(self, columns: list[int]) -> dict[int, list[float]]:
        """These columns' values, with NaN for an empty cell. They share one decimal mark."""
        found = {k: [self._number(row, k) for row in range(len(self.rows))] for k in columns}
        self._check_decimal_mark(columns)
        return found

    def _number(self, row: int, column: int) -> float:
        cell = self.rows[row][column]
        if match := _NUMBER.fullmatch(cell):
            number = float(match[1].lower().replace(",", ".").replace("d", "e"))
            if isfinite(number := number / float(match[2] or 1)):
                return number
        if cell.casefold() in _NO_VALUE:
            return nan
        mend = "write one like 0.05, 5e-2 or 1/3, or start the line with # to leave it out"
        if re.search(r"[0-9] *(±|\+/?-|\([0-9.,]+\))", cell):
            mend = "put the error in a column of its own, named error"
        elif re.fullmatch(r"[-+]?[0-9]{1,3}([,.' ][0-9]{3})+([.,][0-9]*)?", cell):
            mend = "write it without marks between the thousands"
        raise self.refusal(row, column, f"{cell[:40]!r} is not a number; {mend}")

    def _check_decimal_mark(self, columns: list[int]) -> None:
        cells = [(n, k, row[k]) for n, row in enumerate(self.rows) for k in columns]
        commas, points = ([cell for cell in cells if mark in cell[2]] for mark in ",.")
        if commas and points:
            (row, column, rare), (other, _, usual) = (
                found[0] for found in sorted([commas, points], key=len)
            )
            problem = (
                f"{rare} and {usual} on line {self.lines[other]} have different marks; use one "
                "decimal mark throughout, and none between the thousands"
            )
            raise self.refusal(row, column, problem)
        # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
        if commas and self.delimiter != ";" and all(_THOUSANDS.fullmatch(c[2]) for c in commas):
            row, column, cell = commas[0]
            readings = f"{cell.replace(',', '.')} or {cell.replace(',', '')}"
            raise self.refusal(row, column, f"{cell} may mean {readings}; write the one you mean")


def read_table(
    text: str,
    source: str,
    is_known: IsKnown,
    example: str,
    is_unit: IsKnown = lambda _: False,
    numbered: bool = False,
) -> Table:
    """The header is the line that names most columns for which `is_known`, such as `example`. A
    comment gives their units if most of its words are units. If the columns may be `numbered`
    instead, no header is needed."""
    lines = tidied(text).split("\n")
    if (longest := max(map(len, lines))) > _LONGEST_LINE:
        number = [*map(len, lines)].index(longest) + 1
        raise InputError(
            f"{source}, line {number}: is over the limit of {_LONGEST_LINE:,} characters; "
            "give a text table with one measurement on each line"
        )
    found = _header(lines[:_TITLE_LINES], is_known) or (numbered and _numbering(lines))
    if not found:
        raise InputError(
            f"{source}: has no header that is known; put one above the numbers, such as {example}, "
            "or say what the columns are, as in `columns: {h: 1, energy: 2}`"
        )
    start, headings, delimiter = found
    body = ["" if _is_comment(line) else line for line in lines[start + 1 :]]
    delimiter = _delimiter_of_rows(body, len(headings), delimiter)
    table = Table(source, start + 1, headings, [], [], delimiter)
    table.notes.update(enumerate(lines[: max(start, 0)], 1))
    headers = _sort_text(table, lines, body, is_known, is_unit)
    known = [k for k, heading in enumerate(headings) if numbered or is_known(heading)]
    _fill(table, body, headers, known[-1])
    if not table.rows:
        raise table.refusal(None, None, "has no rows below it; add the measurements")
    return table


def header_of(text: str, is_known: IsKnown) -> list[str]:
    """The headings that `read_table` would find, if any."""
    lines = [line[:_LONGEST_LINE] for line in tidied(text).split("\n")[:_TITLE_LINES]]
    return found[1] if (found := _header(lines, is_known)) else []


def _is_comment(line: str) -> bool:
    line = line.lstrip(' "')
    return line.startswith(tuple(_COMMENT)) and not _FAILED_FORMULA.match(line)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [word.strip('"') for word in _WORD.findall(line)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _header(lines: list[str], is_known: IsKnown) -> tuple[int, list[str], str] | None:
    """Its index, headings and delimiter. A title may hold some of the same words."""
    best, most = None, 2
    for index, line in enumerate(lines):
        if best and not _is_comment(line) and _most_numbers(line) >= most:
            break
        headings, delimiter = _as_headings(line, is_known)
        if (count := sum(map(is_known, headings))) >= most:
            best, most = (index, headings, delimiter), count
    return best


def _most_numbers(line: str) -> int:
    return max(_count_numbers(_cells(line, mark)) for mark in _DELIMITERS)


def _as_headings(line: str, is_known: IsKnown) -> tuple[list[str], str]:
    """A line's cells and delimiter, as it is read with most of them known."""
    line = line.lstrip(_COMMENT + " ")
    if re.fullmatch(rf"(?:{_GROUP}\s*)+", line):
        return re.findall(_GROUP, line), SPACES
    readings = {mark: _cells(line, mark) for mark in _DELIMITERS}
    if ";" in line or "," in re.sub(r"\(.*?\)|\[.*?\]", "", line):
        del readings[SPACES]
    else:
        readings[SPACES] = _joined(readings[SPACES], is_known)
    delimiter = max(readings, key=lambda mark: sum(map(is_known, readings[mark])))
    return readings[delimiter], delimiter


def _numbering(lines: list[str]) -> tuple[int, list[str], str] | None:
    """A header of numbers, as if it stood above the first line that holds nothing else."""
    for index, line in enumerate(lines[:_TITLE_LINES]):
        for mark in _DELIMITERS:
            if 2 <= len(cells := _cells(line, mark)) == _count_numbers(cells):
                return index - 1, [str(k + 1) for k in range(len(cells))], mark
    return None


def _sort_text(
    table: Table, lines: list[str], body: list[str], is_known: IsKnown, is_unit: IsKnown
) -> dict[int, list[str]]:
    """Of the lines below the header, keep the notes, and put rows of units into `body`. Further
    headers, as where two files were joined, are taken out of it and returned by line."""
    headers, width = {}, len(table.headings)
    needed = max(sum(map(is_known, table.headings)), 2)
    for index, text in enumerate(lines[table.header_line :]):
        line, bare = table.header_line + index + 1, text.lstrip(_COMMENT + ' "')
        if not re.match(r"\W*[^\W\d]", bare) or _count_numbers(_cells(bare, table.delimiter)) > 1:
            continue
        cells = _as_headings(text, is_known)[0]
        count, is_whole = sum(map(is_known, cells)), len(cells) == width
        if count >= min(needed, max(len(cells), 2)) and (is_whole or 2 * count > len(cells)):
            headers[line], body[index] = cells, ""
            continue
        bare = re.sub(r"(?i)^units?\W+", "", bare)
        readings = (_cells(bare, mark) for mark in _DELIMITERS if _is_comment(text))
        if units := [c for c in readings if len(c) == width < 2 * sum(map(is_unit, c))]:
            body[index] = table.delimiter.join(f'"{unit}"' for unit in units[0])
        elif _is_comment(text) or not is_whole:
            table.notes[line] = text
    return headers


def _joined(words: list[str], is_known: IsKnown) -> list[str]:
    """Headings from a line without delimiters, such as: h k l energy transfer (meV) error."""
    headings: list[str] = []
    for word in words:
        is_unit = word[:1] in ("(", "[", "/") or (headings and headings[-1].endswith("/"))
        is_unit = is_unit and not is_known(word)  # Mantid names an axis [H,0,0]
        if headings and (is_unit or (not is_known(word) and is_known(f"{headings[-1]} {word}"))):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def _delimiter_of_rows(body: list[str], width: int, of_header: str) -> str:
    """A header that was typed by hand may not have the delimiter that a program wrote."""
    first = next((line for line in body if re.match(r"\s*[-+.]?[0-9]", line)), "")
    if len(_cells(first, of_header)) == width:
        return of_header
    return next((d for d in _DELIMITERS if _count_numbers(_cells(first, d)) == width), of_header)


def _records(table: Table, body: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The line and cells of each row that is not empty."""
    if table.delimiter == SPACES:
        for line, text in enumerate(body, table.header_line + 1):
            if cells := _cells(text.partition(" #")[0].partition("\t#")[0], SPACES):
                yield line, cells
        return
    reader = csv.reader(body, delimiter=table.delimiter, skipinitialspace=True, strict=True)
    line = table.header_line + 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield line, [*cells[:-1], cells[-1].partition(" #")[0].strip()]
            line = table.header_line + reader.line_num + 1
    except csv.Error:
        problem = "has a quotation mark out of place; put quotes round whole cells, or remove them"
        raise InputError(f"{table.source}, line {line}: {problem}") from None


def _fill(table: Table, body: list[str], headers: dict[int, list[str]], last_known: int) -> None:
    """Every further header must say what the first does."""
    starts = list(headers)
    blocks: list[list[tuple[int, list[str]]]] = [[] for _ in range(len(starts) + 1)]
    for count, (line, cells) in enumerate(_records(table, body)):
        if count >= limits.TABLE_ROWS:
            raise InputError(
                f"{table.source}: is over the limit of {limits.TABLE_ROWS:,} rows; bin the data"
            )
        blocks[bisect(starts, line)].append((line, cells))
    again = [replace(table, header_line=line, headings=cells) for line, cells in headers.items()]
    bare = _spelling(table)
    for block, records in zip([table, *again], blocks):
        while records and _is_text(block, records[0][1]):
            _add_units(block, *records.pop(0))
        while records and _is_text(block, records[-1][1]):  # notes below the table
            records.pop()
        if records and _spelling(block) not in (bare, _spelling(table)):
            problem = (
                f"is a second header, whose names or units differ from line {table.header_line}'s; "
                "split the file there, and list both parts under `data`"
            )
            raise block.refusal(None, None, problem)
        for line, cells in records:
            table.lines.append(line)
            table.rows.append(_fitted(table, cells, last_known))


def _spelling(table: Table) -> list[str]:
    return [re.sub(r"\s", "", heading.casefold()) for heading in table.headings]


def _is_text(table: Table, cells: list[str]) -> bool:
    """Whether a row is a note or a rule, and not a row of numbers with a slip in it."""
    if len(cells) != len(table.headings) and cells[0][:1].isalpha():
        return _count_numbers(cells) < 2
    return not any(re.match(r"[-+.,]?[0-9](?!/[^0-9])", cell) for cell in cells)


def _add_units(table: Table, line: int, cells: list[str]) -> None:
    """From a second line of the header."""
    if not re.search(r"\w", "".join(cells)):
        return
    if table.delimiter == SPACES and len(cells) != len(table.headings):
        problem = "holds no numbers, nor a unit for each column; start it with # to leave it out"
        raise InputError(f"{table.source}, line {line}: {problem}")
    for column, unit in enumerate(cells[: len(table.headings)]):
        if unit := unit.strip("()[]- "):
            table.headings[column] += f" ({unit})"


def _fitted(table: Table, cells: list[str], last_known: int) -> list[str]:
    """A row's cells, one for each heading."""
    width = len(table.headings)
    if table.delimiter == "\t" and len(cells) != width:  # tabs that only line the columns up
        filled = [cell for cell in cells if cell]
        if _count_numbers(filled) == len(filled) == sum(map(bool, table.headings)):
            return [filled.pop(0) if heading else "" for heading in table.headings]
    if table.delimiter == SPACES:
        remark = cells[width - 1 :]
        has_remark = last_known < width - 1 and remark and not _NUMBER.fullmatch(remark[0])
        fits = len(cells) == width or has_remark
    else:
        fits = not any(cells[width:])
    if not fits:
        mend = "give each row one value for each column"
        if table.delimiter == "," and len(cells) > width:
            mend += "; with decimal commas, put semicolons between the columns"
        problem = f"has {len(cells)} cells where the header has {width}; {mend}"
        raise InputError(f"{table.source}, line {table.lines[-1]}: {problem}")
    return (cells + [""] * width)[:width]
