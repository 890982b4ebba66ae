"""A fingerprint of a spec that outlasts a new release, or a move to another machine."""

import json
from functools import cache
from pkgutil import resolve_name

from pydantic import TypeAdapter

from u3mag.code_hash import digest


def meaning(spec: str, kind: str = "") -> str:
    """`spec` is JSON, and `kind` its class as "module:name", if it has one."""
    return digest(json.dumps(essentials(spec, kind)))


def essentials(spec: str, kind: str = "") -> object:
    """Fields at their defaults do not count, so a spec may gain some. Nor do the last digits of
    a number, in which one CPU's `exp` or `cos` differs from another's."""
    if kind:
        adapter = _adapter(kind)
        spec = adapter.dump_json(adapter.validate_json(spec), exclude_defaults=True).decode()
    return json.loads(spec or "null", parse_float=_rounded)


@cache
def _adapter(kind: str) -> TypeAdapter[object]:
    return TypeAdapter(resolve_name(kind))


def _rounded(number: str) -> float:
    value = float(number)
    return float(f"{value:.11e}") if abs(value) > 1e-15 else 0.0


def differences(first: str, second: str, kind: str = "") -> list[str]:
    """The dotted keys at which two specs differ."""

    def compare(one: object, other: object, key: str) -> list[str]:
        if isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
            return list(dict.fromkeys(k for a, b in zip(one, other) for k in compare(a, b, key)))
        if not (isinstance(one, dict) and isinstance(other, dict)):
            return [] if one == other else [key]
        return [
            found
            for name in one | other
            for found in compare(one.get(name), other.get(name), f"{key}.{name}".lstrip("."))
        ]

    try:
        return compare(essentials(first, kind), essentials(second, kind), "")
    except ValueError:
        return []
