"""The flowchart as text for Graphviz and Mermaid. Nodes are named by number, never by an id."""

from collections.abc import Iterator, Sequence

from ...kb.figures import percent
from .flow import Box, Ending, Flow
from .flowchart import LOOKS, kind_of, paragraphs
from .lettering import wrap

_EMS_ACROSS, _MERMAID_LENGTH = 22, 50_000


def _nodes(flow: Flow) -> Iterator[tuple[str, Box | Ending]]:
    if isinstance(flow.start, Ending):
        yield "e0", flow.start
    for box in flow.boxes:
        yield f"s{box.number}", box
        for at, (_, _, to) in enumerate(box.exits):
            if isinstance(to, Ending):
                yield f"e{box.number}_{at}", to


def _edges(flow: Flow) -> Iterator[tuple[str, str, str]]:
    for box in flow.boxes:
        for at, (answer, chance, to) in enumerate(box.exits):
            target = f"s{to}" if isinstance(to, int) else f"e{box.number}_{at}"
            words = answer if box.step.preparation else f"{answer}, {percent(chance)}"
            yield f"s{box.number}", target, words


def _lines(texts: Sequence[str], ems: float) -> list[str]:
    return [line for words in texts for line in wrap(words, ems, 1)]


def _quoted(*texts: str, ems: float = _EMS_ACROSS) -> str:
    """Wrap and quote texts as a Graphviz label, escaping backslashes and HTML entities."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(line.translate(escapes) for line in _lines(texts, ems)) + '"'


def dot(flow: Flow, captions: Sequence[str]) -> str:
    """The flowchart in Graphviz's DOT language."""
    lines = [
        f'graph [fontname="Helvetica", labelloc=t, label={_quoted(*captions, ems=60)}]',
        'node [fontname="Helvetica", fontsize=11, shape=box, margin="0.2,0.1"]',
        'edge [fontname="Helvetica", fontsize=10]',
    ]
    for name, item in _nodes(flow):
        fill, stroke = LOOKS[kind_of(item)]
        style = "filled" if isinstance(item, Box) else "filled,rounded"
        look = f'style="{style}", fillcolor="{fill}", color="{stroke}"'
        lines.append(f"{name} [label={_quoted(*paragraphs(item))}, {look}]")
    lines += [f"{a} -> {b} [label={_quoted(words)}]" for a, b, words in _edges(flow)]
    return "digraph plan {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _coded(*texts: str, ems: float = _EMS_ACROSS) -> str:
    """Wrap and quote texts as a Mermaid label, writing symbols as numeric entities.

    Mermaid would otherwise interpret Markdown, HTML, formulas and icons. It still looks for some
    patterns after decoding (`$$`, `\\n`, `<br>`, `fa:fa-` and its own placeholders), so an
    invisible word joiner is put inside those.
    """

    def code(sign: str) -> str:
        if sign in "$\\<\ufb02¶":
            return f"#{ord(sign)};#8288;"
        return sign if sign.isalnum() or sign in " ,?" else f"#{ord(sign)};"

    coded = "<br>".join("".join(map(code, line)) for line in _lines(texts, ems))
    return '"' + coded.replace("#58;fa", "#58;#8288;fa") + '"'


def mermaid(flow: Flow, captions: Sequence[str]) -> str:
    """The flowchart in Mermaid's language."""
    lines = [f"about[{_coded(*captions)}]:::cut"]
    for name, item in _nodes(flow):
        words = _coded(*paragraphs(item))
        shape = f"[{words}]" if isinstance(item, Box) else f"({words})"
        lines.append(f"{name}{shape}:::{kind_of(item)}")
    lines += [f"{a} -->|{_coded(words)}| {b}" for a, b, words in _edges(flow)]
    for kind, (fill, stroke) in LOOKS.items():
        lines.append(f"classDef {kind} fill:{fill},stroke:{stroke},color:black")
    return "flowchart TD\n" + "".join(f"  {line}\n" for line in lines)


def mermaid_takes(text: str) -> bool:
    """Whether the text is within Mermaid's size limit, which is counted in UTF-16 units."""
    return len(text.encode("utf-16-le")) // 2 <= _MERMAID_LENGTH
