"""The keys that describe a study's magnet."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, field_validator, model_validator

from u3mag.inputs import limits
from u3mag.inputs.fields import (
    Matrix,
    Number,
    Offset,
    Row,
    Section,
    choose,
    listed,
    one_of,
    to_number,
    whole,
)
from u3mag.model.named_lattices import NAMED_LATTICES


class LatticeSection(Section):
    vectors: Annotated[list[Row], listed(3, depth=2)]
    sites: Annotated[list[Row], listed(limits.BASIS, depth=2)] | None = None
    points: dict[str, Row] = {}

    @field_validator("vectors")
    @classmethod
    def _independent(cls, vectors: list[list[float]]) -> list[list[float]]:
        if len({len(row) for row in vectors}) > 1:
            raise ValueError("has rows of different lengths; give each the same components")
        if np.linalg.matrix_rank(vectors, rtol=1e-4) < len(vectors):
            raise ValueError("are not independent; give vectors that span a line, plane or volume")
        return vectors

    @model_validator(mode="after")
    def _sites_fit(self) -> "LatticeSection":
        dimension = len(self.vectors)
        if any(len(row) != dimension for row in [*(self.sites or []), *self.points.values()]):
            raise ValueError(f"sites and points need {dimension} numbers each, one for each vector")
        sites = np.array(self.sites or [[0.0] * dimension])
        apart = sites[:, None] - sites
        same = np.argwhere(np.triu(np.abs(apart - np.rint(apart)).max(axis=-1) < 1e-6, k=1))
        if len(same):
            raise ValueError(f"sites {same[0][0]} and {same[0][1]} are the same point; remove one")
        return self


def _named_lattice(value: Any) -> Any:
    return value if isinstance(value, dict) else vars(NAMED_LATTICES[choose(value, NAMED_LATTICES)])


class BondSection(Section):
    shell: Annotated[int, whole(1, limits.SHELL)] | None = None
    sites: Annotated[list[Annotated[int, whole(0, limits.BASIS)]], listed(2)] | None = None
    cell: Annotated[list[Offset], listed(3)] | None = None
    exchange: Matrix = [[0.0] * 3] * 3
    biquadratic: Number = 0.0

    @model_validator(mode="after")
    def _one_way(self) -> "BondSection":
        if (self.shell is None) == (self.sites is None and self.cell is None):
            raise ValueError("give either `shell`, or `sites` and `cell`")
        if not self.model_fields_set & {"exchange", "biquadratic"}:
            raise ValueError("has no coupling; add `exchange` or `biquadratic`")
        if self.shell and not np.allclose(self.exchange, np.transpose(self.exchange)):
            raise ValueError(
                "an antisymmetric exchange needs a direction, which a shell does not have; "
                "give each of these bonds by `sites` and `cell`"
            )
        return self


class HamiltonianSection(Section):
    bonds: Annotated[
        list[BondSection], BeforeValidator(lambda v: v if isinstance(v, list) else [v])
    ] = []
    single_ion: Matrix = [[0.0] * 3] * 3
    field: list[Number] = [0.0] * 3

    @field_validator("single_ion", mode="before")
    @classmethod
    def _has_an_axis(cls, value: Any) -> Any:
        if not isinstance(value, list) and to_number(value) != 0:
            raise ValueError(f"one number only adds a constant; for D (S^z)² write [0, 0, {value}]")
        return value

    @field_validator("single_ion")
    @classmethod
    def _symmetric(cls, matrix: list[list[float]]) -> list[list[float]]:
        if not np.allclose(matrix, np.transpose(matrix), rtol=1e-9, atol=1e-12):
            raise ValueError("is not symmetric; give the same value above and below the diagonal")
        return matrix

    @field_validator("field", mode="before")
    @classmethod
    def _three_components(cls, value: Any) -> Any:
        if not isinstance(value, list) or len(value) != 3:
            raise ValueError("needs three components; write [hx, hy, hz]")
        return value


class UnitsSection(Section):
    energy: Annotated[str, one_of("meV")] = "meV"
    temperature: Annotated[str, one_of("K", "kelvin", "meV")] = "K"
    field: Annotated[str, one_of("T", "tesla", "meV")] = "T"


def _unit_system(value: Any) -> Any:
    return value if isinstance(value, dict) else {"energy": value}


class MagnetKeys(Section):
    units: Annotated[UnitsSection, BeforeValidator(_unit_system)] | None = None
    lattice: Annotated[LatticeSection, BeforeValidator(_named_lattice)]
    hamiltonian: HamiltonianSection
    g_factor: Matrix = (2 * np.eye(3)).tolist()
    form_factor: list[Number] | None = None

    @field_validator("form_factor")
    @classmethod
    def _seven(cls, values: list[float]) -> list[float]:
        if len(values) != 7:
            raise ValueError("needs the seven coefficients of ⟨j0⟩; write [A, a, B, b, C, c, D]")
        return values
