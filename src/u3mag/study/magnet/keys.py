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
    """One to three Cartesian lattice vectors, unless you give `name`. A form factor needs
    ångström."""
    sites: Annotated[list[Row], listed(limits.BASIS, depth=2)] | None = None
    """The fractional positions of the sites in a cell. The default is one site at the origin."""
    points: dict[str, Row] = {}
    """Names of wave vectors in r.l.u., for use in a `path`, such as `{X: [0.5, 0]}`."""
    name: str | None = None
    """One of chain, square, triangular, honeycomb, kagome, cubic, diamond and pyrochlore."""
    a: Positive | None = None
    """The constant of a named lattice in ångström, which is 1 by default. For diamond and
    pyrochlore it is the cube's edge."""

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
    """The length of the first axis, in ångström."""
    b: Positive | None = None
    """The length of the second axis, in ångström."""
    c: Positive | None = None
    """The length of the third axis, in ångström."""
    alpha: Positive | None = None
    """The angle between b and c, in degrees."""
    beta: Positive | None = None
    """The angle between a and c, in degrees."""
    gamma: Positive | None = None
    """The angle between a and b, in degrees."""


class CrystalSection(Section):
    cif: Text | None = None
    """The path of a CIF or a magnetic CIF, from the study's folder. Without one, give
    `space_group`, `cell` and `sites`."""
    space_group: Text | None = None
    """The group's symbol or number, with its setting if it has several, as in `"F d -3 m:2"`."""
    cell: CellSection | None = None
    """The lengths and angles of the unit cell. Leave out those that the group fixes."""
    sites: Annotated[list[Vector], listed(limits.BASIS, depth=2)] | None = None
    """The fractional position of one magnetic site of each class."""
    ion: IonName | None = None
    """The magnetic ion, such as `Ni2+`. It picks a CIF's magnetic atoms and gives the form
    factor."""
    points: dict[str, Vector] = {}
    """Names of wave vectors in r.l.u., for use in a `path`, such as `{X: [0.5, 0, 0]}`."""
    tolerance: Annotated[Positive, Field(le=0.3)] | None = None
    """A distance in ångström. The CIF's group is then the one that its atoms have within this
    distance, whatever the file declares."""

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
    """Chooses all bonds of the n-th shortest length. Without symmetry they share one matrix, which
    is not rotated and must be symmetric."""
    sites: Annotated[list[Annotated[int, whole(0, limits.BASIS)]], listed(2)] | None = None
    """The numbers of the bond's two sites, counted from 0. The first is in the home cell and the
    second in `cell`. A lattice with one site needs none."""
    cell: Annotated[list[Offset], listed(3)] | None = None
    """The cell of the second site, in whole lattice vectors. The default is the home cell."""
    start: Row | None = Field(None, alias="from")
    """The fractional position of the bond's first end."""
    to: Row | None = None
    """The fractional position of the bond's second end."""
    exchange: Matrix = [[0.0] * 3] * 3
    """The matrix J of S_i·J·S_j. A positive number is antiferromagnetic."""
    dm: Vector | None = None
    """The Dzyaloshinskii–Moriya vector d of d·(S_i × S_j)."""
    biquadratic: Number = 0.0
    """The coupling K of K (S_i·S_j)²."""
    quadrupolar: QuadrupoleMatrix | None = None
    """The matrix K of Q_i·K·Q_j, as a number, five diagonal entries or five rows. The quadrupoles
    are in the order x²−y², 3z²−r², xy, yz, xz."""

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
    """The fractional position of a site, which with symmetry stands for its class. The default is
    all sites, or with symmetry the first."""
    matrix: Matrix | None = None
    """The whole matrix. Give this, or `axis` and `strength`."""
    axis: Vector | None = None
    """The Cartesian direction n of the term's axis."""
    strength: Number | None = None
    """The value along the axis: the D of D (n·S)², or g∥."""
    across: Number | None = None
    """The value normal to the axis, such as g⊥. The default is 0."""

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
    at: Row
    """The fractional position of one site, in any cell."""
    vector: Vector
    """The field [x, y, z] on that site, in every cell."""


