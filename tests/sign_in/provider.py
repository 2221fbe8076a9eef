"""oidc-provider-mock on loopback, made to check PKCE, and to misbehave when a test says so."""

import base64
import hashlib
import secrets
import threading
from contextlib import contextmanager
from unittest.mock import patch

import flask
import httpx
import oidc_provider_mock
from joserfc import jws, jwt
from joserfc.jwk import KeySet, RSAKey
from werkzeug.serving import make_server

CLIENT_ID, CLIENT_SECRET = "pairfund", "a secret+for:tests"


def unpadded(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


class Provider:
    def __init__(self):
        self.app = oidc_provider_mock.app(require_nonce=True)
        self.app.before_request(self._check)
        self.app.after_request(self._alter)
        self.server = make_server("127.0.0.1", 0, self.app, threaded=True)
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        self.http = httpx.Client(base_url=self.url, trust_env=False, verify=False)
        self.answering, self.waiting = threading.Event(), threading.Semaphore(0)
        self.challenges, self.issued = set(), []
        self.rotate_key()
        self.behave()

    def behave(self):
        # Changes to the ID token (None drops a claim), and to the documents at other paths.
        self.claims, self.documents, self.sign = {}, {}, self.signed
        # Whole answers in place of the real ones, by path, and how the client must send its secret.
        self.answers, self.client_method = {}, "client_secret_basic"
        self.answering.set()

    def act_as_google(self):
        """Report no time of login, and offer no logout."""
        self.claims = {"auth_time": None}
        self.documents["/.well-known/openid-configuration"] = {"end_session_endpoint": None}

    def rotate_key(self):
        self.key = RSAKey.generate_key(auto_kid=True)

    def signed(self, claims, key=None):
        return jwt.encode({"alg": "RS256", "kid": self.key.kid}, claims, key or self.key)

    def account(self, email=None, subject=None, **claims):
        subject = subject or secrets.token_hex(8)
        address = {"email": email, "email_verified": True} if email else {}
        self.http.put(f"/users/{subject}", json=address | claims).raise_for_status()
        return subject

    def _check(self):
        request = flask.request
        if not self.answering.is_set():
            self.waiting.release()
            self.answering.wait(60)
        if request.args.get("code_challenge_method") == "S256":
            self.challenges.add(request.args["code_challenge"])
        if request.path == "/oauth2/token":
            digest = hashlib.sha256(request.form["code_verifier"].encode()).digest()
            if unpadded(digest) not in self.challenges:
                return {"error": "invalid_grant"}, 400
            if not self._knows_secret(request):
                return {"error": "invalid_client"}, 401
        return self.answers.get(request.path)

    def _knows_secret(self, request):
        if self.client_method == "client_secret_post":
            return request.form.get("client_secret") == CLIENT_SECRET
        header = request.authorization
        return header is not None and header.password == "a%20secret%2Bfor%3Atests"

    def _alter(self, response):
        if not response.is_json or response.status_code != 200:
            return response
        document = response.json
        if flask.request.path == "/jwks":
            document = KeySet([self.key]).as_dict(private=False)
        elif "id_token" in document:
            payload = jws.extract_compact(document["id_token"].encode()).payload
            self.access_token = document["access_token"]
            claims = flask.json.loads(payload) | self.claims
            document["id_token"] = self.sign({k: v for k, v in claims.items() if v is not None})
            self.issued += [document[f"{kind}_token"] for kind in ("id", "access", "refresh")]
            self.issued.append(flask.request.form["code"])
        return flask.jsonify(document | self.documents.get(flask.request.path, {}))


@contextmanager
def running_provider():
    provider = Provider()
    thread = threading.Thread(target=provider.server.serve_forever, args=(0.05,))
    thread.start()
    try:
        # Authlib would check the mock's key for each token, slowly. `_alter` signs it again anyway.
        with patch("authlib.oidc.core.grants.code.import_any_key", lambda _: provider.key):
            yield provider
    finally:
        provider.server.shutdown()
        thread.join()
        provider.http.close()
