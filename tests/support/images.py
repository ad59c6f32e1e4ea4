"""Pictures as cameras and editors write them."""

import io

from PIL import Image

FORMATS = {"png": "PNG", "jpg": "JPEG", "webp": "WEBP"}


def image(ending="png", colour="red", size=(40, 24), mode="RGB", **options):
    picture = Image.new("RGB", size, colour)
    picture.paste("white", (0, 0, size[0] // 3, size[1] // 2))
    picture.convert(mode).save(file := io.BytesIO(), FORMATS[ending], **options)
    return file.getvalue()


def from_a_phone(ending="jpg", **options):
    """It is turned by a quarter, and says where it was taken and with what."""
    exif = Image.Exif()
    exif[0x0112], exif[0x010F] = 6, "SECRET maker"
    exif[0x8825] = {1: "N", 2: (48.0, 8.0, 5.0), 28: b"SECRET place"}
    extra = {"comment": "SECRET"} if ending == "jpg" else {}
    return image(ending, exif=exif, xmp=b"<x>SECRET</x>", **extra, **options) + b"SECRET video"


PUMP = """
name: pump
causes:
  - {id: seal, cost: 1, weight: 5, image: seal.png, fix: Replace the seal., fix_cost: 30}
  - {id: motor, cost: 9, weight: 3, after: cover}
  - {id: fuse, cost: 8, weight: 3, image: seal.png}
tests:
  - {id: cover, cost: 2, image: shots/cover.jpg}
  - id: lamp
    cost: 0.1
    image: lamp.webp
    answers:
      - {id: red, when: [motor], image: red.png}
      - {id: dark}
repairs:
  - {id: swap, cost: 40, fixes: [motor, fuse], image: 'shots\\cover.jpg'}
symptoms:
  - id: noise
    image: lamp.webp
    answers:
      - {id: hum, seen: {motor: 9}, image: red.png}
      - {id: drip, seen: {seal: 9}}
"""


def pump_file(folder, size=(40, 24)):
    """A knowledge file with four different pictures, on every kind of entry."""
    (folder / "shots").mkdir(parents=True)
    (folder / "seal.png").write_bytes(image("png", "blue", size))
    (folder / "red.png").write_bytes(image("png", "red", size))
    (folder / "lamp.webp").write_bytes(image("webp", "green", size))
    (folder / "shots/cover.jpg").write_bytes(from_a_phone(size=size))
    (folder / "pump.yaml").write_text(PUMP)
    return folder / "pump.yaml"
