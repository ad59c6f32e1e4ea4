"""Work out the Windows code page of a file that is not Unicode, or say that it is unclear.

Latin code pages are told apart by whether the accented letters fit one language's alphabet. Other
scripts must pass spelling rules, and charset-normalizer ranks those that remain.

No library does this alone, because short tables must be refused rather than garbled. Of the 1,800
tables in `test_a_few_words_are_never_garbled`, charset-normalizer 3.5 garbles 768, chardet 7.7
garbles 214, and this module none. If chardet must win by a margin that avoids nearly all of those,
it refuses 27 of the 30 tables in `test_one_western_word_or_sign_is_enough`.

Known weakness: a few Central European or Baltic words can fit a western alphabet too, and are then
read as cp1252. That is why `text.decode` reports the code page with a sample word.
"""

import re

# The letters beyond ASCII of the languages that each Latin code page serves. In the wrong code
# page, a text nearly always has a mixture that no one language uses.
_ALPHABETS = {
    "cp1252": (
        *("áàâãçéêíóôõúü", "áéíñóúü", "àâæçéèêëîïôœùûüÿ", "äöüßé", "àèéìòù", "åäöéü", "æøåé"),
    ),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıi̇îöşûü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
# Dutch, Catalan and Icelandic. Text in other code pages often fits these alphabets by chance, so
# a fit here is not enough to choose cp1252 over another code page that fits too.
_RIVALS = ("áéèëíïóöü", "àçèéíïòóúü", "áæðéíóöúýþ")
_SCRIPTS = {
    "cp1251": "[А-яЁёЄ-Їє-їҐґЎў]",
    "cp1253": "[Ά-ώ]",
    "cp1255": "[א-ת]",
    "cp1256": "[ء-ْ]",
    "cp874": "[ก-๛]",
    "cp932": "[ぁ-ヿ一-鿿]",
    "gbk": "[一-鿿]",
    "cp949": "[가-힣]",
    "cp950": "[一-鿿]",
}
_WORD = re.compile(rb"[A-Za-z]*+[\x80-\xff][\x40-\xff]*")
_WHOLE_WORDS = re.compile(r"[À-ÿ]{4}|\b[À-ɏ]{3,}\b")
# Signs that stand beside numbers and words, but never inside a word.
_SIGN_IN_WORD = re.compile(
    r"[^\W\d][£¥¯³¹¼¾¿¡¢¤§¨†‡‚„ˆ‰‹›]+[^\W\d]|[a-z][À-Þ][a-z]|[a-z]{3}[³¹¿¾]|[³¹£¯][a-z]{2}"
)
# The first bytes of the characters in everyday use, in the code pages that have two for each.
_EVERYDAY = {
    "cp932": range(0x81, 0x99),
    "gbk": range(0xB0, 0xD8),
    "cp949": range(0xB0, 0xC9),
    "cp950": range(0xA4, 0xC7),
}
# Greek and Hebrew final letters inside a word, and Thai that is obsolete or a mark on no consonant.
_MISPLACED = re.compile("ς[ά-ώ]|[ךםןףץ][א-ת]|[ฃฅฦ๎๏๚๛]|(?<![ก-ฮ])[\u0e31\u0e34-\u0e3a\u0e47]")
_RUN = re.compile(r"[^\x00-\x7f]+")
_PUNCTUATION = "\xa0«»„“”‘’‚…–—•·°±€£§¿¡®™²³×½¼"
_FEWEST_LETTERS = 20
_SAMPLE = 1 << 16
_MARGIN = 0.1


def code_page(data: bytes) -> str:
    """The name of the Python codec for `data`, or '' if the evidence is not clear."""
    sample = _sample(data)
    foreign = len(sample.decode("utf-8", "ignore").encode()) - len(sample.decode("ascii", "ignore"))
    if foreign * 4 > 3 * sum(byte > 127 for byte in sample) or _starts_as_utf8(sample):
        return ""  # damaged UTF-8
    if not _has_latin_words(sample):
        return _other_script(sample)
    fitting = {}
    for codec, alphabets in _ALPHABETS.items():
        if (text := _latin(sample, codec)) and any(_letters(text) <= set(a) for a in alphabets):
            if codec == "cp1252":
                return codec
            fitting[text] = codec
    text = _latin(sample, "cp1252")
    if text and _letters(text) & set("áíóúëï") and any(_letters(text) <= set(a) for a in _RIVALS):
        fitting[text] = "cp1252"
    if fitting:
        return fitting.popitem()[1] if len(fitting) == 1 else ""
    # Names from several western languages, as long as they are mostly plain letters.
    if text and _letters(text) <= set("áàâãäåçéèêëíîïñóôõöúüß"):
        return "cp1252"
    return _other_script(sample)


def possible_readings(data: bytes) -> dict[str, str]:
    """Map each non-Latin code page that fits `data` to the first word decoded with it."""
    words = _WORD.findall(_sample(data))
    return {codec: words[0].decode(codec, "replace")[:20] for codec in _scripts(b" ".join(words))}


def _sample(data: bytes) -> bytes:
    """Up to 64 KB of whole lines, starting at the first line that is not ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = data[start : start + _SAMPLE]
    return (sample.rpartition(b"\n")[0] or sample) if len(data) > start + _SAMPLE else sample


def _has_latin_words(sample: bytes) -> bool:
    """Whether the non-ASCII bytes look like accents and signs: single, or among ASCII letters.

    In other scripts such bytes come in runs. But a single one can be half of a Chinese, Japanese
    or Korean character. If one of those code pages fits, a Latin-looking word is required too.
    """
    text = sample.decode("cp1252", "replace")
    odd = plain = 0
    for run in _RUN.finditer(text):
        letters = run[0].strip(_PUNCTUATION)
        beside = text[max(0, run.start() - 1) : run.start()] + text[run.end() : run.end() + 1]
        if len(letters) > 1:
            usual = bool(re.search("[A-Za-z]", beside)) and len(letters) < 5
        else:
            usual = len(run[0]) < 2 or "\xa0" in run[0] or bool(re.search(r"\w", beside))
        odd, plain = odd + (not usual), plain + usual
    if odd > plain / 2:
        return False
    words = _WORD.findall(sample)
    if _EVERYDAY.keys().isdisjoint(_scripts(b" ".join(words))):
        return True
    wordlike = r"[a-z]{2}[^\x00-\x7f]|[A-Z][a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]{2}"
    signs = r"°[CF]|µ[A-Za-z]\b|[A-Za-z][’–—][A-Za-z]|[“„‘«][A-Za-z]{2}"
    capitals = r"(?<![^\x00-@])(?=[A-Z]*[À-Ý])(?=[À-Ý]*[A-Z])[A-ZÀ-Ý]{3,40}(?![^\x00-@])"
    return bool(re.search(f"{wordlike}|{signs}|{capitals}", text))


def _scripts(words: bytes) -> dict[str, str]:
    """Map each non-Latin code page to the decoded `words`, if they are plausible in its script."""
    found = {}
    for codec, script in _SCRIPTS.items():
        text = words.decode(codec, "replace")
        letters = re.findall(script, text)
        beyond = sum(not c.isascii() and c not in "、。，：（）・" for c in text)
        if "\ufffd" in text or not letters or len(letters) < 0.85 * beyond:
            continue
        if codec in _EVERYDAY:
            pairs = (letter.encode(codec) for letter in letters)
            extended = codec in ("gbk", "cp949")  # their rare characters have a low second byte
            usual = sum(p[0] in _EVERYDAY[codec] and (p[-1] > 0xA0 or not extended) for p in pairs)
            if usual < 0.85 * len(letters):
                continue
        else:
            runs = re.findall(f"{script}+", text)
            mixed = sum(run[1:] != run[1:].lower() and run != run.upper() for run in runs)
            if mixed + len(_MISPLACED.findall(text)) > len(runs) / 5:
                continue
        found[codec] = text
    return found


def _starts_as_utf8(sample: bytes) -> bool:
    """Whether the sample has accented Latin letters in UTF-8. No code page gives them by chance."""
    return bool(
        re.search(rb"[A-Za-z]\xc3[\xa0-\xbf][a-z]|[a-z]{2}\xc3[\xa0-\xbf](?![\x80-\xff])", sample)
    )


def _letters(text: str) -> set[str]:
    return {c for c in set(text.lower()) if c.isalpha() and not c.isascii()} - set("µºª")


def _latin(sample: bytes, codec: str) -> str:
    """The sample decoded with `codec`, or '' if that does not look like Latin-script words."""
    text = sample.decode(codec, "replace")
    odd = _WHOLE_WORDS.search(text) or _SIGN_IN_WORD.search(text) or "\ufffd" in text
    return "" if odd else text


def _other_script(sample: bytes) -> str:
    """The non-Latin code page that clearly gives the most natural text, or '' if none does."""
    from charset_normalizer import from_bytes  # few files need it, and it delays start-up

    words = b" ".join(_WORD.findall(sample))
    fitting, scores = _scripts(words), []
    for codec, text in fitting.items():
        beyond = sum(not c.isascii() for c in text)
        if codec == "cp932" and len(re.findall("[ぁ-ヿ]", text)) > max(2, beyond / 5):
            return codec
        # Chinese text with this many different characters would use bytes that Korean does not.
        if codec == "cp949" and len(set(re.findall(_SCRIPTS[codec], text))) >= _FEWEST_LETTERS:
            return codec
    # A few words fit several code pages, and repeating them adds no evidence.
    if sum(byte > 127 for word in set(words.split()) for byte in word) < _FEWEST_LETTERS:
        return ""
    # charset-normalizer scores Chinese too unreliably to compare it with another script.
    if "gbk" in fitting and fitting.keys() - {"gbk", "cp950"}:
        return ""
    for codec in fitting:
        # The words are repeated, since charset-normalizer gives a short text no language score.
        if match := from_bytes(
            (words + b" ") * (1 + 400 // len(words)), cp_isolation=[codec]
        ).best():
            scores.append((match.coherence - match.chaos, codec))
    scores.sort(reverse=True)
    if len(scores) > 1 and scores[0][0] - scores[1][0] < _MARGIN:
        return ""
    return scores[0][1] if scores else ""
