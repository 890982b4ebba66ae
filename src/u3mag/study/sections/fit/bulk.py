"""Check a table of χ, M or C, with its field and its direction."""

from contextlib import suppress

import numpy as np

from u3mag.errors import InputError
from u3mag.fitting.bulk import FINE_STEP, BulkData, BulkTable
from u3mag.fitting.magnetometer import Reading
from u3mag.many_body.operators import conserved_axes
from u3mag.model.algebra import Array, normalised
from u3mag.model.units import EMU_PER_MOLE, IN_MEV
from u3mag.study.planning.planner import Planner
from u3mag.study.sections.fit.entry import Entry, settable
from u3mag.study.study import Study

_MOST_HAMILTONIANS = 400  # for one prediction


def bulk_table(planner: Planner, entry: Entry, reading: Reading) -> BulkTable:
    keys, values, quantity = entry.keys, dict(reading.values), reading.quantity
    study = planner.study.with_parameters(
        {name: value for name, value in keys.settings.items() if name in planner.study.parameters}
    )
    with planner.about(*entry.place):
        study.model.require_short_range("the quantum series for χ, M and C")
    kelvin = IN_MEV.get(study.units.temperature, 1) / IN_MEV["K"]
    field, along = _field(planner, entry, reading, study)
    for key, value in (
        ("temperature", keys.temperature and kelvin * keys.temperature),
        ("field", field),
    ):
        with planner.about(*entry.where(key)):
            if key in values and key in entry.own:
                raise InputError(f"is also a column of {entry.name}; keep one")
            if key not in values and (value is None or (key == "temperature" and not value)):
                raise InputError(f"is missing; give it, or add a column of it to {entry.name}")
        values.setdefault(key, np.full(len(values["observed"]), value))
    if quantity == "magnetisation" and reading.is_raw and _is_steady(values["field"]):
        quantity = "susceptibility"
        values["observed"] = values["observed"] * EMU_PER_MOLE / values["field"]
        if "error" in values:
            values["error"] = values["error"] * EMU_PER_MOLE / np.abs(values["field"])
    elif quantity == "magnetisation" and not values["field"].any():
        with planner.about(*entry.where("field")):
            raise InputError("is zero, so there is no magnetisation to fit; give it in tesla")
    generic = _nudged(study)
    axes = _symmetry_axes(study, generic)
    has_field = quantity != "heat_capacity" or values["field"].any()
    if has_field and len(axes) < 3 and not (keys.direction or along):
        with planner.about(*entry.place):
            raise InputError("needs the field's `direction`: `powder`, or an axis such as z")
    rows = {name: each.tolist() for name, each in values.items()}
    table = BulkTable(
        data=BulkData(
            quantity, rows["observed"], rows.get("error"), rows["temperature"], rows["field"]
        ),
        name=entry.name,
        settings={name: each.tolist() for name, each in reading.settings.items()},
        units=study.units,
        direction=_direction(planner, entry) if keys.direction else along,
        axes=axes.tolist(),
        scale=keys.scale,
        background=keys.background,
    )
    if not len(warm := np.flatnonzero(values["temperature"] > kelvin * keys.above)):
        with planner.about(*entry.where("above")):
            raise InputError(f"leaves no rows of {entry.name}; lower it")
    table = table.of_rows(warm)
    with planner.about(*entry.place):
        if table.comparison().hamiltonians(FINE_STEP) > _MOST_HAMILTONIANS:
            raise InputError(
                "has too many fields for so low a temperature; keep fewer fields, or give `above`"
            )
        return table.afforded((generic.model, generic.neutrons))


def _is_steady(fields: Array) -> bool:
    return bool(np.ptp(fields) < 0.02 * np.abs(fields).min())


def _field(
    planner: Planner, entry: Entry, reading: Reading, study: Study
) -> tuple[float | None, list[float] | None]:
    """Its size if the table has no column of it, and its direction if a parameter sets that."""
    is_set = any(settable(planner).get(name) for name in entry.keys.settings)
    if reading.field_parameter:
        study, is_set = study.with_parameters({reading.field_parameter: 1.0}), True
    model, size = study.model, entry.keys.field
    g_factor = study.units.bohr_magneton * study.neutrons.site_g(model.lattice.basis)
    applied = np.linalg.lstsq(g_factor.mT.reshape(-1, 3), model.site_zeeman.ravel())[0]
    with planner.about(*entry.place):
        if not np.allclose(applied @ g_factor, model.site_zeeman, 1e-9, 1e-12):
            raise InputError("needs one applied field, but the Hamiltonian's differs between sites")
    if size is None and (is_set or not applied.any()):
        size = float(np.linalg.norm(applied))
    return size, normalised(applied).tolist() if is_set and applied.any() else None


def _direction(planner: Planner, entry: Entry) -> list[float] | None:
    if not isinstance(direction := entry.keys.direction, str):
        return direction
    named = dict(zip("xyzabc", [*np.eye(3), *planner.model.lattice.axes]))
    if direction not in (*named, "powder"):
        with planner.about(*entry.where("direction")):
            raise InputError("is a vector that this lattice does not have; give x, y or z")
    return None if direction == "powder" else normalised(named[direction]).tolist()


def _nudged(study: Study) -> Study:
    """Without the symmetries that the starting values have by chance."""
    assert study.settings.fit
    start = {name: study.parameters[name] for name in study.settings.fit.vary}
    for step in (0.01, -0.01):
        moved = {
            n: x + step * (abs(x) + 1) / (k + 2) ** 0.5 for k, (n, x) in enumerate(start.items())
        }
        with suppress(InputError):
            return study.with_parameters(moved)
    return study


def _symmetry_axes(*studies: Study) -> Array:
    """Those about which the whole magnet turns freely in no field, its g included."""
    couplings, terms = [], []
    for study in studies:
        model, g_factor = study.model, study.neutrons.site_g(study.model.lattice.basis)
        couplings += [
            *np.pad(g_factor, ((0, 0), (0, 5), (0, 5))),
            *(b.coupling for b in model.bonds),
        ]
        terms += [*(model.site_terms * (np.arange(8) >= 3))]
    return conserved_axes(np.array(couplings), np.array(terms))
