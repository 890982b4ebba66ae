"""The key `start` of a simulation: a word, one state for all sites, or a file of states."""

from pydantic import PlainValidator

from u3mag.inputs.fields import Positive, Section
from u3mag.study.keys.order_keys import SiteState

STARTS = "random, ordered, {dipole: [x, y, z]}, {director: [x, y, z]} or a stored state's file"


class StateFile(Section):
    file: str
    """The path of stored states, from the study's folder: a `quench.nc`, a `thermalised.nc`, a
    `thermodynamics.nc` with snapshots, or your own `.npy`."""
    temperature: Positive | None = None
    """The temperature whose states to take, if the file holds several."""


Start = str | SiteState | StateFile


def start_or(*words: str) -> PlainValidator:
    def convert(value: object) -> Start:
        if isinstance(value, dict):
            return (StateFile if "file" in value else SiteState).model_validate(value)
        if not isinstance(value, str):
            raise ValueError(f"must be {STARTS}")
        return value.lower() if value.lower() in words else StateFile(file=value)

    return PlainValidator(convert, json_schema_input_type=Start)
