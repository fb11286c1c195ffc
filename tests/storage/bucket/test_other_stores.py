"""What consoles, browsers and other stores do, which SeaweedFS alone would not show."""

import subprocess

import pytest

import faultcast
from faultcast.base.errors import ConflictError, FaultcastError, TransientError
from faultcast.storage.s3 import Bucket
from tests.loopback import Response, Server
from tests.object_store import KEY, SECRET, variables

pytestmark = pytest.mark.services
TRACKER = "id,created\n1,2024-01-01"


def signed(relay, remote, key, *options):
    address = f"http://{relay.address}/{remote.location.removeprefix('s3://')}/{key}"
    signing = ["--aws-sigv4", "aws:amz:us-east-1:s3", "--user", f"{KEY}:{SECRET}"]
    command = ["curl", "-sf", "--noproxy", "*", *signing, "-H", "x-amz-content-sha256: UNSIGNED-PAYLOAD", *options]
    return subprocess.run([*command, address], capture_output=True, text=True, check=True).stdout


def test_a_folder_made_in_a_console_is_no_object(relay, remote):
    signed(relay, remote, "sources/october/", "-X", "PUT", "-H", "Content-Length: 0")
    remote.put("sources/empty.csv", "")
    assert list(remote.bucket.listing("sources")) == ["sources/empty.csv"]


def test_a_report_is_stored_as_a_page_and_a_large_object_is_copied_through(relay, remote, monkeypatch):
    remote.bucket.upload(remote.write("report.html", "<p>"), "data")
    remote.bucket.copy("data", "plain.html", 3)
    assert "text/html" in signed(relay, remote, "plain.html", "--head")
    monkeypatch.setattr("faultcast.storage.s3.MAX_COPY_BYTES", 2)
    remote.bucket.copy("data", "large", 3)
    assert remote.bucket.read("large")[0] == b"<p>\n"


def test_a_store_that_refuses_the_right_etag_is_blamed_at_add(remote, monkeypatch):
    replace = Bucket.replace

    def refusing(bucket, key, content, etag):
        if etag:
            raise ConflictError("412")
        return replace(bucket, key, content, etag)

    monkeypatch.setattr(Bucket, "replace", refusing)
    tracker = remote.write("tracker.csv", TRACKER)
    with pytest.raises(FaultcastError, match="refuses conditional puts"):
        faultcast.add("p", tracker=tracker, home=remote.location)


def test_a_wrong_region_is_not_retried(monkeypatch):
    with Server(lambda _: Response("", 301)) as server:
        for name, value in variables(server.url.removeprefix("http://")).items():
            monkeypatch.setenv(name, value)
        with pytest.raises(FaultcastError, match="another region") as raised:
            Bucket("s3://faultcast/home").read("key")
    assert not isinstance(raised.value, TransientError)
