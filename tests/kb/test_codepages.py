"""A file in a code page is read right or refused, however few its words."""

import random

import pytest

from ruleout import KnowledgeError
from ruleout.kb.text_files import decode

OTHER_SCRIPTS = [
    (
        "gbk",
        "电机 轴承 保险丝 皮带 漏油 过热 传感器 故障 磨损 电源 开关 泵 阀门 堵塞 松动 PLC故障 线路",
    ),
    (
        "cp950",
        "電機 軸承 保險絲 皮帶 漏油 過熱 感測器 故障 磨損 電源 開關 馬達 閥門 堵塞 鬆動 線路",
    ),
    (
        "cp932",
        "モーター 軸受 ヒューズ ベルト 油漏れ 過熱 センサ 故障 摩耗 電源 弁 詰まり 断線 緩み",
    ),
    ("cp949", "모터 베어링 퓨즈 벨트 누유 과열 센서 고장 마모 전원 스위치 펌프 밸브 막힘 단선 축"),
    ("cp1251", "Мотор Подшипник ремень Течь перегрев Датчик Ось износ ДВС Щит насос Клапан ТЭН БП"),
    ("cp1253", "Μοτέρ Ρουλεμάν ασφάλεια Ιμάντας διαρροή Αντλία βλάβη φθορά Βαλβίδα ΦΙΛΤΡΟ καλώδιο"),
]
LATIN = (
    "Fusível Conexão CONEXÃO VEDAÇÃO Düse Öl Größe Câble usé Été Señal 5€ 40°C 5µm m² “Fuse” it’s "
    "Ø12 ±5 Peça Não Pó Mão Tür à – ÓLEO VÁLVULA Fuß nº"
)


def misread(codec, words, count):
    """Of 60 small tables, those that are garbled, and how many are refused."""
    chance, wrong, refused = random.Random(count), [], 0
    for _ in range(60):
        names = chance.sample(words.split(), count)
        text = "cause;count\nFuse;1\n" + "".join(f"{name};2\n" for name in names)
        try:
            if (read := decode(text.encode(codec), "t.csv")) != text:
                wrong.append((names, read[19:]))
        except KnowledgeError as error:
            assert "--encoding" in str(error)
            refused += 1
    return wrong, refused


@pytest.mark.parametrize(("codec", "words"), OTHER_SCRIPTS, ids=[c for c, _ in OTHER_SCRIPTS])
def test_a_few_words_are_never_garbled(codec, words):
    for count in (1, 2, 3, 5, 10):
        assert misread(codec, words, count)[0] == []


def test_one_western_word_or_sign_is_enough():
    for word in LATIN.split():
        assert decode(f"cause;count\n{word};1\n".encode("cp1252"), "t.csv").endswith(f"{word};1\n")


def test_a_refusal_shows_the_word_with_each_option():
    with pytest.raises(KnowledgeError, match="--encoding gbk reads '电机'"):
        decode("cause;count\n电机;5\n".encode("gbk"), "t.csv")


@pytest.mark.parametrize(
    ("codec", "words"),
    [
        *OTHER_SCRIPTS,
        ("cp874", "มอเตอร์เสีย สายพานขาด ฟิวส์ขาด น้ำมันรั่ว ปั๊มไม่ทำงาน"),
    ],
    ids=lambda value: value[:6] if value.isascii() else "",
)
def test_enough_words_need_no_option(codec, words):
    text = "cause;count\n" + "".join(f"{word};1\n" for word in words.split())
    assert decode(text.encode(codec), "t.csv") == text
