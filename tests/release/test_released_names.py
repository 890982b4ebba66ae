"""A program written against a release finds every name, and can call it as it did."""

import inspect
import re
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from packaging.version import Version

import u3mag

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/names.txt"))
LINES = [line for each in RELEASES for line in (each / "names.txt").read_text().splitlines()[1:]]
ENTRIES = [re.fullmatch(r"([\w.]+):([\w.]+)(?:\((.*)\))?", line).groups() for line in LINES]


def faults(function, released):
    parameters = inspect.signature(function).parameters
    signature = inspect.Signature([p for name, p in parameters.items() if name != "self"])
    words = [word for word in released.split(", ") if word and not word.startswith("**")]
    star = next((k for k, word in enumerate(words) if word.startswith("*")), len(words))
    positional = [word.rstrip("?") for word in words[:star]]
    if list(signature.parameters)[:star] != positional:
        yield f"takes {signature}"
    named = [word for word in words if not word.startswith("*")]
    for call in (named, [word for word in named if not word.endswith("?")]):
        try:
            signature.bind(**dict.fromkeys(word.rstrip("?") for word in call))
        except TypeError as error:
            yield str(error)


@pytest.mark.parametrize("module", sorted({module for module, _, _ in ENTRIES}))
def test_every_name_keeps_its_module_and_its_arguments(module):
    found = {}
    for name, arguments in (entry[1:] for entry in ENTRIES if entry[0] == module):
        member = reduce(getattr, name.split("."), import_module(module))
        if arguments is not None and (problems := list(faults(member, arguments))):
            found[name] = problems
    assert found == {}


@pytest.mark.parametrize(
    "changed",
    [lambda size, q=0: 0, lambda cell, q: 0, lambda cell: 0, lambda cell, q=0, *, new: 0],
    ids=["renamed", "no longer optional", "dropped", "a new one is needed"],
)
def test_a_broken_signature_is_noticed(changed):
    assert list(faults(changed, "cell, q?"))
    assert not list(faults(lambda cell, q=0, new=0: 0, "cell, q?"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_the_version_is_later_than_that_of_every_frozen_release(release):
    """Otherwise `pip install -U` keeps the old code."""
    frozen = (release / "version.txt").read_text()
    assert Version(u3mag.__version__) > Version(frozen)
