"""The keys that describe a study's magnet."""

from typing import Annotated, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    field_validator,
    model_validator,
)

from u3mag.inputs import limits
from u3mag.inputs.fields import (
    Matrix,
    Number,
    Offset,
    Positive,
    Row,
    Section,
    choose,
    listed,
    one_of,
    square_matrix,
    to_number,
    whole,
)
from u3mag.model.crystal.ions import parse_ion
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.units import IN_MEV


def _three_components(value: object) -> object:
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError("needs three components; write [x, y, z]")
    return value


def _text(value: object) -> object:
    if not isinstance(value, str):
        raise ValueError("must be one name, not a list or mapping; put it in quotes")
    return value


def _yes_or_no(value: object) -> bool:
    return choose(value, ["true", "false", "yes", "no"]) in ("true", "yes")


Vector = Annotated[list[Number], BeforeValidator(_three_components)]
QuadrupoleMatrix = Annotated[
    list[list[float]], square_matrix(5, "five diagonal entries or five rows of five")
]
Text = Annotated[str, BeforeValidator(_text)]
IonName = Annotated[str, BeforeValidator(lambda value: str(parse_ion(str(value))))]


class LatticeSection(Section):
    vectors: Annotated[list[Row], listed(3, depth=2)]
    sites: Annotated[list[Row], listed(limits.BASIS, depth=2)] | None = None
    points: dict[str, Row] = {}
    name: str | None = None
    a: Positive | None = None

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


def _named_lattice(value: object) -> object:
    keys = value if isinstance(value, dict) else {"name": value}
    if "name" not in keys:
        if "a" in keys:
            raise ValueError("has `a`, which scales a named lattice; add `name`, or remove `a`")
        return keys
    if "vectors" in keys or "sites" in keys:
        raise ValueError("has a `name`, which sets its vectors and sites; give one or the other")
    named = NAMED_LATTICES[choose(keys["name"], NAMED_LATTICES)]
    try:
        a = abs(to_number(keys.get("a", 1))) or 1
    except ValueError:
        a = 1  # the key's own check says what is wrong
    points = keys.get("points", {})
    return keys | {
        "vectors": np.multiply(a, named.vectors).tolist(),
        "sites": named.sites,
        "points": named.points | points if isinstance(points, dict) else points,
    }


class CellSection(Section):
    a: Positive
    b: Positive | None = None
    c: Positive | None = None
    alpha: Positive | None = None
    beta: Positive | None = None
    gamma: Positive | None = None


