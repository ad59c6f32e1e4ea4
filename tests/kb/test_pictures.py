"""Pictures in knowledge files: their content, their paths, and writing them out again."""

import io
import random
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image
from support.images import FORMATS, from_a_phone, image, pump_file

import ruleout
from ruleout.kb import limits
from ruleout.kb.errors import KnowledgeError
from ruleout.kb.formats import files
from ruleout.kb.formats.document import digest, to_document
from ruleout.kb.pictures.content import PictureError, checked
from ruleout.kb.pictures.folder import images_in
from ruleout.kb.pictures.names import label, name_for
from ruleout.kb.pictures.pixels import small_copy
from ruleout.service.knowledge import editing

NO_PIXELS = bytes.fromhex("ffd8 ffc0 0008 08 0001 0001 00 ffda 0002 ffd9")
KINDS = [
    ("png", {}),
    ("png", {"mode": "P"}),
    ("png", {"mode": "1"}),
    ("png", {"mode": "RGBA"}),
    ("jpg", {}),
    ("jpg", {"progressive": True}),
    ("jpg", {"mode": "CMYK", "restart_marker_blocks": 1}),
    ("webp", {}),
    ("webp", {"lossless": True, "mode": "RGBA"}),
]


@pytest.mark.parametrize(("ending", "options"), KINDS)
def test_metadata_goes_and_pixels_and_orientation_stay(ending, options):
    original = from_a_phone(ending, **options)
    name, data = checked(original, "C:\\fakepath\\My <valve>.gif")
    before, after = (Image.open(io.BytesIO(one)) for one in (original, data))
    assert before.getexif().get_ifd(0x8825)
    assert after.tobytes() == before.tobytes()
    assert dict(after.getexif()) == {0x0112: 6}
    assert b"SECRET" not in data
    assert label(name) == f"My-valve.{ending}"
    assert checked(data, name) == (name, data)


@pytest.mark.parametrize("ending", FORMATS)
def test_a_damaged_picture_is_refused_or_cleaned_and_never_crashes(ending):
    whole, rng = image(ending), random.Random(1)
    for size in range(len(whole)):
        with pytest.raises(PictureError):
            checked(whole[:size])
    for _ in range(500):
        changed = bytearray(from_a_phone(ending))
        changed[rng.randrange(len(changed))] = rng.randrange(256)
        try:
            picture = checked(bytes(changed))
        except PictureError:
            continue
        assert checked(picture.data) == picture


def png(width, height, pixels):
    header = struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(pixels), b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (lambda: b"<svg xmlns='http://www.w3.org/2000/svg'/>", "is not a PNG, JPEG or WebP"),
        (lambda: png(20_000, 20_000, b""), "20,000 by 20,000 pixels"),
        (lambda: png(2, 2, bytes(10**7)), "damaged"),
        (lambda: png(2, 2, b"\x09" * 6), "damaged"),  # there is no row filter 9
        (lambda: NO_PIXELS, "damaged"),
        (lambda: (j := image("jpg"))[: j.index(b"\xff\xda") + 14] + b"\xff\xd9", "damaged"),
        (lambda: (w := image("webp", lossless=True))[:25].ljust(len(w), b"\xff"), "damaged"),
        (lambda: image("jpg").replace(b"\0\x18\0\x28", b"\x70\0\x70\0"), "65 million"),
        (lambda: image() + bytes(limits.PICTURE_BYTES), "larger than 20 MB"),
    ],
)
def test_what_is_no_picture_or_too_large_is_refused(make, why):
    with pytest.raises(PictureError, match=why):
        checked(make(), "a.png")


@pytest.mark.parametrize(
    "name",
    [
        "phone.c0589bd5e0c061167f331538de360887b62308b9a3a2a069cc3a50c013dc265f.png",
        "phone.f16f8b7d7550276ac453976ba44a3dccb3ee659a83fc280b68ff2fe5fba7886b.jpg",
        "phone.acb90c0776bf00630726845a7ad4234c82ed027cdd1e59ada3ee7b6d153d2560.webp",
    ],
)
def test_a_file_gets_the_stored_name_that_release_1930f16_gave_it(name):
    path = Path(__file__).parents[1] / "fixtures/pictures" / f"phone{Path(name).suffix}"
    assert checked(path.read_bytes(), path.name).name == f"pictures/{name}"


def test_a_broken_picture_that_was_stored_earlier_still_opens_and_exports(tmp_path):
    name = name_for(NO_PIXELS, "jpg", "old.jpg")
    kb = ruleout.from_dict({"causes": [{"id": "a", "cost": 1, "image": str(name)}]})
    with ruleout.Store(":memory:") as store:
        store.save(replace(kb, pictures={name.digest: NO_PIXELS}))
        files.save(store.load(kb.name), tmp_path / "out.yaml")
    again = ruleout.load(tmp_path / "out.yaml")
    assert (again, again.pictures) == (kb, {name.digest: NO_PIXELS})
    assert small_copy(NO_PIXELS) == NO_PIXELS
    (tmp_path / str(name)).write_bytes(NO_PIXELS.replace(b"\0\x01", b"\0\x02"))
    with pytest.raises(KnowledgeError, match="damaged"):
        ruleout.load(tmp_path / "out.yaml")


