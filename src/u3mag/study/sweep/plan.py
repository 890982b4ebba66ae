"""The jobs of a sweep. A few costly points get a job for each stage; others share jobs."""

from collections import defaultdict
from dataclasses import dataclass, replace
from math import ceil, isclose

from u3mag.errors import InputError
from u3mag.inputs.text import Location
from u3mag.pipeline.plan import Cost, Job, Plan, Stage
from u3mag.pipeline.provenance.audit import is_simulation
from u3mag.study.parameters import expressions, influences
from u3mag.study.planning.planner import Planner
from u3mag.study.recipe import recipe
from u3mag.study.section import planned, sections
from u3mag.study.study import Study
from u3mag.study.sweep.figures import add_figures
from u3mag.study.sweep.grid import Point, check_storable, label, points, spread
from u3mag.study.sweep.join import Axis, Joining
from u3mag.study.sweep.pack import Pack
from u3mag.study.sweep.point import job_name, jobs_at, moved

POINTS = Stage(rule="points", work="u3mag.study.sweep.pack:compute_points", plans=True)
JOIN = Stage(rule="join", work="u3mag.study.sweep.join:join")

# How points are shared out. None of this may depend on the cores at hand.
_PACK_SECONDS, _MOST_PACKS, _MOST_UNPACKED = 30, 500, 32
_FILE_SECONDS, _SEARCH_SECONDS = 0.03, 0.5  # what a point costs beyond its jobs


@dataclass(frozen=True)
class _Group:
    """Points of one lattice size, and the jobs of one of them."""

    points: list[Point]
    jobs: dict[str, Job]

    @property
    def seconds(self) -> float:
        return self.planning_seconds + sum(job.cost.seconds for job in self.jobs.values())

    @property
    def planning_seconds(self) -> float:
        """Every section but the ground state looks for the magnetic order as it is planned."""
        return _FILE_SECONDS + _SEARCH_SECONDS * ("ground_state" not in self.jobs)


def sweep_plan(study: Study, names: list[str], scratch: str) -> Planner:
    planner = Planner(study)
    for key in study.sweep:
        with planner.about("sweep", key):
            check_storable(key, names)
    for name in names:
        _add_section(planner, name, scratch)
    if {"quantum", "thermodynamics"} <= set(names):
        planner.plot("classical_and_quantum", data="quantum", classical="thermodynamics")
    return planner


