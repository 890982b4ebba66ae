"""The paper's claims beside our numbers, with one rule for every verdict."""

from pathlib import Path

import numpy as np
import pandas as pd

from u3mag.inputs.fields import Number, Positive, Section, Steps, validate
from u3mag.inputs.text import read_file
from u3mag.paper.measurements import Measurement, Measurements
from u3mag.storage.atomic import replacing

_ERRORS_ALLOWED = 3
_RESOLVING_SHARE = 0.05


class Claim(Section):
    figure: Steps
    claim: str
    paper: Number
    exact: Number | None = None  # where a closed form or a symmetry gives it
    precision: Number = 0.0
    at_least: bool = False  # the paper gives only a lower bound
    scale: Positive | None = None  # what counts as large, where `paper` is zero or tiny
    depends_on_size: bool = False


class _Claims(Section):
    claims: dict[str, Claim]


def read_claims(path: Path | str) -> dict[str, Claim]:
    return validate(_Claims, read_file(path)).claims


def verdict(claim: Claim, ours: Measurement, reduced: bool = False) -> str:
    """`differs` if we miss the paper by more than its precision plus three of our errors. If not,
    `agrees`, provided that our error is under 5% of the claim's size, or under its precision."""
    if not np.all(np.isfinite(ours)) or (reduced and claim.depends_on_size):
        return "unresolved"
    miss = claim.paper - ours.value if claim.at_least else abs(claim.paper - ours.value)
    if miss > claim.precision + _ERRORS_ALLOWED * ours.error:
        return "differs"
    needed = max(_RESOLVING_SHARE * (claim.scale or abs(claim.paper)), claim.precision)
    return "agrees" if ours.error < needed else "unresolved"


def scorecard(claims: dict[str, Claim], measured: Measurements) -> pd.DataFrame:
    rows = []
    for name, claim in claims.items():
        ours = measured.values.get(name, Measurement(np.nan, np.nan))
        found = verdict(claim, ours, claim.figure in measured.reduced)
        exact = np.nan if claim.exact is None else claim.exact
        rows.append((claim.figure, claim.claim, claim.paper, *ours, found, exact))
    columns = ["figure", "claim", "paper", "computed", "error", "verdict", "exact"]
    return pd.DataFrame(rows, columns=columns)


_PAGE = """<!doctype html><meta charset="utf-8"><title>Scorecard</title>
<style>body{{font:15px sans-serif;margin:2em}} table{{border-collapse:collapse;border:0}}
td,th{{padding:.25em .8em;border:0;border-bottom:1px solid #ddd;text-align:left}}</style>
<h1>Scorecard</h1><p>{counts}</p>{table}"""


def write_scorecard(table: pd.DataFrame, csv: Path, html: Path) -> None:
    shown = table.assign(
        **{name: table[name].map("{:.6g}".format) for name in ("paper", "computed")},
        error=table["error"].map("{:.2g}".format),
    )
    if "exact" in table:
        shown["exact"] = table["exact"].map("{:.6g}".format).replace("nan", "")
    with replacing(csv) as draft:
        shown.to_csv(draft, index=False)
    counts = ", ".join(f"{name}: {n}" for name, n in table["verdict"].value_counts().items())
    beside = shown[sorted(shown, key="verdict".__eq__)]
    page = _PAGE.format(counts=counts, table=beside.to_html(index=False))
    for word, colour in (("differs", "#f6c7b6"), ("unresolved", "#eee")):
        page = page.replace(f"<td>{word}</td>", f'<td style="background:{colour}">{word}</td>')
    with replacing(html) as draft:
        draft.write_text(page, encoding="utf-8")
