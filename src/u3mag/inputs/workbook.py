"""A spreadsheet's sheet, as the text of a table."""

import csv
import io
import warnings
from itertools import islice
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import suggestion
from u3mag.inputs.text import file_text

_UNPACKED_BYTES = 10 * limits.TABLE_BYTES
_ROWS, _COLUMNS = 2 * limits.TABLE_ROWS, 200  # that are looked at; formats alone may fill more


def table_text(path: Path, sheet: str | None = None) -> str:
    """Of a text file or a workbook. A line's number is that of its row."""
    if (kind := path.suffix.casefold()) in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(f"{path.name} is a kind of workbook that is not read; save it as .xlsx")
    if kind not in (".xlsx", ".xlsm"):
        if sheet:
            raise InputError(f"{path.name} is not an .xlsx workbook; remove `sheet`")
        return file_text(path, limits.TABLE_BYTES)
    sheets = _sheets(path)
    if sheet and sheet not in sheets:
        raise InputError(f"{path.name} has no sheet {sheet}; {suggestion(sheet, sheets)}")
    filled = [sheet] if sheet else [name for name, rows in sheets.items() if _has_numbers(rows)]
    if len(filled) > 1:
        names = ", ".join(filled)
        raise InputError(f"{path.name} has numbers on the sheets {names}; choose one with `sheet`")
    text = io.StringIO()
    csv.writer(text, delimiter=";", lineterminator="\n").writerows(
        [" ".join(str("" if cell is None else cell).split()) for cell in row]
        for row in sheets[[*filled, *sheets][0]]
    )
    return text.getvalue()


def _sheets(path: Path) -> dict[str, list[tuple[object, ...]]]:
    """A formula gives the value that was last saved with it."""
    from openpyxl import load_workbook  # slow to import, and seldom needed

    try:
        with ZipFile(path) as packed:
            size = sum(member.file_size for member in packed.infolist())
        if size <= _UNPACKED_BYTES:
            with warnings.catch_warnings(action="ignore"), open(path, "rb") as file:
                sheets = load_workbook(file, read_only=True, data_only=True).worksheets
                for each in sheets:
                    each.reset_dimensions()  # some programs write wrong ones
                return {
                    each.title: [row[:_COLUMNS] for row in islice(each.values, _ROWS)]
                    for each in sheets
                }
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    except (BadZipFile, KeyError, SyntaxError, TypeError, ValueError):
        problem = "is damaged, has a password or is no workbook; save it again as .xlsx or .csv"
        raise InputError(f"{path.name} {problem}") from None
    raise InputError(f"{path.name} unpacks to over {_UNPACKED_BYTES:,} bytes; save one sheet alone")


def _has_numbers(rows: list[tuple[object, ...]]) -> bool:
    return any(isinstance(cell, int | float) for row in rows for cell in row)
