from tests.web.conftest import chromium, new_page  # noqa: F401
