"""Going on on another device, and saying whether this one is shared."""

from starlette.responses import Response

from app.services.access import sessions
from app.web import shared_devices
from app.web.voter.page import VoterPage


def another_device(page: VoterPage) -> Response:
    link = sessions.make_device_link(page.runtime, page.agent, page.base_url)
    return page.render("voter/device.html", link=link)


def describe_device(page: VoterPage) -> Response:
    shared_devices.record_answer(page)
    return page.redirect(f"{page.home}?{shared_devices.REVIEW}=1")
