"""Writes the JSON Schemas from the message structs and descriptions.toml.

python config/schemas/generate.py
"""

import json
import tomllib
from datetime import datetime
from pathlib import Path

import msgspec

from gcdaemon import messages

FOLDER = Path(__file__).parent
MESSAGES = {
    "analysis": messages.AnalysisMessage,
    "reading": messages.Reading,
    "period": messages.Period,
    "revision": messages.Revision,
    "event": messages.Event,
    "audit": messages.Audit,
}
DESCRIPTIONS = tomllib.loads((FOLDER / "descriptions.toml").read_text(encoding="utf-8"))
UTC_TIME = {"format": "date-time", "pattern": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$"}


def schema(name):
    kind = MESSAGES[name]
    definitions = msgspec.json.schema(kind)["$defs"]
    for struct in structs_in(msgspec.inspect.type_info(kind)):
        definitions[struct.__name__] = as_sent(struct, definitions[struct.__name__])
    top = definitions.pop(kind.__name__)
    top["properties"]["schema"]["const"] = messages.Message(station="", id="").schema
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": f"gcdaemon {name}"}
    return head | top | ({"$defs": definitions} if definitions else {})


def structs_in(info):
    if isinstance(info, msgspec.inspect.StructType):
        return {info.cls}.union(*(structs_in(field.type) for field in info.fields))
    inner = [getattr(info, key, None) for key in ("item_type", "value_type")]
    return set().union(*map(structs_in, filter(None, [*inner, *getattr(info, "types", ())])))


def as_sent(struct, accepted):
    """msgspec describes what it would accept. What is sent has its defaults written out."""
    sparse = struct.__struct_config__.omit_defaults
    fields = {}
    for field in msgspec.structs.fields(struct):
        own = {"description": description(struct, field.name)} | accepted["properties"][field.name]
        if not sparse:
            own.pop("default", None)
        fields[field.name] = own | (UTC_TIME if field.type in (datetime, datetime | None) else {})
    return {
        "description": description(struct, "_"),
        "type": "object",
        "properties": fields,
        "required": accepted["required"] if sparse else list(fields),
    }


def description(struct, field):
    for owner in struct.__mro__:
        if text := DESCRIPTIONS.get(owner.__name__, {}).get(field):
            return text
    raise LookupError(f"describe {struct.__name__}.{field} in {FOLDER / 'descriptions.toml'}")


if __name__ == "__main__":
    for name in MESSAGES:
        (FOLDER / f"{name}.json").write_text(json.dumps(schema(name), indent=2) + "\n")
