"""Failures that a user can remedy, which are shown without a traceback; and warnings."""

import re


class U3magError(Exception):
    """The message names the cause and the remedy."""


class InputError(U3magError, ValueError):
    """A config, study or argument that cannot be run."""


class StorageError(U3magError):
    """A file that cannot be written, or cannot be read by this release."""


class Interrupted(U3magError):
    """A signal stopped a job, after its checkpoint was saved."""


class ResultWarning(UserWarning):
    """A reason to doubt a result. Its `code` names the kind, and outlasts any new wording."""

    @property
    def code(self) -> str:
        return code_of(str(self))


def coded(code: str, text: str) -> str:
    """A warning. The code, such as `metastable-state`, travels at the end of its text."""
    return f"{text} [{code}]"


def code_of(warning: str) -> str:
    """Empty for a warning that an earlier release stored."""
    return ["", *re.findall(r" \[([a-z][a-z0-9]*(?:-[a-z0-9]+)+)\]", warning)][-1]
