"""Pictures, from upload to the address that serves them."""

import struct
import zlib
from io import BytesIO
from zipfile import ZIP_BZIP2, ZipInfo

import pytest
from PIL import Image, ImageCms

from pairfund import limits
from pairfund.formats.pictures import count_pixels
from tests.client import Caller, Round, ok, refused
from tests.pictures import noise, plain, saved, zipped
from tests.web.visitor import Visitor

SIZES = ("small", "medium", "large", "preview")


@pytest.fixture
def draft(sqlite_server):
    return Round(sqlite_server, 3, 0, open=False)


def put(round, data, key="p000", **params):
    return round.request("PUT", f"/projects/{key}/image", content=data, params=params)


def fetched(round, path):
    return Image.open(BytesIO(round.server.http.get(path).content))


def test_a_photograph_is_served_upright_cached_and_without_metadata(server):
    round = Round(server, 2, 1, open=False, select=1)
    photograph = Image.new("RGB", (2000, 1000), "blue")
    photograph.paste("red", (0, 0, 1000, 1000))
    exif = Image.Exif()
    exif.update({0x0112: 6, 0x013B: "A private name"})
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    data = saved(photograph, "JPEG", exif=exif, comment="A private note", icc_profile=profile)
    project = ok(put(round, data + b"A private tail", alt="Red over blue"))
    assert project["image_alt"] == "Red over blue"
    for size, height in zip(SIZES, (320, 640, 1280, 1200), strict=True):
        response = server.http.get(project["image"][size])
        picture = Image.open(BytesIO(response.content))
        assert picture.size == (height // 2, height)
        assert picture.getpixel((5, 5))[0] > 200 > picture.getpixel((5, height - 5))[0]
        assert b"private" not in response.content
        assert not {"exif", "icc_profile", "comment", "xmp"} & picture.info.keys()
        assert response.headers["content-type"] == Image.MIME[picture.format]
        assert "immutable" in response.headers["cache-control"]
    assert picture.format == "JPEG"
    held = {"If-None-Match": response.headers["etag"]}
    assert server.http.get(project["image"]["preview"], headers=held).status_code == 304
    ok(round.post("/open"))
    comparison = round.agents[0].queue()["comparisons"][0]
    assert project["image"] in (comparison["left"]["image"], comparison["right"]["image"])


@pytest.mark.parametrize("channels", [3, 4])
def test_two_pictures_of_pure_noise_fit_a_question_page(draft, channels):
    image = ok(put(draft, saved(noise(640, 640, channels))))["image"]
    assert 2 * len(draft.server.http.get(image["medium"]).content) < 130_000
    assert fetched(draft, image["medium"]).width > 150


@pytest.mark.parametrize(
    ("picture", "format", "grey"),
    [
        (Image.new("I;16", (9, 9), 0x8000), "PNG", 127),
        (Image.new("CMYK", (9, 9), (0, 0, 0, 128)), "JPEG", 127),
        (Image.new("LA", (9, 9), (0, 0)), "PNG", 255),
        (Image.new("L", (9, 9), 60), "GIF", 60),
        (Image.new("1", (5000, 1), 1), "PNG", 255),
        (Image.new("RGB", (1, 1), (90, 90, 90)), "WEBP", 90),
    ],
)
def test_every_kind_of_pixel_keeps_its_shade(draft, picture, format, grey):
    image = ok(put(draft, saved(picture, format)))["image"]
    assert fetched(draft, image["preview"]).getpixel((0, 0)) == pytest.approx((grey,) * 3, abs=4)


def test_false_and_huge_pictures_are_refused(draft):
    svg = b'<svg xmlns="http://www.w3.org/2000/svg"/>'
    assert "SVG" in refused(put(draft, svg), 422, "not_a_picture")["detail"]
    cut_off = saved(noise(99, 99), "JPEG")[:2000]
    for data in (
        b"",
        b"GIF89a<script>",
        b"https://example.org/a.png",
        cut_off,
        plain(format="TIFF"),
    ):
        refused(put(draft, data), 422, "not_a_picture")
    for side in (5001, 14_000):
        refused(put(draft, saved(Image.new("1", (side, side)))), 413, "picture_too_large")
    refused(put(draft, plain(), "nothing"), 404)
    refused(put(Caller(draft.server, None, f"/rounds/{draft.id}"), plain()), 401)
    assert ok(draft.get("/projects"))["items"][0]["image"] is None
    assert draft.server.http.get("/pictures/%00/small.webp").status_code == 404


def test_a_picture_stays_while_anything_shows_it(server):
    one, other = (Round(server, 2, 0, open=False) for _ in range(2))
    data = plain("#123456")
    path = ok(put(one, data))["image"]["small"]
    ok(put(one, data, "p001"))
    assert ok(other.request("PUT", "/logo", content=data))["small"] == path
    ok(put(one, plain("#654321")))
    ok(one.request("DELETE", "/projects/p001"), 204)
    assert server.http.get(path).status_code == 200
    ok(other.request("DELETE", "/logo"), 204)
    assert server.http.get(path).status_code == 404
    ok(one.request("DELETE", "/projects/p000/image"), 204)
    assert ok(one.get("/projects"))["items"][0]["image"] is None


def test_a_project_whose_key_ends_in_image_can_still_be_removed(draft):
    ok(draft.post("/projects", [{"key": "town/image", "title": "A new image"}]), 201)
    ok(draft.request("DELETE", "/projects/town%2Fimage"), 204)
    assert len(ok(draft.get("/projects"))["items"]) == 3


def test_a_zip_is_matched_by_key(server):
    keys = ["park", "BO.D18.22/23", "a/b", "Łódź"]
    round = Round(server, [{"key": key, "title": key} for key in keys], 0, open=False)
    names = [
        "photos/PARK.JPG",
        "BO.D18.22_23.png",
        "photos/a/b.png",
        "Ło\u0301dz\u0301.png",
        "x.png",
    ]
    files = {name: plain((60 * n, 0, 0)) for n, name in enumerate(names)}
    data = zipped(files | {"__MACOSX/._park.jpg": b"?", "photos/": b""})
    report = ok(round.post("/images/import", content=data), 201)
    assert [item["key"] for item in report["items"]] == keys
    reds = [fetched(round, item["image"]["small"]).getpixel((0, 0))[0] for item in report["items"]]
    assert reds == pytest.approx([0, 60, 120, 180], abs=5)
    assert "x.png" in report["notes"][0]
    assert "MACOSX" not in report["notes"][0]


def test_a_bad_zip_stores_nothing(draft):
    good = {"p000.png": plain()}
    for data, status, words in [
        (zipped(good | {"p001.png": b"text"}), 422, "p001.png"),
        (zipped(good | {"p000.jpg": plain()}), 422, "one project"),
        (zipped(good | {"p001.png": bytes(33 * 2**20)}), 413, "unpack"),
        (zipped({"other.png": plain()}), 422, "p000.jpg"),
        (zipped(good, ZIP_BZIP2), 422, "rare way"),
        (zipped(good)[:-30], 422, "damaged"),
    ]:
        assert words in refused(draft.post("/images/import", content=data), status)["detail"]
    assert not any(item["image"] for item in ok(draft.get("/projects"))["items"])


def test_other_files_in_a_zip_are_left_out_with_a_note(draft):
    files = {
        "p000.pdf": b"%PDF-" + bytes(33 * 2**20),
        "p000.jpg": plain(format="JPEG"),
        "p001.HEIC": b"\0\0\0\x18ftypheic",
        "p002": plain(),
        "desktop.ini": b"",
    }
    report = ok(draft.post("/images/import", content=zipped(files)), 201)
    assert [item["key"] for item in report["items"]] == ["p000", "p002"]
    assert report["notes"][0].startswith("Left out 'p000.pdf'")
    assert "'p001.HEIC': only JPEG" in report["notes"][0]
    alone = draft.post("/images/import", content=zipped({"p000.docx": b"PK"}))
    assert "only JPEG" in refused(alone, 422, "no_pictures")["detail"]


def from_windows(names, encoding, extra=lambda written: b""):
    """Return a ZIP whose names are in a code page, which Python's writer would not use."""
    written = [name.encode(encoding, "replace") for name in names]
    entries = [ZipInfo(chr(ord("a") + n) * len(name)) for n, name in enumerate(written)]
    for entry, name in zip(entries, written, strict=True):
        entry.extra = extra(name)
    data = zipped({entry: plain() for entry in entries})
    for entry, name in zip(entries, written, strict=True):
        data = data.replace(entry.filename.encode(), name)
    return data


@pytest.mark.parametrize(
    ("key", "encoding"),
    [
        *[("Łąka", "cp852"), ("Hřiště", "cp852"), ("Парк", "cp866"), ("Praça-São", "cp850")],
        *[("Çeşme", "cp857"), ("حديقة", "cp720"), ("公园", "gbk"), ("表示", "cp932")],
    ],
)
def test_names_in_a_windows_code_page_find_their_projects(sqlite_server, key, encoding):
    round = Round(sqlite_server, [{"key": key, "title": key}], 0, open=False)
    data = from_windows([f"photos\\{key}.png", f"{key} 2.png"], encoding)
    report = ok(round.post("/images/import", content=data), 201)
    assert [item["key"] for item in report["items"]] == [key]
    assert f"'{key} 2.png'" in report["notes"][0]


def test_a_name_that_no_key_explains_is_read_in_the_rounds_language(sqlite_server):
    round = Round(sqlite_server, 1, 0, open=False, language="pl")
    data = from_windows(["p000.png", "Łąka.png"], "cp852")
    assert "'Łąka.png'" in ok(round.post("/images/import", content=data), 201)["notes"][0]


def test_a_name_in_the_unicode_field_is_preferred(sqlite_server):
    def extra(written):
        field = struct.pack("<BL", 1, zlib.crc32(written)) + "Міст.png".encode()
        return struct.pack("<HH", 0x7075, len(field)) + field

    round = Round(sqlite_server, [{"key": "Міст", "title": "Bridge"}], 0, open=False)
    data = from_windows(["Міст.png"], "cp866", extra)
    assert ok(round.post("/images/import", content=data), 201)["imported"] == 1


def claiming(width, height, **options):
    """Return a small JPEG whose header claims this size."""
    data = saved(Image.new("RGB", (777, 555)), "JPEG", **options)
    return data.replace(struct.pack(">HH", 555, 777), struct.pack(">HH", height, width), 1)


@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning")
def test_a_phones_largest_photographs_are_within_the_limits(draft):
    ok(put(draft, claiming(12_000, 9_000)))
    assert count_pixels(claiming(9_248, 6_936, progressive=True))
    for data in claiming(12_000, 9_000, progressive=True), claiming(13_000, 10_000):
        refused(put(draft, data), 413, "picture_too_large")


def test_a_png_may_have_a_large_colour_profile(draft):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    red = Image.new("RGB", (9, 9), "red")
    image = ok(put(draft, saved(red, icc_profile=profile + bytes(3 * 2**20))))["image"]
    assert fetched(draft, image["preview"]).getpixel((0, 0)) == pytest.approx((255, 0, 0), abs=4)
    huge = saved(red, icc_profile=bytes(17 * 2**20))
    assert "colour profile" in refused(put(draft, huge), 413)["detail"]


def test_the_form_states_the_limit_on_a_zip_and_comes_back_above_it(draft, monkeypatch):
    monkeypatch.setattr(limits, "ZIP_BYTES", 2**20)
    form = Visitor(draft.server, draft.link).get(f"/organizer/rounds/{draft.id}/images/import")
    assert "Up to 1 MB" in form.text
    again = form.press("Upload the pictures", upload=("photos.zip", bytes(2 * 2**20)))
    assert again.status == 413
    assert "This file is above the limit of 1 MB" in again.text
    assert again.press("Upload", upload=("one.zip", zipped({"p000.png": plain()}))).status == 200
    refused(draft.post("/images/import", content=bytes(2**20 + 1)), 413, "body_too_large")
