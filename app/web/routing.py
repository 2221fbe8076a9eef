"""Routes for pages. Each admits its visitor, checks a form's CSRF token and runs in a thread."""

from collections.abc import Callable
from typing import Generic, TypeVar

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.convertors import StringConvertor, register_url_convertor

from app.http.context import in_voter_pool
from app.services.access.permissions import Permission
from app.services.stored_round import ELECTION_PREFIX
from app.web.forms import Form, is_whole, read_form
from app.web.page import BasePage
from pairfund.errors import Forbidden, PairfundError, TooLarge, Unauthorized

V = TypeVar("V", bound=BasePage)
Handler = Callable[[V], Response]

_SMALL_FORM_BYTES = 1024


class _ElectionId(StringConvertor):
    """`{round:election}` in a path matches only an election's id, and not a round's."""

    regex = f"{ELECTION_PREFIX}[0-9a-z]{{1,31}}"


register_url_convertor("election", _ElectionId())


class PageRouter(Generic[V]):
    """Registers pages of one kind.

    On a round's staff pages, a route `needs` a permission, and is for managers if it names none.
    `busy` pages run on the voters' threads, and switch to one only once for a request.
    """

    def __init__(self, kind: type[V], prefix: str = "", *, busy: bool = False) -> None:
        self.router = APIRouter(prefix=prefix, include_in_schema=False)
        self._kind, self._busy = kind, busy

    def get(self, path: str, *, needs: Permission = "manage") -> Callable[[Handler[V]], Handler[V]]:
        def register(handler: Handler[V]) -> Handler[V]:
            def show(request: Request) -> Response:
                page = self._admitted(request, needs)
                return page.cookies.write(page.detour() or handler(page))

            async def show_in_pool(request: Request) -> Response:
                return await in_voter_pool(request, lambda _: show(request))

            endpoint = show_in_pool if self._busy else show
            self.router.add_api_route(
                path, endpoint, methods=["GET", "HEAD"], name=handler.__name__
            )
            return handler

        return register

    def post(
        self, path: str, again: Handler[V] | None = None, *, needs: Permission = "manage"
    ) -> Callable[[Handler[V]], Handler[V]]:
        """Register a form's handler.

        If the handler refuses, `again` shows the form with the cause and what was typed.
        """

        def register(handler: Handler[V]) -> Handler[V]:
            def act(page: V, form: Form) -> Response:
                page.accept(form)
                try:
                    return handler(page)
                except PairfundError as error:
                    about_the_visitor = isinstance(error, Unauthorized | Forbidden)
                    if again is None or (about_the_visitor and error.field is None):
                        raise
                    page.error = error
                    return again(page)

            async def receive(request: Request) -> Response:
                if self._busy and _is_small(request):
                    small = await read_form(request)

                    def whole(_: object) -> Response:
                        page = self._admitted(request, needs)
                        return page.cookies.write(act(page, small))

                    return await in_voter_pool(request, whole)
                # First, so that a stranger's upload is never read.
                page = await run_in_threadpool(self._admitted, request, needs)
                try:
                    form = await read_form(request)
                except TooLarge as error:
                    if again is None or "multipart/" not in request.headers["content-type"]:
                        raise
                    page.error = error
                    return page.cookies.write(await run_in_threadpool(again, page))
                return page.cookies.write(await run_in_threadpool(act, page, form))

            self.router.add_api_route(path, receive, methods=["POST"], name=handler.__name__)
            return handler

        return register

    def _admitted(self, request: Request, needs: Permission) -> V:
        page = self._kind(request)
        page.needs = needs
        page.admit()
        return page


def _is_small(request: Request) -> bool:
    length = request.headers.get("content-length", "")
    return is_whole(length) and int(length) <= _SMALL_FORM_BYTES
