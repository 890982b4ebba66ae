"""The JSON schema of study files, with which editors complete and check keys.

Pydantic describes values as they are once read. A file may write them more loosely, and an editor
must not mark what we accept, so the schema is strict about keys and lenient about values.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from u3mag.inputs.fields import Section
from u3mag.study.study import StudyFile

_SCALAR: JsonSchemaValue = {"type": ["number", "string", "boolean"]}  # 1/3 and 2*J are strings
_RANGE = {
    "type": "object",
    "properties": {
        "from": _SCALAR | {"description": "The first value."},
        "to": _SCALAR | {"description": "The last value."},
        "count": _SCALAR | {"description": "The number of values, with both ends."},
        "spacing": {"enum": ["linear", "log"], "description": "With `log`, ratios are equal."},
    },
    "required": ["from", "to", "count"],
    "additionalProperties": False,
}
_VALUES = {"anyOf": [_SCALAR, _RANGE, {"type": "array", "items": {"anyOf": [_SCALAR, _RANGE]}}]}


@cache
def docstrings(model: type) -> dict[str, str]:
    """The docstring under a key describes it. Pydantic would read these at every import."""
    found = {}
    for pair in pairwise(ast.iter_child_nodes(ast.parse(inspect.getsource(model)).body[0])):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = " ".join(text.split())
    return found


class _AsTyped(GenerateJsonSchema):
    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        found, model = super().model_schema(schema), schema["cls"]
        for base in reversed(model.__mro__[: model.__mro__.index(Section)]):
            for name, text in docstrings(base).items():
                found["properties"][model.model_fields[name].alias or name]["description"] = text
        return found

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return dict(_SCALAR)

    def int_schema(self, schema: core_schema.IntSchema) -> JsonSchemaValue:
        return dict(_SCALAR)

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return dict(_SCALAR)

    def bool_schema(self, schema: core_schema.BoolSchema) -> JsonSchemaValue:
        return {"type": ["boolean", "string"]}

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])  # a key is left out, never null

    def list_schema(self, schema: core_schema.ListSchema) -> JsonSchemaValue:
        """A lone item stands for a list of it."""
        item = self.generate_inner(schema["items_schema"])
        return {"anyOf": [{"type": "array", "items": item}, item]}

    def function_before_schema(
        self, schema: core_schema.BeforeValidatorFunctionSchema
    ) -> JsonSchemaValue:
        """A reading function may name what it takes. Otherwise it may take a word, too."""
        reader, inner = schema["function"]["function"], self.generate_inner(schema["schema"])
        if names := getattr(reader, "names", None):
            any_case = ("".join(f"[{c.lower()}{c.upper()}]" for c in name) for name in names)
            pattern = f"^({'|'.join(any_case)})$"
            return {"anyOf": [{"enum": list(names)}, {"type": "string", "pattern": pattern}]}
        if getattr(reader, "takes_ranges", False):
            return dict(_VALUES)
        return {"anyOf": [inner, _SCALAR]} if "$ref" in inner else inner

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if value is not None}

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def json_schema() -> JsonSchemaValue:
    schema = StudyFile.model_json_schema(schema_generator=_AsTyped)
    schema["properties"]["parameters"]["additionalProperties"] = _SCALAR
    schema["properties"]["sweep"]["additionalProperties"] = _VALUES
    del schema["$defs"]["LatticeSection"]["required"]  # a name gives the vectors
    return {"$schema": _AsTyped.schema_dialect, **schema, "title": "u3mag study"}
