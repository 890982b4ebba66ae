"""A study's flaws, as each section meets them."""

from dataclasses import replace

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.model.algebra import operator
from u3mag.model.specimen import Specimen
from u3mag.study.planning.order import best_order
from u3mag.study.planning.planner import Planner


def require_perfect(planner: Planner, name: str, instead: str) -> None:
    if specimen := planner.study.specimen:
        key = "disorder" if specimen.is_random else "boundaries"
        with planner.about(key):
            raise InputError(
                f"cannot be used with `{name}`, which needs a perfect periodic lattice; {instead}, "
                f"or move `{name}` to a study without `{key}`"
            )


def specimen_for(planner: Planner, sites: int, realisations: int | None = None) -> Specimen:
    """On a lattice of so many `sites`. `realisations` stands in for the study's default."""
    specimen, keys = planner.study.specimen, planner.study.settings.disorder
    if not specimen.occupied_count(sites):
        with planner.about("disorder", "vacancies"):
            raise InputError(f"empties all {sites} sites; give a larger `size`, or fewer vacancies")
    if specimen.vacancies and specimen.occupied_count(sites) == sites:
        problem = f"rounds to none of the {sites:,} sites, so there are none; give a larger `size`"
        planner.warn(("disorder", "vacancies"), coded("no-vacancy", problem))
        specimen = replace(specimen, vacancies=0.0)
    if not specimen.is_random:
        return Specimen(specimen.open_axes)
    specimen = replace(
        specimen, realisations=keys.realisations or realisations or specimen.realisations
    )
    if specimen.realisations == 1:
        problem = (
            "has one realisation, so the results are those of one sample, and their errors leave "
            "out the spread between samples; give `realisations: 16`"
        )
        planner.warn(("disorder",), coded("one-realisation", problem))
    return specimen


def in_whole_rounds(count: int, specimen: Specimen) -> int:
    """The fewest trajectories or runs, from `count` up, that share the realisations evenly."""
    return count + -count % specimen.realisations


def band_top(planner: Planner) -> float:
    """The highest frequency. A site that has lost its bonds moves at its own levels' spacing,
    which bonds can lower as well as raise."""
    top, specimen = best_order(planner).highest_frequency, planner.study.specimen
    if not specimen:
        return top
    levels = np.linalg.eigvalsh(operator(planner.model.site_terms))
    return specimen.strongest_bond * max(top, float(f"{np.ptp(levels, axis=1).max():.6g}"))
