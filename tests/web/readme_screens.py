"""`python -m tests.web.readme_screens` photographs the demo for the README."""

import re
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.servers import Server
from tests.web.browser import FLAGS, PHONE, at_question, find_chromium

IMAGES = Path(__file__).parents[2] / "docs" / "images"


def save(page, name):
    page.wait_for_load_state("networkidle")
    picture = Image.open(BytesIO(page.screenshot())).convert("RGB")
    few = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    few.save(IMAGES / f"{name}.png", optimize=True)


def photograph(browser, printed):
    def link(path):
        return re.search(rf"http\S+/{path}/\S+", printed)[0]

    options = {"locale": "en-GB", "reduced_motion": "reduce"}
    wide = browser.new_page(viewport={"width": 1100, "height": 1200}, **options)
    for path, name in (("r", "public-page"), ("results", "result")):
        wide.goto(link(path))
        save(wide, name)
    phone = browser.new_page(**PHONE, device_scale_factor=2, **options)
    phone.goto(link("join"))
    phone.click("text=Start voting")
    phone.check(".mark input >> nth=0")
    phone.evaluate("document.querySelector('.offers').scrollIntoView(); scrollBy(0, -12)")
    save(phone, "favourites")
    phone.click("text=Save and continue")
    at_question(phone, 1)
    save(phone, "vote")


if __name__ == "__main__":
    with (
        TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/pairfund.db", Path(folder), command=("demo",)) as server,
        sync_playwright() as playwright,
    ):
        chromium = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        photograph(chromium, server.log.read_text())
