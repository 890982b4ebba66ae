"""The figures that need no simulation."""

from u3mag.paper.model import triangular_model
from u3mag.paper.planning.planner import FERROQUADRUPOLE, ONE_SITE_CELL, Planner, usual_path
from u3mag.pipeline.waves import FLAVOUR_WAVES
from u3mag.waves.dataset import FlavourWaves


def states_and_theory(planner: Planner) -> None:
    for number in (1, 5, 10, 11, 22, 23):
        planner.figure(number)
    planner.figure(2, phases=planner.predicted("mean_field", "mean_field"))
    planner.figure(6, "sphere", {"seed": planner.config.seed})
    planner.predicted("ferroquadrupole", "ferroquadrupole", easy_plane=0.0)
    broadening = {"broadening": planner.config.spectra.broadening}
    planner.figure(12, "", broadening, theory=planner.waves)
    spec = FlavourWaves(model=FERROQUADRUPOLE, cell=ONE_SITE_CELL, wavevectors=usual_path())
    planner.plan.add("theory/general-waves", FLAVOUR_WAVES, spec)  # it checks the closed forms
    bands = []
    for index, magnet in enumerate(planner.config.ferromagnets):
        model = triangular_model(magnet.exchange, 0.0, magnet.single_ion)
        spec = FlavourWaves(model=model, cell=ONE_SITE_CELL, wavevectors=usual_path())
        bands.append(planner.plan.add(f"theory/ferromagnet-{index}", FLAVOUR_WAVES, spec))
    planner.figure(24, "", broadening, bands=bands)