@pytest.mark.parametrize(("ending", "options"), KINDS[:2] + KINDS[3:8])
def test_a_small_copy_is_upright_and_has_the_same_colours(ending, options):
    uncompressed = {"compress_level": 0} if ending == "png" else {}
    data = checked(from_a_phone(ending, size=(2560, 640), **options, **uncompressed)).data
    copy = Image.open(io.BytesIO(small_copy(data)))
    assert (copy.size, dict(copy.getexif())) == ((320, 1280), {})
    corners = [copy.convert("RGB").getpixel(point) for point in ((310, 10), (10, 10))]
    assert corners == [pytest.approx(rgb, abs=8) for rgb in ((255, 255, 255), (255, 0, 0))]
    assert small_copy(data) is small_copy(data)


def test_a_small_copy_stays_transparent():
    Image.new("RGBA", (2000, 100)).save(file := io.BytesIO(), "PNG", compress_level=0)
    copy = Image.open(io.BytesIO(small_copy(file.getvalue())))
    assert (copy.width, copy.getpixel((0, 0))[3]) == (1280, 0)


def test_a_picture_that_is_small_or_would_turn_white_is_not_scaled():
    Image.new("I;16", (2000, 100), 30_000).save(file := io.BytesIO(), "PNG", compress_level=0)
    for data in (image("jpg", size=(1280, 960)), file.getvalue()):
        assert small_copy(data) == data


@pytest.mark.parametrize("ending", [*files.TEXT_FORMATS, *files.TABLE_ENDINGS])
def test_an_export_loads_as_the_same_knowledge_base(tmp_path, ending):
    kb = ruleout.load(pump_file(tmp_path / "in"))
    assert len(kb.pictures) == len(list(images_in(kb))) == 4
    files.save(kb, tmp_path / f"out{ending}")
    again = ruleout.load(tmp_path / f"out{ending}")
    assert (again, again.pictures) == (kb, kb.pictures)


def test_a_changed_picture_changes_the_digest(tmp_path):
    before = digest(ruleout.load(path := pump_file(tmp_path)))
    (tmp_path / "red.png").write_bytes(image(colour="orange"))
    assert digest(ruleout.load(path)) != before


@pytest.mark.parametrize(
    "path",
    [
        "../out.png",
        "a/../../out.png",
        "..\\out.png",
        "{tmp}/out.png",
        "C:\\out.png",
        "C:out.png",
        "\\\\server\\share\\out.png",
        "link.png",
        "up/out.png",
    ],
)
def test_no_path_leaves_the_folder(tmp_path, path):
    (tmp_path / "out.png").write_bytes(image())
    (folder := tmp_path / "kb").mkdir()
    (folder / "link.png").symlink_to(tmp_path / "out.png")
    (folder / "up").symlink_to(tmp_path)
    (folder / "a.yaml").write_text(
        f"causes:\n- id: a\n  cost: 1\n  image: '{path.format(tmp=tmp_path)}'"
    )
    with pytest.raises(KnowledgeError, match=r"line 4: the picture .* of cause 'a' is outside"):
        ruleout.load(folder / "a.yaml")


def test_an_upload_or_a_dict_reads_no_file(tmp_path, monkeypatch):
    path = pump_file(tmp_path)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(KnowledgeError, match="has no folder"):
        files.read(path, data=path.read_bytes())
    with pytest.raises(KnowledgeError, match="has no folder"):
        ruleout.from_dict({"causes": [{"id": "a", "cost": 1, "image": "red.png"}]})
    files.save(kb := ruleout.load(path), path)
    assert ruleout.from_dict(to_document(kb)).pictures == {}
    assert files.read(path, data=path.read_bytes())[0].pictures == {}


def test_a_column_of_drawing_numbers_is_not_taken_for_pictures(tmp_path):
    (path := tmp_path / "a.csv").write_text("Cause,Cost,Image\nfuse,1,Fig. 3\nmotor,2,\n")
    assert not list(images_in(ruleout.load(path)))
    (tmp_path / "Fuse.PNG").write_bytes(image())
    path.write_text("Cause;Cost;IMAGE\nfuse;1;Fuse.PNG\nmotor;2;\n")
    assert [label(cause.image) for cause in ruleout.load(path).causes] == ["Fuse.png", ""]


def test_editing_keeps_the_pictures(tmp_path):
    kb = ruleout.load(pump_file(tmp_path))
    renamed = editing.set_fields(kb, "seal", {"id": "gasket"})
    retyped = editing.from_yaml(editing.editable_yaml(kb), "text", kb)
    for changed in (renamed, retyped):
        assert (set(images_in(changed)), changed.pictures) == (set(images_in(kb)), kb.pictures)


def test_a_sheet_that_has_none_of_its_pictures_loads_without_them(tmp_path):
    (path := tmp_path / "a.csv").write_text("Cause,Cost,Image\nfuse,1,a.png\nmotor,2,C:/b.png\n")
    for kb, reading in (files.read(path), files.read(path, data=path.read_bytes())):
        assert not list(images_in(kb))
        assert any("No picture that column C names" in note for note in reading.notes)
    with pytest.raises(KnowledgeError, match="does not exist"):
        ruleout.load(path, columns={"image": "Image"})
    (tmp_path / "a.png").write_bytes(image())
    with pytest.raises(KnowledgeError, match=r"C3.*outside"):
        ruleout.load(path, columns={"image": "Image"})
