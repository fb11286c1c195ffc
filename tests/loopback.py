"""An HTTP server on loopback that records its requests, and fails when told to."""

import json
import threading
import time
from dataclasses import dataclass, field
from datetime import UTC
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

LOGIN_PAGE = '<html><head><title>Log in</title></head><body><form><input type="password"></form></body></html>'


@dataclass
class Request:
    path: str
    query: dict
    headers: dict
    body: bytes

    def get(self, name, default=None):
        return self.query.get(name, [default])[0]


@dataclass
class Response:
    """`cut` ends the body early: "declared" under a Content-Length for the whole, "silent" under none."""

    body: object = ""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut: str | None = None


class Server:
    """`answer(request)` gives a Response, or just its body. `interfere(request)` may give one instead."""

    def __init__(self, answer, clock=None, latency=0):
        self.answer, self.clock, self.latency = answer, clock, latency
        self.interfere = lambda request: None
        self.requests = []
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.owner, self._http.daemon_threads = self, True
        self._http.handle_error = lambda *_: None
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()

    def respond(self, request):
        self.requests.append(request)
        time.sleep(self.latency)
        return as_response(self.interfere(request) or self.answer(request))

    def script(self, *responses):
        """Give these to the next requests. None lets one through."""
        waiting = list(responses)
        self.interfere = lambda request: waiting.pop(0) if waiting else None


def as_response(answer):
    return answer if isinstance(answer, Response) else Response(answer)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        owner, parts = self.server.owner, urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(unquote(parts.path), parse_qs(parts.query, keep_blank_values=True), self.headers, body)
        response = Response("", 414) if len(self.path) > 8192 else owner.respond(request)
        content = response.body
        content = json.dumps(content) if isinstance(content, dict | list) else content
        content = content.encode() if isinstance(content, str) else content
        self.send_response_only(response.status)
        headers = {"Date": format_datetime(owner.clock().replace(tzinfo=UTC), True)} if owner.clock else {}
        headers |= {} if response.cut == "silent" else {"Content-Length": len(content)}
        for name, value in (headers | response.headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if response.cut else content)
        self.close_connection |= bool(response.cut)

    do_POST = do_GET

    def log_message(self, *_):
        pass
