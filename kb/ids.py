"""Ids made from names."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST = 80
_ID_LIKE = re.compile(r"\w+(?:[-.]\w+)*")
_WORDS_APART = re.sub(rb"[^a-z0-9_]", b" ", bytes(range(256)))
_LATIN_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")


def slug(name: str) -> str:
    """Turn a name into an id that is easy to type. One word, such as `TWF`, stays as it is."""
    name = name.strip()
    if " " not in name and _ID_LIKE.fullmatch(name) and len(name) <= _LONGEST:
        return name
    text = name.lower()
    if text.isascii():
        words = text.encode().translate(_WORDS_APART).decode().split()
    else:
        # Only Latin letters lose their accents: in other scripts the marks are part of the word.
        text = _LATIN_ACCENTS.sub("", unicodedata.normalize("NFD", text))
        text = unicodedata.normalize("NFC", text)
        words = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text).split()
    return "-".join(words)[:_LONGEST].rstrip("-") or "cause"


def unique_ids(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """An id for each distinct name, none of them in `taken`. Clashes get -2, -3 and so on."""
    slugs = {name: slug(name) for name in names}
    used = set(taken)
    if len(distinct := set(slugs.values())) == len(slugs) and distinct.isdisjoint(used):
        return slugs
    ids = {name: name for name, id in slugs.items() if id == name and id not in used}
    used.update(ids)
    last: dict[str, int] = {}
    for name, stem in slugs.items():
        if name not in ids:
            id = stem
            while id in used:
                last[stem] = last.get(stem, 1) + 1
                id = f"{stem}-{last[stem]}"
            used.add(id)
            ids[name] = id
    return {name: ids[name] for name in slugs}
