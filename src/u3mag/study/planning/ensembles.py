"""What the simulated sections share: a lattice, an ensemble on it, and its start."""

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.model.specimen import PERFECT, Specimen
from u3mag.specs import Ensemble, Thermalisation
from u3mag.study.keys.ensemble_keys import Simulated
from u3mag.study.planning.order import has_own_start, order_for_size
from u3mag.study.planning.planner import Planner

_COLDEST_IN_FLOAT32 = 2e-5  # of the local field


def lattice_size(planner: Planner, name: str, given: list[int]) -> list[int]:
    model = planner.model
    dimension = model.lattice.dimension
    size = given * dimension if len(given) == 1 else given
    with planner.about(name, "size"):
        if len(size) != dimension:
            raise InputError(f"must be one number, or {dimension}: one for each lattice vector")
        if (sites := model.site_count(size)) > limits.SITES:
            raise InputError(
                f"gives {sites:,} sites, over the limit of {limits.SITES:,}, and would need "
                f"about {sites * 2e-6:,.0f} GB of memory; give a smaller size"
            )
        planner.study.specimen.check_size(model, size)
    return size


def ensemble(
    planner: Planner,
    section: Simulated,
    *,
    size: list[int],
    temperatures: list[float],
    replicas: int,
    tag: list[int],
    specimen: Specimen = PERFECT,
) -> Ensemble:
    """`tag` tells this ensemble's random numbers from those of the study's others."""
    study, model = planner.study, planner.model
    if section.update == "director":
        with planner.about():
            model.isotropic_couplings()
            if specimen:
                raise InputError("update: director needs a perfect lattice; use update: heat_bath")
    coldest = temperatures[0] * study.units.boltzmann / model.energy_scale
    if study.settings.precision == "float32" and coldest < _COLDEST_IN_FLOAT32:
        with planner.about("precision"):
            raise InputError(
                f"T = {temperatures[0]:g} is lost in float32's rounding; add precision: float64"
            )
    sweeps = section.overrelaxation
    if sweeps is None:
        sweeps = 3 if section.update == "heat_bath" else 0
    return Ensemble(
        model=model,
        size=size,
        temperatures=temperatures,
        replicas=replicas,
        seed=[study.settings.seed, *tag],
        update=section.update,
        overrelaxation=sweeps,
        precision=study.settings.precision,
        units=study.units,
        specimen=specimen,
    )


def start(
    planner: Planner, name: str, section: Simulated, chains: Ensemble, steps: int
) -> Thermalisation:
    """`steps` is the default length of the thermalisation."""
    steps = steps if section.thermalisation is None else section.thermalisation
    many = None
    if section.start != "random":
        order = order_for_size(planner, name, chains.size, section.temperatures[0])
        many = order.structure if order.degenerate else None
        is_trusted = order.stable and (not many or has_own_start(planner))
        if is_trusted or section.start == "ordered":
            return Thermalisation(
                ensemble=chains,
                steps=steps,
                annealing=section.annealing or 0,
                cell=order.cell,
                structure=order.given,
                one_of_many=many,
            )
    annealing = 4 * steps if section.annealing is None else section.annealing
    return Thermalisation(ensemble=chains, steps=steps, annealing=annealing, one_of_many=many)
