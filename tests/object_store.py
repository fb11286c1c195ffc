"""A real SeaweedFS on loopback, and a relay before it that counts what passes and can fail."""

import os
import shutil
import socket
import subprocess
import threading
import urllib.request
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import yaml

from tests.dags.services import eventually

KEY, SECRET = "faultcast", "only-for-this-test"


COMPOSE = Path(__file__).parents[1] / "docker" / "compose.yaml"


@contextmanager
def object_store(folder):
    """Yields its HOST:PORT. It is started and checked by the compose file's own commands, on free ports of loopback."""
    if not shutil.which("weed"):
        pytest.skip("SeaweedFS is not installed")
    folder.mkdir(parents=True, exist_ok=True)
    service = yaml.safe_load(COMPOSE.read_text())["services"]["store"]
    with ExitStack() as held:
        names = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "s3") for kind in ("", ".grpc")]
        ports = {name: held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for name in names}
    own = {"dir": folder, "s3.ip.bind": "127.0.0.1", "volume.max": 100, "volume.preStopSeconds": 0} | ports
    command = ["weed", *service["command"], *(f"-{name}={value}" for name, value in own.items())]
    check = service["healthcheck"]["test"][1].replace("9333", f"{ports['master.port']}.{ports['master.port.grpc']}")
    address = f"127.0.0.1:{ports['s3.port']}"
    how = {"env": os.environ | variables(address) | {"HOME": str(folder)}, "cwd": folder}

    def is_ready():
        with suppress(OSError, subprocess.TimeoutExpired), urllib.request.urlopen(f"http://{address}/healthz"):
            return subprocess.run(check, shell=True, capture_output=True, timeout=30, **how).returncode == 0

    with (folder / "log").open("w") as log, subprocess.Popen(command, stdout=log, stderr=log, **how) as server:
        try:
            eventually(is_ready, 120)
            yield address
        finally:
            server.kill()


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
