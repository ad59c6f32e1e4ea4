"""Load and save knowledge files, in the format that the name's ending says."""

import json
from os import PathLike
from pathlib import Path

import yaml

from .build import build
from .document import to_document
from .draft import Draft
from .errors import KnowledgeError
from .model import KnowledgeBase
from .nested import read_nested
from .syntax import parse_json, parse_yaml
from .text import decode, read_bytes, write_text

_EXAMPLES = Path(__file__).parent / "examples"


def load(path: str | PathLike[str]) -> KnowledgeBase:
    """Read a knowledge file. Raises KnowledgeError with all of its mistakes."""
    path = Path(path)
    draft = Draft(str(path), default_name=path.stem)
    parse = parse_json if path.suffix.lower() == ".json" else parse_yaml
    read_nested(parse(decode(read_bytes(path), draft.source), draft.source), draft)
    return build(draft)


def save(kb: KnowledgeBase, path: str | PathLike[str]) -> None:
    """Write a knowledge file that loads as the same knowledge base."""
    path = Path(path)
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(to_document(kb), indent=2, ensure_ascii=False) + "\n")
    elif path.suffix.lower() in (".yaml", ".yml"):
        write_text(path, to_yaml(kb))
    else:
        raise KnowledgeError(str(path), "the name must end in .yaml or .json.")


def to_yaml(kb: KnowledgeBase) -> str:
    """The text of a YAML knowledge file."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(to_document(kb), Dumper=dumper, sort_keys=False, allow_unicode=True, width=100)


def example_names() -> list[str]:
    """The names of the bundled examples."""
    return sorted(path.stem for path in _EXAMPLES.glob("*.yaml"))


def example(name: str) -> KnowledgeBase:
    """A bundled example, such as "vacuum"."""
    if name not in example_names():
        raise KnowledgeError(name, f"no such example. There are: {', '.join(example_names())}.")
    return load(_EXAMPLES / f"{name}.yaml")
