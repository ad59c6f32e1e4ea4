"""The units of time and money, in the spellings that people use."""

import re
import unicodedata

MINUTES_IN = {
    "ms": 1 / 60_000,
    "s": 1 / 60,
    "min": 1.0,
    "h": 60.0,
    "days": 1440.0,
    "weeks": 10_080.0,
}

_SPELLINGS = {
    "%": "% pct percent percentage prozent",
    "ms": "ms",
    "s": "s sec secs second seconds seg segundos sek sekunden secondes segundo sekunde seconde"
    " secondi с сек 秒",
    "min": "min mins minute minutes minuto minutos minuten mn minuti мин 分 分钟 分鐘 분",
    "h": "h hr hrs hour hours hora horas std stunden heure heures stunde ora ore"
    " ч час 小时 小時 時間 시간",
    "days": "d day days dia dias días tag tage jour jours giorno giorni",
    "weeks": "wk wks week weeks semana semanas woche wochen semaine semaines",
    "€": "€ eur euro euros",
    "$": "$ usd us$ dollar dollars",
    "£": "£ gbp",
    "R$": "r$ brl reais",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_MONEY = re.compile(
    "aed|ars|aud|cad|chf|clp|cny|cop|czk|dkk|hkd|huf|idr|ils|inr|jpy|krw|mxn|nok|nzd|pln|rmb|ron"
    "|rub|sek|sgd|thb|try|twd|uah|zar|kr|zł|kč|ft|fr|rs|rp|lei|руб|р|грн|円|元|[a-z]{1,2}[$]"
)


def unit_of(text: str) -> str:
    """The usual spelling of a unit, or '' for an unknown one such as the `k` in `5k`."""
    text = text.strip().removesuffix(".")
    if text == "SEK" or (_MONEY.fullmatch(text.lower()) and text.lower() not in _UNITS):
        return text.upper() if text.isascii() and len(text) == 3 else text
    if len(text) == 1 and unicodedata.category(text) == "Sc":
        return text
    return _UNITS.get(text.lower(), "")


def minutes_in(unit: str) -> float | None:
    """The length of a unit of time in minutes, or None for any other unit."""
    return MINUTES_IN.get(unit_of(unit))


def is_money(unit: str) -> bool:
    """Whether a unit from `unit_of` is a currency."""
    return unit not in ("", "%", *MINUTES_IN)
