"""From the bytes of a user's file to plain text: a study, a table or a CIF."""

import codecs
import re

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u200b\ufeff\x1a", "")
    | {"\u2044": "/"}
)
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decoded(raw: bytes, errors: str = "strict") -> str:
    """By its byte-order mark, or else as UTF-8 or Windows' Western encoding. `errors` says what
    to do if all fail, as in `bytes.decode`."""
    encodings = [encoding for mark, encoding in _MARKS if raw.startswith(mark)][:1]
    if not encodings and b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    try:
        return raw.decode(encodings[0] if encodings else "utf-8")
    except UnicodeDecodeError:
        return raw.decode(encodings[0] if encodings else "cp1252", errors)


def tidied(text: str) -> str:
    """With one kind of line end, and plain signs for those of a word processor."""
    return re.sub(r"\r\n?", "\n", text.translate(_LOOKALIKES))
