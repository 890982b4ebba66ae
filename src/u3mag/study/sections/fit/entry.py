"""One entry of `fit.data`, whatever its kind."""

from dataclasses import dataclass

from u3mag.errors import InputError
from u3mag.inputs.text import Location
from u3mag.study.parameters import influences
from u3mag.study.planning.planner import Planner
from u3mag.study.sections.fit.keys import TableKeys

NAME = "fit"
FOR_ALL = {"file", "columns", "settings", "sheet"}


@dataclass(frozen=True)
class Entry:
    """One table's keys, with the section's where it has none of its own."""

    keys: TableKeys
    name: str
    place: Location  # of the table in the study
    own: set[str]  # the keys that were written there
    used: set[str]  # the keys that apply to its kind, once that is known

    def where(self, key: str) -> Location:
        return (*self.place, key) if key in self.own else (NAME, key)

    def allow(self, planner: Planner, keys: set[str], kind: str) -> None:
        """Refuse the table's other keys."""
        self.used.update(keys | FOR_ALL)
        for key in sorted(self.own - self.used):
            with planner.about(*self.where(key)):
                raise InputError(f"does not apply, since the table holds {kind}; remove it")


def settable(planner: Planner) -> dict[str, str]:
    """The parameters that a table may set. Those of the field map to its unit."""
    document, units = planner.study.document, planner.study.settings.units
    of_field = influences(document, ("hamiltonian", "field"))
    names = sorted(influences(document, "hamiltonian", "g_factor"))
    return {name: (units.field if units else "J") * (name in of_field) for name in names}
