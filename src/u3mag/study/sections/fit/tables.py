"""Read and check the tables of the section `fit`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from json import dumps, loads

import numpy as np

from u3mag.errors import InputError
from u3mag.fitting.columns import MEANINGS
from u3mag.fitting.data import NeutronData
from u3mag.fitting.intensities import Instrument
from u3mag.fitting.magnetometer import BULK_MEANINGS, is_bulk, read_bulk
from u3mag.fitting.measured import described
from u3mag.fitting.objective import AnyTable
from u3mag.fitting.spectra import SpectralTable
from u3mag.fitting.tables import Reading, read_measurements
from u3mag.inputs import limits
from u3mag.inputs.fields import suggestion
from u3mag.inputs.workbook import table_text
from u3mag.model.scattering import scale_problem
from u3mag.model.units import Units
from u3mag.study.planning.instrument import conditions
from u3mag.study.planning.planner import Planner
from u3mag.study.sections.fit.bulk import bulk_table
from u3mag.study.sections.fit.entry import FOR_ALL, NAME, Entry, settable
from u3mag.study.sections.fit.keys import FitSection, SharedKeys, TableKeys

_FOR_PEAKS = {"least_weight"}
_FOR_BULK = {"direction", "field", "mass", "molar_mass", "above"}
_FOR_BOTH = {"temperature": None, "scale": 1.0, "background": 0.0}  # with bulk data's defaults
_FOR_INTENSITIES = set(SharedKeys.model_fields) - FOR_ALL - _FOR_PEAKS - _FOR_BULK


def read_tables(planner: Planner, section: FitSection) -> list[AnyTable]:
    entries = _entries(section)
    texts = [_text(planner, entry) for entry in entries]
    are_bulk = [is_bulk(text, entry.keys.columns) for entry, text in zip(entries, texts)]
    tables: list[AnyTable] = []
    for entry, text, bulk in zip(entries, texts, are_bulk):
        table = (
            _bulk(planner, entry, text, all(are_bulk)) if bulk else _spectral(planner, entry, text)
        )
        tables.append(_with_settings(planner, section, entry, table))
    used = set().union(*(entry.used for entry in entries))
    for key in sorted(section.model_fields_set & SharedKeys.model_fields.keys() - used):
        if key != "resolution":  # which peaks have always been allowed
            with planner.about(NAME, key):
                raise InputError("does not apply to the kind of data in any table; remove it")
    if (count := len({s for table in tables for s in table.by_setting()})) > limits.FIT_SETTINGS:
        with planner.about(NAME, "data"):
            raise InputError(
                f"sets the parameters in {count:,} ways, over the limit of {limits.FIT_SETTINGS}; "
                "round the values of a column such as the field, or keep fewer rows"
            )
    return tables


def _entries(section: FitSection) -> list[Entry]:
    shared = {key: getattr(section, key) for key in section.model_fields_set}
    shared = {key: value for key, value in shared.items() if key in SharedKeys.model_fields}
    is_list = isinstance(section.data, list)
    given = section.data
    tables = given if isinstance(given, list) else [TableKeys.model_validate({"file": given})]
    files, entries = [table.file for table in tables], []
    for index, table in enumerate(tables):
        name = table.file + f" ({index + 1})" * (files.count(table.file) > 1)
        if "\n" in table.file:
            name = f"table {index + 1}" if is_list else "the table"
        own = table.model_fields_set
        inherited = {key: value for key, value in shared.items() if key not in own}
        keys = table.model_copy(update=inherited | {"settings": section.settings | table.settings})
        entries.append(Entry(keys, name, (NAME, "data", *[index] * is_list), own, set()))
    return entries


def _text(planner: Planner, entry: Entry) -> str:
    if "\n" in entry.keys.file:
        return entry.keys.file
    with planner.about(*entry.place):
        return table_text(planner.study.folder / entry.keys.file, entry.keys.sheet)


def _bulk(planner: Planner, entry: Entry, text: str, alone: bool) -> AnyTable:
    """Unless such tables are `alone`, the section's scale and background are the spectra's."""
    keys, parameters, units = entry.keys, settable(planner), planner.study.units
    entry.allow(planner, _FOR_BULK | _FOR_BOTH.keys(), "χ, M or C")
    given = keys.model_fields_set if alone else entry.own
    keys = keys.model_copy(update={k: value for k, value in _FOR_BOTH.items() if k not in given})
    names = _names(planner, entry, parameters, BULK_MEANINGS)
    with planner.about(*entry.place):
        if not units.is_physical:
            raise InputError("holds χ, M or C, which need true kelvin; add `units: {energy: K}`")
        reading = read_bulk(text, entry.name, names, parameters, units, keys.mass, keys.molar_mass)
    for problem in reading.warnings:
        planner.warn(entry.place, problem)
    return bulk_table(planner, replace(entry, keys=keys), reading)


@lru_cache(limits.TABLES)  # a sweep plans each of its points
def _read(text: str, source: str, dimension: int, units: Units, mappings: str) -> Reading:
    return read_measurements(text, source, dimension, units, *loads(mappings))


def _names(
    planner: Planner,
    entry: Entry,
    parameters: Mapping[str, str],
    meanings: tuple[str, ...] = MEANINGS,
) -> dict[str, list[str]]:
    names = {}
    for key, headings in entry.keys.columns.items():
        meaning = key if key in parameters else key.casefold()
        with planner.about(*entry.where("columns"), key):
            if meaning not in (*meanings, *parameters):
                raise InputError(f"is not known; {suggestion(key, [*meanings, *parameters])}")
            if len(headings) > 1 and meaning not in ("energy", "frequency", "error"):
                raise InputError(
                    "takes one column; only a row's peaks and their errors take a list"
                )
        names[meaning] = headings
    return names


def _spectral(planner: Planner, entry: Entry, text: str) -> SpectralTable:
    lattice, parameters = planner.model.lattice, settable(planner)
    mappings = dumps([_names(planner, entry, parameters), parameters])
    with planner.about(*entry.place):
        reading = _read(text, entry.name, lattice.dimension, planner.study.units, mappings)
        data = reading.measurements
        if (count := len(set(data.momentum or ()))) > limits.FIT_MOMENTA:
            raise InputError(
                f"has {count:,} values of |Q|, over the limit of {limits.FIT_MOMENTA:,}; bin them"
            )
    problems = [*reading.warnings, data.momentum and scale_problem(lattice, "a powder")]
    for problem in filter(None, problems):
        planner.warn(entry.place, str(problem))
    table = SpectralTable(
        data=data,
        name=entry.name,
        settings=reading.settings,
        setting_units=reading.setting_units,
        least_weight=entry.keys.least_weight,
        beyond=reading.beyond,
    )
    if data.intensity:
        entry.allow(planner, _FOR_INTENSITIES, "intensities")
        table = replace(table, instrument=(instrument := _instrument(planner, entry, reading)))
        if coverage := instrument.conditions.coverage:
            table = table.of_rows(
                np.flatnonzero(coverage.reaches(data.momentum or [], data.energy))
            )
    else:
        entry.allow(planner, _FOR_PEAKS, "the positions of peaks")
        if table.least_weight >= 1:
            with planner.about(*entry.where("least_weight")):
                raise InputError("is a fraction of the brightest band's weight; write 0.01 for 1%")
    is_warm = table.instrument and table.instrument.conditions.temperature
    if not any(energy if is_warm else energy > 0 for energy in table.data.energy):
        with planner.about(*entry.place):
            raise InputError(
                "has no energy above zero that the detectors reach; give the energy that the "
                "neutron loses"
            )
    return table


def _instrument(planner: Planner, entry: Entry, reading: Reading) -> Instrument:
    keys, place = _with_waves(planner, entry.keys, reading.measurements), entry.where("bin")[:-1]
    if keys.scale is not None and keys.scale <= 0:
        with planner.about(*entry.where("scale")):
            raise InputError("must be above zero, or `free`")
    if not keys.resolution:
        with planner.about(*entry.where("resolution")):
            raise InputError("is missing; intensities need the spectrometer's FWHM in energy")
    seen = conditions(planner, place, keys, bool(reading.measurements.momentum))
    with planner.about(*entry.where("polarisation")):
        if (reading.intensity == "intensity") == bool(keys.polarisation):
            raise InputError(
                f"goes with a column spin_flip or non_spin_flip, and {entry.name} has one named "
                f"{reading.intensity}; give both or neither, as in `columns: {{spin_flip: counts}}`"
            )
        if keys.polarisation == "q" and reading.intensity == "non_spin_flip":
            raise InputError("is along Q, where all magnetic scattering flips the spin; fit that")
    if keys.polarisation in (None, "q"):
        return Instrument(
            keys.resolution, keys.scale, keys.background, replace(seen, polarisation=None)
        )
    return Instrument(keys.resolution, keys.scale, keys.background, seen, reading.intensity)


def _with_waves(planner: Planner, keys: TableKeys, data: NeutronData) -> TableKeys:
    """What the fit does not say of the instrument, the study's flavour waves may."""
    if not (waves := planner.study.settings.flavour_waves):
        return keys
    names = ["resolution", "temperature", *["bin"] * (bool(waves.powder) == bool(data.momentum))]
    return keys.model_copy(
        update={name: getattr(waves, name) for name in names if name not in keys.model_fields_set}
    )


def _with_settings(
    planner: Planner, section: FitSection, entry: Entry, table: AnyTable
) -> AnyTable:
    known, fixed = settable(planner), entry.keys.settings
    for name in [*fixed, *table.settings]:
        place = (*entry.place, "with") if "settings" in entry.own else (NAME, "with")
        with planner.about(*((*place, name) if name in fixed else entry.place)):
            if name not in known:
                raise InputError(
                    f"is not a parameter of the Hamiltonian; {suggestion(name, known)}"
                )
            if name in section.vary:
                raise InputError(f"sets {name}, which is varied; take it out of one of the two")
            if name in fixed and name in table.settings:
                raise InputError(f"is also a column of {entry.name}; keep one")
    columns = {name: [value] * len(table) for name, value in fixed.items()}
    table = replace(table, settings=table.settings | columns)
    for setting in list(table.by_setting())[: limits.FIT_SETTINGS] if table.settings else ():
        try:
            planner.study.with_parameters(dict(setting))
        except InputError as error:
            raise InputError(f"{error} (at {described(setting)}, in {entry.name})") from None
    return table
