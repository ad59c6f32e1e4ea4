"""Interpret a cause's name from a log or a technician: as causes, as no fault, or as unknown."""

import re
from collections.abc import Iterable

from ..formats.sheets.words import plain
from ..ids import slug
from ..model import KnowledgeBase
from .table import folded

# As `plain` gives them, and without spaces.
_UNKNOWN = re.compile(
    "na|nan|null|nil|nd|tbd|tbc|unk|unknown(?:cause|fault)?|causeunknown|undetermined|unspecified|"
    "not(?:known|applicable|available|specified|recorded|determined|given)|nodata|blank|"
    "desconhecid[ao]|desconocid[ao]|indeterminad[ao]|naoinformad[ao]|inconnue?|unbekannt|ka|"
    "keineangabe|sconosciut[ao]|onbekend|неизвестно|不明|未知"
)
_SOUND = re.compile(
    "none|ok|okay|nff|ntf|ndf|npf|nothing(?:wrong|found)|faultfree|"
    "no(?:fault|failure|defect|trouble|problem|error|issue)s?(?:found|detected)?|"
    "(?:fault|failure|defect)not(?:found|detected)|"
    "(?:sem|nenhuma?|sin|ninguna?)(?:falha|defeito|fall[ao]|defecto|averia|problema|anomalia)s?"
    "(?:encontrad[ao]s?|detec?tad[ao]s?)?|nenhuma?|ningun[ao]|"
    "(?:aucune?|pasde|sans)(?:defaut|panne|defaillance|probleme)s?(?:(?:trouve|constate|detecte)e?)?|"
    "ras|aucune?|(?:keine?|ohne)(?:fehler|befund|defekt|storung|ausfall)"
    "(?:gefunden|festgestellt|feststellbar)?|fehlerfrei|inordnung|"
    "(?:nessuna?|senza)(?:guast[oi]|difett[oi]|anomali[ae]|problem[ai])"
    "(?:(?:trovat|riscontrat|rilevat)[ao])?|geen(?:fout|storing|defect)(?:gevonden)?|"
    "无故障|異常なし|нетнеисправности"
)
_OUTSIDE = r"(?![^(\[]{0,200}[)\]])"  # of brackets
_ALWAYS = re.compile(rf"[;|；]{_OUTSIDE}")
_OFTEN = re.compile(rf"(?:\n| \+ ){_OUTSIDE}")
_SOMETIMES = re.compile(rf"(?:[,/&+\n、，]| (?:and|und|et|e|y) ){_OUTSIDE}", re.IGNORECASE)


def is_unknown(name: str) -> bool:
    """Whether a cell is empty, or stands for a cause that nobody knows, as `NA` and `?` do."""
    if re.fullmatch(r"[\s?¿.*_/#\-–—−]*", name):
        return True
    return bool(_UNKNOWN.fullmatch(plain(name[:60]).replace(" ", "")))


def is_sound(name: str) -> bool:
    """Whether a cell says that nothing was wrong."""
    return bool(_SOUND.fullmatch(plain(name[:60]).replace(" ", "")))


def parts_of(texts: Iterable[str], known: Iterable[str] = ()) -> dict[str, list[str]]:
    """Split each text into names of causes. A name in `known` is never split.

    A semicolon or `|` always splits. A line break or ` + ` splits if some part is also a name on
    its own. A comma, a slash or "and" splits only if all parts are, since names such as
    "Cable/cord" are common.
    """
    whole = set(map(folded, known))

    def split(text: str, separator: re.Pattern[str]) -> list[str]:
        if folded(text) in whole or is_unknown(text):
            return [text]
        return [part.strip() for part in separator.split(text) if part.strip()] or [""]

    parts = {text: split(text, _ALWAYS) for text in texts}
    for separator, enough in (_OFTEN, any), (_SOMETIMES, all):
        names = whole | {folded(part) for some in parts.values() for part in some}
        for text, some in parts.items():
            parts[text] = []
            for part in some:
                smaller = split(part, separator)
                parts[text] += smaller if enough(folded(p) in names for p in smaller) else [part]
    return parts


def find_causes(kb: KnowledgeBase, names: Iterable[str]) -> dict[str, str]:
    """Map each name that matches a cause's title or id to that id, ignoring letter case.

    A leaf wins over a group or heading of the same name.
    """
    causes = sorted(kb.causes, key=lambda cause: cause.id in kb.tree.weights)
    ids = {folded(cause.id): cause.id for cause in causes}
    titles = {folded(cause.label): cause.id for cause in causes}
    found = {}
    for name in names:
        key = folded(name)
        exact = name if name in kb.tree.weights else None
        if id := exact or titles.get(key) or ids.get(key) or ids.get(folded(slug(name))):
            found[name] = id
    return found


def leaf_named(kb: KnowledgeBase, text: str) -> str | None:
    """The leaf whose id or title a technician wrote in, or None for a cause that is not listed."""
    id = find_causes(kb, [text]).get(text)
    return id if id in kb.tree.weights else None
