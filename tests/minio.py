"""A real MinIO on loopback, and a relay before it that counts what passes and can fail."""

import os
import shutil
import socket
import subprocess
import threading
import urllib.request
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.dags.services import eventually, free_port

KEY, SECRET = "faultcast", "only-for-this-test"


@contextmanager
def minio(folder):
    """Yields its HOST:PORT. As in the compose file, the folder `faultcast` becomes a bucket."""
    if not shutil.which("minio"):
        pytest.skip("MinIO is not installed")
    address = f"127.0.0.1:{free_port()}"
    settings = {"MINIO_ROOT_USER": KEY, "MINIO_ROOT_PASSWORD": SECRET, "MINIO_UPDATE": "off", "MINIO_BROWSER": "off"}
    (folder / "data/faultcast").mkdir(parents=True)

    def is_ready():
        with suppress(OSError), urllib.request.urlopen(f"http://{address}/minio/health/cluster"):
            return True

    command = ["minio", "server", "--quiet", "--address", address, folder / "data"]
    with subprocess.Popen(command, env=os.environ | settings | {"HOME": str(folder)}) as server:
        try:
            eventually(is_ready, 60)
            yield address
        finally:
            server.terminate()


def variables(address):
    return {
        "AWS_ENDPOINT_URL": f"http://{address}",
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_EC2_METADATA_DISABLED": "true",
    }


class Relay(ThreadingHTTPServer):
    """`passed` has each request's method, path and bytes both ways.

    `fault` is asked of each request, and may answer "refuse", "cut" (half its body arrives) or "lose the answer".
    """

    daemon_threads, request_queue_size = True, 64

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.target, self.address = target, f"127.0.0.1:{self.server_port}"
        self.passed, self.fault = [], lambda method, path: None
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A client may hang up at any time."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        fault = self.server.fault(self.command, self.path)
        if fault == "refuse":
            self.send_error(503)
            return
        store = HTTPConnection(self.server.target)
        store.request(self.command, self.path, body[: len(body) // 2] if fault == "cut" else body, dict(self.headers))
        reply = None if fault == "cut" else store.getresponse()
        content = reply.read() if reply else b""
        store.close()
        if fault:
            self.connection.shutdown(socket.SHUT_RDWR)
            self.close_connection = True
            return
        self.server.passed.append((self.command, self.path, len(body) + len(content)))
        self.send_response_only(reply.status)
        for name, value in reply.getheaders():
            if name.lower() not in {"transfer-encoding", "connection"}:
                self.send_header(name, value)
        if not reply.getheader("Content-Length"):
            self.send_header("Content-Length", len(content))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_PUT = do_HEAD = do_POST = do_DELETE = relay

    def log_message(self, *_):
        pass
