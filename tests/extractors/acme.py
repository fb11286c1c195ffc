"""The example package of docs/sources.md, built from that page and installed in a folder, and a server for it."""

import re
import subprocess
import sys
from pathlib import Path

from tests.loopback import Response

PAGE = Path(__file__).parents[2] / "docs/sources.md"
KEY = "acme-secret"


def install(folder):
    """Build the package's wheel as an installer would, and unpack it in `folder`."""
    project = folder / "faultcast-acme"
    (project / "faultcast_acme").mkdir(parents=True)
    for name, code in re.findall(r"(?ms)^`([\w/]+\.\w+)` .*?^```\w+\n(.*?)^```", PAGE.read_text()):
        (project / name).write_text(code)
    build = "import sys, zipfile, hatchling.build as b; zipfile.ZipFile(b.build_wheel('.')).extractall(sys.argv[1])"
    subprocess.run([sys.executable, "-c", build, folder], cwd=project, check=True)


def answer(request):
    if request.headers.get("X-Acme-Key") != KEY:
        return Response("", 401)
    tickets = [{"id": n, "opened": f"2024-01-{n:02}", "state": "closed", "by": "ann"} for n in range(1, 6)]
    return [*tickets, tickets[0] | {"id": 6, "opened": "soon"}] if request.get("board") == "web" else tickets[:2]