def _add_section(planner: Planner, name: str, scratch: str) -> None:
    study, plan = planner.study, planner.plan
    axes = _axes(study, name)
    joining = Joining(section=name, axes=axes, folder=plan.folder, links=scratch)
    fixed = {key: study.parameters[key] for key, axis in axes.items() if not axis.matters}
    if not joining.grid:
        _add_unswept(plan, planned(study, [name]).plan, joining)
        return
    by_size = defaultdict(list)
    for point in points(joining.grid):
        by_size[*(point[key] for key in point if axes[key].is_size)].append(point)
    groups = [_probed(study, name, fixed, same) for same in by_size.values()]
    unpacked = _unpacked(study, name, fixed, groups)
    for jobs in unpacked.values():
        plan.jobs |= jobs
    ingredients = recipe(study.with_parameters(fixed) if fixed else study, *_read_by(name))
    simulates = any(is_simulation(job) for group in groups for job in group.jobs.values())
    stage = replace(POINTS, simulates=simulates)
    packs: list[str] = []
    for group in groups:
        rest = [point for point in group.points if label(point) not in unpacked]
        count = _pack_count(group.seconds, len(rest), _MOST_PACKS // len(groups))
        for share in (rest[k::count] for k in range(count)):
            pack = Pack(ingredients, section=name, points=share, folder=plan.folder, links=scratch)
            job = f"points/packs/{name}-{len(packs):03d}"
            packs.append(plan.add(job, stage, pack, _pack_cost(pack, group)))
            plan.jobs[job].points.extend(job_name(point, name) for point in share)
    own = [job_name(point, name) for point in points(joining.grid) if label(point) in unpacked]
    total = sum(len(group.points) for group in groups)
    size = sum(len(g.points) * g.jobs[name].cost.disk_mb for g in groups)
    plan.add(name, JOIN, joining, Cost(0.02 * total, 3 * size, size), packs=packs, points=own)
    add_figures(planner, joining, {job.rule for group in groups for job in group.jobs.values()})


def _add_unswept(plan: Plan, own: Plan, joining: Joining) -> None:
    """A section on which no swept parameter bears is computed once, and keeps its figures."""
    plan.jobs |= jobs_at({}, own)
    plan.figures |= {name: moved({}, job) for name, job in own.figures.items()}
    plan.extras |= {name: moved({}, job) for name, job in own.extras.items()}
    plan.add(joining.section, JOIN, joining, packs=[], points=[job_name({}, joining.section)])


def _probed(study: Study, name: str, fixed: Point, group: list[Point]) -> _Group:
    """Plan one point. What is refused in the same words all over the sweep is bad input."""
    refusals = []
    for point in (tried := spread(group)):
        try:
            return _Group(group, planned(study.with_parameters(fixed | point), [name]).plan.jobs)
        except InputError as error:
            refusals.append(str(error))
    if len(set(refusals)) == 1 or len(tried) == len(group):
        raise InputError(f"{refusals[0]} (at {label(group[0])}; no point like it has an answer)")
    return _Group(group, {name: Job(rule=name, spec="", inputs={}, cost=Cost(seconds=1))})


def _unpacked(
    study: Study, name: str, fixed: Point, groups: list[_Group]
) -> dict[str, dict[str, Job]]:
    """The jobs of the points that are worth planning now, by their labels."""
    costly = [g for g in groups if g.seconds > _PACK_SECONDS and len(g.jobs) > 1]
    chosen, jobs = [point for group in costly for point in group.points], {}
    for point in chosen if len(chosen) <= _MOST_UNPACKED else []:
        try:
            own = planned(study.with_parameters(fixed | point), [name]).plan
        except InputError:
            continue  # its pack will record why
        jobs[label(point)] = jobs_at(point, own)
    return jobs


def _pack_count(seconds: float, count: int, most: int) -> int:
    """Even, for the two cores of a small laptop, unless one job would do it in moments."""
    packs = 2 * ceil(seconds * count / _PACK_SECONDS / 2) if seconds * count > 2 else 1
    return min(packs, count, max(most, 1))


def _pack_cost(pack: Pack, group: _Group) -> Cost:
    """At most: a point whose file is current takes only its planning."""
    costs = [job.cost for job in group.jobs.values()]
    return Cost(
        seconds=len(pack.points) * group.seconds,
        memory_mb=max(cost.memory_mb for cost in costs) + sum(cost.disk_mb for cost in costs),
        disk_mb=len(pack.points) * group.jobs[pack.section].cost.disk_mb,
    )


def _read_by(name: str) -> list[str]:
    """The sections whose keys bear on this one: any that may name the magnetic order."""
    ordering = [other for other, kind in sections().items() if "cell" in kind.keys.model_fields]
    return [name, *sections()[name].after, *ordering]


def _axes(study: Study, name: str) -> dict[str, Axis]:
    used = influences(study.document, "hamiltonian", "g_factor", "disorder", name)
    magnet = influences(study.document, "hamiltonian", "g_factor", "disorder")
    sizes = influences(study.document, (name, "size"))
    baths = influences(study.document, ("quench", "temperature"))
    return {
        key: Axis(
            values=values,
            units=_units(study, key),
            is_size=key in sizes - magnet,
            matters=key in used,
            is_bath=key in baths,
        )
        for key, values in study.sweep.items()
    }


def _units(study: Study, name: str) -> str:
    """Those of the values that are proportional to this parameter and to no other."""
    found = set()
    for place, expression in expressions(study.document).items():
        if expression.names == {name} or (name in expression.names and "field" in place):
            try:
                one, two = (expression.value(study.parameters | {name: x}) for x in (1.0, 2.0))
            except InputError:
                continue
            if one and isclose(two, 2 * one):
                found.add(_units_at(study, place))
    return found.pop() if len(found) == 1 else "1"


def _units_at(study: Study, place: Location) -> str:
    if "field" in place and study.settings.units:
        return study.settings.units.field
    if place[0] == "hamiltonian":
        return "1" if "axis" in place else study.units.energy
    return study.units.temperature if place[-1] == "temperature" else "1"