class CrystalSection(Section):
    cif: Text | None = None
    space_group: Text | None = None
    cell: CellSection | None = None
    sites: Annotated[list[Vector], listed(limits.BASIS, depth=2)] | None = None
    ion: IonName | None = None
    points: dict[str, Vector] = {}
    tolerance: Annotated[Positive, Field(le=0.3)] | None = Field(
        None,
        description="A distance in ångström. The CIF's group is then the one that its atoms have "
        "within this distance, whatever the file declares.",
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        typed = {"space_group": self.space_group, "cell": self.cell, "sites": self.sites}
        if self.cif and (extra := [key for key, value in typed.items() if value]):
            raise ValueError(f"has `cif`, which already gives `{extra[0]}`; keep one")
        if self.tolerance and not self.cif:
            raise ValueError("has `tolerance`, which is only for a `cif`; remove it")
        if not self.cif and (missing := [key for key, value in typed.items() if not value]):
            raise ValueError(
                f"lacks `{missing[0]}`; give `space_group`, `cell` and `sites`, or `cif`"
            )
        return self


class BondSection(Section):
    shell: Annotated[int, whole(1, limits.SHELL)] | None = None
    sites: Annotated[list[Annotated[int, whole(0, limits.BASIS)]], listed(2)] | None = None
    cell: Annotated[list[Offset], listed(3)] | None = None
    start: Row | None = Field(None, alias="from")
    to: Row | None = None
    exchange: Matrix = [[0.0] * 3] * 3
    dm: Vector | None = None
    biquadratic: Number = 0.0
    quadrupolar: QuadrupoleMatrix | None = Field(
        None,
        description="The matrix K of Q_i·K·Q_j, as a number, five diagonal entries or five rows. "
        "The quadrupoles are in the order x²−y², 3z²−r², xy, yz, xz.",
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = [self.shell, self.sites or self.cell, self.start or self.to]
        if sum(map(bool, ways)) != 1 or bool(self.start) != bool(self.to):
            raise ValueError("give either `shell`, or `sites` and `cell`, or `from` and `to`")
        if not self.model_fields_set & {"exchange", "dm", "biquadratic", "quadrupolar"}:
            raise ValueError(
                "has no coupling; add `exchange`, `dm`, `biquadratic` or `quadrupolar`"
            )
        return self


class SiteTerm(Section):
    """One site's matrix: given whole, or by its values along an axis and across it."""

    at: Row | None = None
    matrix: Matrix | None = None
    axis: Vector | None = None
    strength: Number | None = None
    across: Number | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = self.model_fields_set - {"at"}
        if given not in ({"matrix"}, {"axis", "strength"}, {"axis", "strength", "across"}):
            raise ValueError("give either `matrix`, or `axis` and `strength`")
        if self.axis and np.linalg.norm(self.axis) < 1e-12:
            raise ValueError("its `axis` is zero; give a direction, such as [0, 0, 1]")
        return self


def _site_terms(value: object) -> object:
    """Choose the form here, so that an error speaks of that form alone."""
    if isinstance(value, dict):
        return SiteTerm.model_validate(value)
    if isinstance(value, list) and any(isinstance(entry, dict) for entry in value):
        return _TERMS.validate_python(value)
    return _MATRIX.validate_python(value)


_TERMS = TypeAdapter(list[SiteTerm], config={"defer_build": True})
_MATRIX: TypeAdapter[list[list[float]]] = TypeAdapter(Matrix, config={"defer_build": True})
SiteTerms = Annotated[list[list[float]] | SiteTerm | list[SiteTerm], BeforeValidator(_site_terms)]


class SiteField(Section):
    at: Row = Field(description="The fractional position of one site, in any cell.")
    vector: Vector = Field(description="The field [x, y, z] on that site, in every cell.")


def _field(value: object) -> object:
    entries = value if isinstance(value, list) else [value]
    if any(isinstance(entry, dict) for entry in entries):
        return _FIELDS.validate_python(entries)
    return _VECTOR.validate_python(value)


_FIELDS = TypeAdapter(list[SiteField], config={"defer_build": True})
_VECTOR: TypeAdapter[list[float]] = TypeAdapter(Vector, config={"defer_build": True})


class DipolarSection(Section):
    demagnetisation: Matrix = Field(
        (np.eye(3) / 3).tolist(),
        description="The sample's demagnetising factor, as a number or a matrix. It is 1/3 for a "
        "sphere, and 0 for a needle along the moment.",
    )

    @field_validator("demagnetisation")
    @classmethod
    def _a_shape(cls, matrix: list[list[float]]) -> list[list[float]]:
        factors = np.linalg.eigvalsh(matrix)
        if not np.allclose(matrix, np.transpose(matrix)) or np.abs(factors - 0.5).max() > 0.501:
            raise ValueError("must be symmetric, with factors from 0 to 1; a sphere has 1/3")
        return matrix


def _dipolar(value: object) -> object:
    if isinstance(value, dict):
        return value
    try:
        return {} if _yes_or_no(value) else None
    except ValueError:
        raise ValueError("must be true, false, or a shape such as {demagnetisation: 0}") from None


class HamiltonianSection(Section):
    bonds: Annotated[
        list[BondSection], BeforeValidator(lambda v: v if isinstance(v, list) else [v])
    ] = []
    single_ion: SiteTerms = [[0.0] * 3] * 3
    field: Annotated[list[float] | list[SiteField], BeforeValidator(_field)] = Field(
        [0.0] * 3,
        description="The field [x, y, z] on all sites, or a list of {at, vector} with one entry "
        "for each site that has a field.",
    )
    dipolar: Annotated[DipolarSection | None, BeforeValidator(_dipolar)] = Field(
        None,
        description="With true, all moments also couple as magnetic dipoles. This needs `units` "
        "and lengths in ångström, and simulations cannot use it.",
    )

    @field_validator("single_ion", mode="before")
    @classmethod
    def _has_an_axis(cls, value: object) -> object:
        if not isinstance(value, list | dict) and to_number(value) != 0:
            raise ValueError(f"one number only adds a constant; for D (S^z)² write [0, 0, {value}]")
        return value


_SPELLINGS = {"kelvin": "K", "tesla": "T"} | dict.fromkeys(["1/cm", "cm^-1", "cm⁻¹"], "cm-1")
_USUAL = AfterValidator(lambda name: _SPELLINGS.get(name, name))
_ENERGIES = [*IN_MEV, *(name for name, unit in _SPELLINGS.items() if unit in IN_MEV)]


class UnitsSection(Section):
    energy: Annotated[str, one_of(*_ENERGIES), _USUAL] = Field(
        "meV",
        description="The unit of the couplings and of every other energy: meV, K, cm-1, GHz or "
        "THz. A frequency ν stands for the energy hν.",
    )
    temperature: Annotated[str, one_of(*_ENERGIES), _USUAL] = Field(
        "K", description="The unit of temperatures: K, or a unit of energy in which to give k_B T."
    )
    field: Annotated[str, one_of("T", "tesla", *_ENERGIES), _USUAL] = Field(
        "T", description="The unit of the field: T, or a unit of energy in which to give g μ_B B."
    )


def _unit_system(value: object) -> object:
    return value if isinstance(value, dict) else {"energy": value}


class GeometryKeys(Section):
    """All that a magnet's sites and their symmetry depend on."""

    lattice: Annotated[LatticeSection, BeforeValidator(_named_lattice)] | None = None
    crystal: CrystalSection | None = None
    symmetry: Annotated[bool, BeforeValidator(_yes_or_no)] | None = None
    ion: IonName | None = None

    @model_validator(mode="after")
    def _one_geometry(self) -> Self:
        if not self.lattice and not self.crystal:
            raise ValueError("lattice: is missing; add it, or `crystal`")
        if self.lattice and self.crystal:
            raise ValueError("has both `lattice` and `crystal`; keep one")
        if self.crystal and self.symmetry is False:
            raise ValueError(
                "symmetry: a `crystal` always has it; to do without, give a `lattice`, or "
                "`space_group: 1` with every site"
            )
        if self.crystal and len({self.ion, self.crystal.ion} - {None}) > 1:
            raise ValueError(
                f"ion: is {self.ion}, but the crystal's is {self.crystal.ion}; keep one"
            )
        return self


def _j2(value: object) -> bool | list[float]:
    if not isinstance(value, list):
        return _yes_or_no(value)
    if len(value) != 7:
        raise ValueError("needs `true`, or the seven coefficients of ⟨j2⟩: [A, a, B, b, C, c, D]")
    return [to_number(entry) for entry in value]


class MagnetKeys(GeometryKeys):
    units: Annotated[UnitsSection, BeforeValidator(_unit_system)] | None = None
    hamiltonian: HamiltonianSection
    g_factor: SiteTerms = (2 * np.eye(3)).tolist()
    form_factor: list[Number] | None = None
    j2: Annotated[bool | list[float], PlainValidator(_j2, bool | list[float])] = Field(
        False,
        description="With `true`, the form factor gains the orbital term (1 − 2/g)⟨j2⟩ of the "
        "`ion`. You may instead give the seven coefficients of ⟨j2⟩.",
    )

    @field_validator("form_factor")
    @classmethod
    def _seven(cls, values: list[float]) -> list[float]:
        if len(values) != 7:
            raise ValueError("needs the seven coefficients of ⟨j0⟩; write [A, a, B, b, C, c, D]")
        return values