def _field(value: object) -> object:
    entries = value if isinstance(value, list) else [value]
    if any(isinstance(entry, dict) for entry in entries):
        return _FIELDS.validate_python(entries)
    return _VECTOR.validate_python(value)


_FIELDS = TypeAdapter(list[SiteField], config={"defer_build": True})
_VECTOR: TypeAdapter[list[float]] = TypeAdapter(Vector, config={"defer_build": True})


class DipolarSection(Section):
    demagnetisation: Matrix = (np.eye(3) / 3).tolist()
    """The sample's demagnetising factor, as a number or a matrix. It is 1/3 for a sphere, and 0 for
    a needle along the moment."""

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
    """The list of bonds. Each has `shell`, or `sites` and `cell`, or `from` and `to`, and at least
    one coupling. Give each bond once, or with symmetry each class once."""
    single_ion: SiteTerms = [[0.0] * 3] * 3
    """The anisotropy D of S·D·S, as a diagonal, a symmetric matrix or site terms. For example, `[0,
    0, -1]` makes z an easy axis."""
    field: Annotated[list[float] | list[SiteField], BeforeValidator(_field)] = [0.0] * 3
    """The field [x, y, z] on all sites, or a list of {at, vector} with one entry for each site that
    has a field."""
    dipolar: Annotated[DipolarSection | None, BeforeValidator(_dipolar)] = None
    """With true, all moments also couple as magnetic dipoles. This needs `units` and lengths in
    ångström, and simulations cannot use it."""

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
    energy: Annotated[str, one_of(*_ENERGIES), _USUAL] = "meV"
    """The unit of the couplings and of every other energy: meV, K, cm-1, GHz or THz. A frequency ν
    stands for the energy hν."""
    temperature: Annotated[str, one_of(*_ENERGIES), _USUAL] = "K"
    """The unit of temperatures: K, or a unit of energy in which to give k_B T."""
    field: Annotated[str, one_of("T", "tesla", *_ENERGIES), _USUAL] = "T"
    """The unit of the field: T, or a unit of energy in which to give g μ_B B."""


def _unit_system(value: object) -> object:
    return value if isinstance(value, dict) else {"energy": value}


class GeometryKeys(Section):
    """All that a magnet's sites and their symmetry depend on."""

    lattice: Annotated[LatticeSection, BeforeValidator(_named_lattice)] | None = None
    """The lattice, as a name such as `triangular` or as a mapping. Give this or `crystal`."""
    crystal: CrystalSection | None = None
    """A crystal, whose space group spreads each bond and site term over its class."""
    symmetry: Annotated[bool, BeforeValidator(_yes_or_no)] | None = None
    """With `true`, a `lattice` spreads bonds and site terms by its own group, as a crystal does."""
    ion: IonName | None = None
    """The magnetic ion, such as `Ni2+`, which gives the form factor."""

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
    """The unit of energy, such as `meV`, or a mapping of units. Without it, energies, temperatures
    and fields are all in the unit of the couplings."""
    hamiltonian: HamiltonianSection
    """The terms of H = Σ [S·J·S + K (S·S)²] + Σ [S·D·S − h·S], with each bond counted once."""
    g_factor: SiteTerms = (2 * np.eye(3)).tolist()
    """The g tensor, for neutrons and for a field in tesla. Give a matrix or site terms."""
    form_factor: list[Number] | None = None
    """The coefficients `[A, a, B, b, C, c, D]` of ⟨j0⟩. The default is those of `ion`."""
    j2: Annotated[bool | list[float], PlainValidator(_j2, bool | list[float])] = False
    """With `true`, the form factor gains the orbital term (1 − 2/g)⟨j2⟩ of the `ion`. You may
    instead give the seven coefficients of ⟨j2⟩."""

    @field_validator("form_factor")
    @classmethod
    def _seven(cls, values: list[float]) -> list[float]:
        if len(values) != 7:
            raise ValueError("needs the seven coefficients of ⟨j0⟩; write [A, a, B, b, C, c, D]")
        return values
