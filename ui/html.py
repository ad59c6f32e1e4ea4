"""Render the HTML templates. Every value that goes into them is escaped."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..kb.figures import amount, counted, percent
from ..kb.messages import Worded
from ..kb.pictures.names import label
from .text.machine import left_words
from .text.plain import harmless
from .text.plan import held_back


def _shown(value: Any) -> Any:
    """Spell out control characters in a plain string. A template's own markup is left alone."""
    return harmless(value) if type(value) in (str, Worded) else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        auto_reload=False,  # or each page would ask the disk about each of its templates
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(amount=amount, counted=counted, percent=percent, held_back=held_back)
    environment.filters.update(picture_name=label, left_words=left_words)
    return environment


def render(template: str, **values: Any) -> str:
    """A page from a file in `templates`."""
    return _environment().get_template(template).render(values)
