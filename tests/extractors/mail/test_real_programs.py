"""Archives made by the real public-inbox and MHonArc."""

import os
import shutil
import subprocess
from hashlib import sha1

import pytest

from tests.extractors.mail.mails import follow, mail, synced
from tests.extractors.mail.test_archives import page, static
from tests.loopback import Server


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


@pytest.mark.slow
@needs("public-inbox-init")
@pytest.mark.parametrize("version", [1, 2])
def test_every_mail_of_a_public_inbox_loads_until_it_is_removed(space, tmp_path, version):
    environment = os.environ | {"HOME": str(tmp_path), "ORIGINAL_RECIPIENT": "dev@example.org"}

    def run(*words, **options):
        subprocess.run(list(map(str, words)), env=environment, check=True, capture_output=True, **options)

    def message(number):
        return mail(number, extra="To: dev@example.org\n").partition(b"\n")[2].replace(b"jo at ", b"jo@")

    run(
        "public-inbox-init",
        f"-V{version}",
        "dev",
        inbox := tmp_path / "inbox",
        "http://localhost/dev",
        "dev@example.org",
    )
    run("git", "config", "--file", tmp_path / ".public-inbox/config", "publicinboxmda.spamcheck", "none")
    # Format 1 names a mail by the SHA-1 of its id. The first three of these start with d, as format 2's removals do.
    numbers = [n for n in range(200) if sha1(f"{n}@example.org".encode()).hexdigest()[0] == "d"][:3]
    numbers.append(1000)
    for number in numbers:
        run("public-inbox-mda", "--no-precheck", input=message(number))
    assert synced(follow(space, inbox)) == (numbers, [])
    run("public-inbox-learn", "rm", input=message(numbers[0]))
    assert synced(space) == (numbers[1:], [])


@needs("mhonarc")
def test_mhonarc_s_pages_load_and_a_purged_one_goes(space, tmp_path):
    months, files = ["2020-01", "2020-02", "2020-03"], {}

    def publish():
        files.clear()
        files.update({f"/{p.relative_to(tmp_path)}": p.read_bytes() for p in tmp_path.glob("2020-*/*.html")})
        files["/"] = page(*(f"{month}/maillist.html" for month in months))

    for index, month in enumerate(months):
        (tmp_path / month).mkdir()
        (mbox := tmp_path / "mbox").write_bytes(b"".join(mail(2 * index + n, f"{month}-1{n}") for n in (1, 2)))
        subprocess.run(["mhonarc", "-quiet", "-outdir", tmp_path / month, mbox], check=True)
    publish()
    with Server(static(files)) as server:
        assert synced(follow(space, f"{server.url}/")) == ([1, 2, 3, 4, 5, 6], [])
        subprocess.run(["mhonarc", "-quiet", "-outdir", tmp_path / months[0], "-rmm", "0"], check=True)
        publish()
        assert synced(space) == ([2, 3, 4, 5, 6], [])
        assert synced(space) == ([2, 3, 4, 5, 6], [])
