"""What the plans of all figures share."""

import zlib
from dataclasses import replace
from typing import Any

from u3mag.inputs.text import Document
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.wavevectors import Wavevectors, path
from u3mag.paper import stages
from u3mag.paper.config import (
    PaperConfig,
)
from u3mag.paper.model import triangular_bbq
from u3mag.paper.specs import Settings
from u3mag.paper.theory.mean_field import THREE_SITE_CELL
from u3mag.pipeline import sequences
from u3mag.pipeline.plan import Cost, Plan
from u3mag.specs import Ensemble, Sampling, Thermalisation

FERROQUADRUPOLE = triangular_bbq(0, -1)
ONE_SITE_CELL = [[1, 0], [0, 1]]


def usual_path(size: int | None = None) -> Wavevectors:
    corners: list[str | list[float]] = ["G", "K", "M", "G"]
    return path(FERROQUADRUPOLE.lattice, corners, [size, size] if size else None, points=400)


def with_ensemble(start: Thermalisation, **changes: Any) -> Thermalisation:
    return replace(start, ensemble=replace(start.ensemble, **changes))


class Planner:
    def __init__(self, config: PaperConfig, published: PaperConfig, document: Document) -> None:
        self.config, self.published, self.document = config, published, document
        self.plan = Plan(config.preset)
        # The paper's own updates keep the paper's own estimators.
        self.sharpened = config.sampler.update == "heat_bath"
        self.waves = "theory/ferroquadrupole"
        self.claims: dict[str, dict[str, Any]] = {}  # as in claims.yaml

    def figure(
        self,
        number: int,
        section: str = "",
        extra: Settings | None = None,
        /,
        **inputs: str | list[str],
    ) -> None:
        name = f"fig{number:02d}"
        settings = getattr(self.config, section).model_dump() if section else {}
        spec = {
            "figure": name,
            "note": self._reduction(section),
            "settings": settings | (extra or {}),
        }
        data = self.plan.add(f"figures/{name}", stages.COLLECT, spec, Cost(1, 200, 2), **inputs)
        self.plan.add(name, stages.plot(name), {"figure": name}, Cost(2, 200, 1), data=data)

    def _reduction(self, section: str) -> str:
        """What a figure must say if it is smaller than the paper's."""
        if not section:
            return ""
        ours, theirs = (getattr(c, section).model_dump() for c in (self.config, self.published))
        names = {"size": "L", "sizes": "L", "samples": "samples"}
        changes = [
            f"{label} = {str(ours[key]).strip('[]')} (paper: {str(theirs[key]).strip('[]')})"
            for key, label in (
                names | ({"resolution": "FWHM"} if section == "line" else {})
            ).items()
            if ours.get(key) != theirs.get(key)
        ]
        return f"Reduced size, preset {self.config.preset}: {'; '.join(changes)}" if changes else ""

    def start(
        self,
        run: str,
        model: Hamiltonian,
        size: int,
        temperatures: list[float],
        cell: list[list[int]] | None = None,
    ) -> Thermalisation:
        """A run's seed comes from its name, so adding a run leaves the others as they were."""
        config, sampler = self.config, self.config.sampler
        ensemble = Ensemble(
            model=model,
            size=[size, size],
            temperatures=temperatures,
            replicas=sequences.replicas_to_fill_lanes(len(temperatures), config.precision),
            seed=[config.seed, zlib.crc32(run.encode())],
            update=sampler.update,
            overrelaxation=sampler.overrelaxation,
            exchange_interval=sampler.exchange_interval if sampler.exchange_everywhere else 0,
            precision=config.precision,
        )
        cell = cell or (ONE_SITE_CELL if model.bonds[0].exchange[0][0] == 0 else THREE_SITE_CELL)
        return Thermalisation(
            ensemble=ensemble,
            steps=sampler.thermalisation,
            annealing=sampler.annealing,
            cell=None if sampler.annealing else cell,
        )

    def sampled(self, run: str, start: Thermalisation, steps: int) -> str:
        sampling = Sampling(ensemble=start.ensemble, steps=steps)
        return sequences.add_sampling(self.plan, run, start, sampling)

    def analysed(self, run: str, *records: str) -> str:
        return sequences.add_analysis(self.plan, f"runs/{run}/thermodynamics", list(records))

    def predicted(self, name: str, theory: str, **arguments: object) -> str:
        spec = {"theory": theory, **arguments}
        return self.plan.add(f"theory/{name}", stages.PREDICT, spec, Cost(2, 200))
