"""The JSON Schema of a knowledge file, for editors. The package ships a copy as `schema.json`."""

from typing import Any

from ..field_types import TYPES
from ..fields import FIELDS, SECTIONS, EntryKind

Schema = dict[str, Any]


def schema() -> Schema:
    """Build the schema.

    Rules that span entries, such as references, are checked only on loading.
    """
    lists: dict[str, Schema] = {
        name: {"description": s.meaning}
        | (
            {"allOf": [_reference(s.kind)]}
            if s.single
            else {"type": "array", "items": _reference(s.kind)}
        )
        for name, s in SECTIONS.items()
    }
    kinds: dict[str, Schema] = {s.kind: _entry(s.kind, list(s.required)) for s in SECTIONS.values()}
    kinds["test_answer"] = _entry("answer", ["id"])  # "answer" is the type of yes and no
    kinds["symptom_answer"] = _entry("symptom_answer", ["id"])
    kinds["cause"]["properties"]["causes"] = lists["causes"]
    kinds["cause"]["not"] = {
        "required": ["causes", "weight"],
        "properties": {"causes": {"minItems": 1}},
    }
    kinds["overlap"]["properties"]["causes"] = TYPES["ids"].schema["anyOf"][0] | {
        "minItems": 2,
        "description": FIELDS["overlap"]["causes"].meaning,
    }
    top = _entry("top", ["causes"])
    top["properties"] |= lists | {
        "causes": lists["causes"] | {"minItems": 1},
        "$schema": {"type": "string"},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "ruleout knowledge base",
        **top,
        "definitions": kinds | {name: type.schema for name, type in TYPES.items()},
    }


def _entry(kind: EntryKind, required: list[str]) -> Schema:
    # Draft 7 ignores what stands beside a $ref, so the description needs a level of its own.
    fields = {
        name: {"description": field.meaning, "allOf": [_reference(field.type)]}
        for name, field in FIELDS[kind].items()
    }
    return {
        "type": "object",
        "required": required,
        "properties": fields,
        "additionalProperties": False,
    }


def _reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}
