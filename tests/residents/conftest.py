from tests.mail.conftest import mailer, relay  # noqa: F401
from tests.sign_in.conftest import provider, shared_provider, site, sites  # noqa: F401
from tests.web.conftest import chromium, new_page  # noqa: F401
