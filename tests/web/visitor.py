"""A browser without JavaScript or a screen: it follows links and sends forms as they are."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from html.parser import HTMLParser

import httpx

from tests.servers import ADMIN_TOKEN


@dataclass
class Form:
    method: str
    action: str
    multipart: bool
    fields: dict = field(default_factory=dict)
    names: set = field(default_factory=set)
    # Each button's text, name and value.
    buttons: list = field(default_factory=list)


class _Content(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.forms, self.links = [], []
        self._words, self._open, self._select = [], None, None
        # A button outside its form names it by id.
        self._by_id, self._lent = {}, {}
        if "html" in response.headers.get("content-type", ""):
            self.feed(response.text)
        for id, buttons in self._lent.items():
            self._by_id[id].buttons += buttons
        self.text = re.sub(r"\s+", " ", "".join(self._words))

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, form = given.get("name"), self.forms[-1] if self.forms else None
        if tag == "form":
            self.forms.append(
                Form(given.get("method", "get"), given.get("action", ""), "enctype" in given)
            )
            self._by_id[given.get("id")] = self.forms[-1]
        elif tag == "a":
            self.links.append(self._collect(given["href"]))
        elif tag == "button" and given.get("type") != "button":
            buttons = self._lent.setdefault(given["form"], []) if "form" in given else form.buttons
            buttons.append(self._collect(name, given.get("value")))
        elif tag == "option" and (self._select not in form.fields or "selected" in given):
            form.fields[self._select] = [given["value"]]
        elif name and tag in ("input", "textarea", "select"):
            form.names.add(name)
            if tag == "select":
                self._select = name
            elif tag == "textarea":
                form.fields[name] = self._collect()
            elif given.get("type") not in ("radio", "checkbox", "file") or "checked" in given:
                form.fields.setdefault(name, []).append(given.get("value", "on"))

    def _collect(self, *details):
        self._open = ["", *details]
        return self._open

    def handle_endtag(self, tag):
        if tag == "textarea":
            self._open[0] = self._open[0].removeprefix("\n")
        if tag in ("a", "button", "textarea"):
            self._open = None

    def handle_data(self, data):
        self._words.append(data)
        if self._open is not None:
            self._open[0] += data


class Page:
    def __init__(self, visitor, response):
        self.visitor, self.response, self.status = visitor, response, response.status_code
        self.path = response.url.path

    @cached_property
    def _content(self):
        return _Content(self.response)

    @property
    def forms(self):
        return self._content.forms

    @property
    def links(self):
        return self._content.links

    @property
    def text(self):
        return self._content.text

    def typed(self, name):
        """What a field holds."""
        return next(form.fields[name][0] for form in self.forms if name in form.fields)

    def href(self, text):
        return next(href for words, href in self.links if text in words)

    def follow(self, text):
        return self.visitor.get(self.response.url.join(self.href(text)))

    def press(self, label, upload=None, **changes):
        """Press the button with this value or these words. None unticks a box."""
        form, name, value = next(
            (form, name, value)
            for form in self.forms
            for words, name, value in form.buttons
            if label == value or label in words
        )
        assert changes.keys() <= form.names, "The form has no such field."
        data = form.fields | changes | ({name: value} if name else {})
        data = {name: value for name, value in data.items() if value is not None}
        url = self.response.url.join(form.action)
        if form.method == "get":
            return self.visitor.get(url.copy_with(params=data))
        files = {"file": upload or ("", b"")} if form.multipart else None
        return Page(self.visitor, self.visitor.http.post(url, data=data, files=files))

    def answer(self, side="left"):
        """Choose a project, as surely as the round's scale allows."""
        values = [value for _, name, value in self.forms[0].buttons if name == "answer"]
        levels = sorted(set(values) - {"cannot_judge"}, key=float)
        return self.press(levels[-1 if side == "left" else 0])

    def reload(self):
        """Send the same request again, as a browser does."""
        sent = self.response.request
        data = {"content": sent.content, "headers": {"content-type": sent.headers["content-type"]}}
        return Page(self.visitor, self.visitor.http.post(sent.url, **data))


class Visitor:
    def __init__(self, server, *links, language="en"):
        self.http = httpx.Client(
            base_url=server.url,
            # A server in this process is called directly. Other addresses go over the network.
            mounts={server.url: server.transport} if hasattr(server, "transport") else None,
            headers={"Accept-Language": language},
            follow_redirects=True,
            timeout=120,
            trust_env=False,
            # Loading certificates takes longer than most of these tests, and none uses TLS.
            verify=False,
            event_hooks={"request": [httpx.Request.read]},
        )
        for link in links:
            self.page = self.get(link)

    def get(self, url):
        return Page(self, self.http.get(url))


def voting(server, link, **options):
    """A visitor who has followed a voter's link and gone on to the first question."""
    visitor = Visitor(server, link, **options)
    page = visitor.page.press(visitor.page.forms[0].buttons[0][0])
    if page.path.endswith("/reading"):
        onward = (href for _, href in page.links)
        page = visitor.get(next(h for h in onward if h.endswith(("?ready=1", "/favourites"))))
    if page.path.endswith("/favourites"):
        page = page.press("Save and continue")
    visitor.page = page.press("Save and continue") if "none" in page.response.url.params else page
    return visitor


def admin(server):
    return Visitor(server, f"/signin/{ADMIN_TOKEN}")
