"""Whatever happened to a folder, a run that succeeds leaves what a fresh folder would get."""

import os
import random
import shutil
import signal
from dataclasses import dataclass, replace
from functools import cache

import pytest
import xarray as xr
from helpers import start_u3mag, u3mag, wait_for

SECTIONS = {
    "ground_state": "{{cell: [[1, 1], [1, -1]]}}",
    "thermodynamics": "{{size: 4, temperatures: {T}, steps: 64, thermalisation: 20}}",
}
RESULTS = "results/studies/mine"


@dataclass(frozen=True)
class Settings:
    J: int = 1
    T: float = 0.5
    sweep: tuple = ()
    sections: tuple = ("ground_state",)

    def write(self, folder):
        lines = [
            f"lattice: square\nparameters: {{J: {self.J}, B: 1}}",
            "hamiltonian: {bonds: [{shell: 1, exchange: J}], field: [0, 0, B]}",
            *[f"sweep: {{B: {list(self.sweep)}}}"] * bool(self.sweep),
            *(f"{name}: {SECTIONS[name].format(T=self.T)}" for name in self.sections),
        ]
        (folder / "mine.yaml").write_text("\n".join(lines))


def outputs(folder):
    found = [*folder.glob("results/**/*.nc"), *folder.glob("figures/**/*.p[dn][fg]")]
    return sorted(path.relative_to(folder) for path in found)


def dates(folder):
    return {name: (folder / name).stat().st_mtime_ns for name in outputs(folder)}


def is_work(name):
    return bool({"runs", "points"} & set(name.parts))


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    @cache
    def made(settings):
        settings.write(folder := tmp_path_factory.mktemp("fresh"))
        u3mag(folder, "study", "mine.yaml", "-c1")
        return folder

    return made


class Folder:
    def __init__(self, path, fresh, seed=0, **settings):
        self.path, self.fresh, self.random = path, fresh, random.Random(seed)
        self.settings, self.history = Settings(**settings), []
        path.mkdir()

    def run(self, *flags, expected=None, **changes):
        self.settings = replace(self.settings, **changes)
        self.settings.write(self.path)
        self.history.append((self.settings, flags))
        result = u3mag(self.path, "study", "mine.yaml", "-c1", *flags)
        said, truth = result.stdout + result.stderr, self.fresh(expected or self.settings)
        for name in sorted({*outputs(self.path), *outputs(truth)}):
            ours, theirs, about = self.path / name, truth / name, (name, self.history)
            if not (ours.exists() and theirs.exists()):
                assert is_work(name), about
                assert theirs.exists() or "Other settings left" in said, about
            elif name.suffix == ".nc":
                assert xr.load_dataset(ours).identical(xr.load_dataset(theirs)), about
            else:
                assert ours.read_bytes() == theirs.read_bytes(), about
        return said

    def edit(self):
        choices = {
            "J": [1, 2],
            "T": [0.5, 2],
            "sweep": [(), (1, 2), (2, 3)],
            "sections": [("ground_state",), ("thermodynamics",), tuple(SECTIONS)],
        }
        key = self.random.choice(list(choices))
        others = [value for value in choices[key] if value != getattr(self.settings, key)]
        self.settings = replace(self.settings, **{key: self.random.choice(others)})

    def override(self):
        other = replace(self.settings, J=3 - self.settings.J)
        self.run("--config", f"parameters={{J: {other.J}}}", expected=other)

    def stop(self):
        """Run another model, and kill it once it has replaced a file."""
        before = set(dates(self.path).items())
        replace(self.settings, J=3).write(self.path)
        process = start_u3mag(self.path, "study", "mine.yaml", "-c1")

        def has_written():
            try:
                return set(dates(self.path).items()) - before
            except FileNotFoundError:
                return False

        wait_for(has_written)
        os.killpg(process.pid, self.random.choice([signal.SIGTERM, signal.SIGKILL]))
        process.wait()

    def delete(self):
        (self.path / self.random.choice(outputs(self.path))).unlink()

    def truncate(self):
        os.truncate(self.path / self.random.choice(outputs(self.path)), 600)

    def copy(self):
        """Without Snakemake's records, and with dates in any order."""
        ignored = shutil.ignore_patterns(".snakemake")
        self.path = shutil.copytree(
            self.path, self.path.with_name(f"{self.path.name}2"), ignore=ignored
        )
        for name in outputs(self.path):
            os.utime(self.path / name, (self.random.uniform(1e9, 4e9),) * 2)


@pytest.mark.parametrize(
    ("seed", "rounds"),
    [
        pytest.param(0, 1, marks=pytest.mark.long),
        *(pytest.param(seed, 8, marks=pytest.mark.slow) for seed in range(1, 5)),
    ],
)
def test_any_history_ends_as_a_fresh_folder_would(seed, rounds, tmp_path, fresh):
    folder = Folder(tmp_path / "work", fresh, seed, sweep=(1, 2) * (seed % 2 == 0))
    folder.run()
    for _ in range(rounds):
        for event in folder.random.sample(
            ["edit", "override", "stop", "delete", "truncate", "copy"], 3
        ):
            folder.history.append(event)
            getattr(folder, event)()
        folder.run()


@pytest.mark.long
def test_a_sweep_never_mixes_two_models_and_mends_its_points(tmp_path, fresh):
    folder = Folder(tmp_path / "work", fresh, sweep=(1, 2))
    folder.run()
    pack = folder.path / RESULTS / "points/packs/ground_state-000.nc"
    first = {
        file: file.read_bytes() for file in (pack, pack.parent / f".provenance/{pack.name}.json")
    }
    assert "parameters.J (1 → 2)" in folder.run(J=2)
    for file, content in first.items():  # as when the second run had fewer packs
        file.write_bytes(content)
    folder.run(J=1)
    for name in ("points/B=2/ground_state.nc", "ground_state.nc"):
        os.truncate(folder.path / RESULTS / name, 600)
    intact = (folder.path / RESULTS / "points/B=1/ground_state.nc").stat().st_mtime_ns
    folder.run()
    assert (folder.path / RESULTS / "points/B=1/ground_state.nc").stat().st_mtime_ns == intact


@pytest.mark.long
def test_a_dropped_section_is_set_aside_and_its_simulations_serve_again(tmp_path, fresh):
    folder = Folder(tmp_path / "work", fresh, sections=tuple(SECTIONS))
    folder.run()
    before = {name: date for name, date in dates(folder.path).items() if name.suffix == ".nc"}
    said = folder.run(sections=("ground_state",))
    assert "thermodynamics.nc" in said
    assert "runs/thermodynamics-0" in said
    folder.copy()
    copied = dates(folder.path)
    folder.run(sections=tuple(SECTIONS))
    now = dates(folder.path)
    assert all(now[name] == copied.get(name, date) for name, date in before.items())
    (folder.path / RESULTS / "runs/thermodynamics-0/samples.nc").unlink()  # as a stop leaves it
    (folder.path / RESULTS / "thermodynamics.nc").unlink()
    folder.run()
