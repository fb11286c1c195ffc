"""Writes format-N.tar.xz: a small home of simulated data with every kind of source, and the forecasts of two dates."""

import re
import shutil
import tarfile
import tempfile
from datetime import date
from pathlib import Path

import faultcast
from faultcast.demo import development, field_test, simulation
from faultcast.storage.home import Home
from faultcast.warehouse.lake.store import FORMAT

EARLIER, LATER = date(2021, 8, 31), date(2021, 10, 31)


def write_sources(folder):
    example = simulation.project()
    texts = example.files | {"usage": field_test.log(example.releases[:4])}
    for role, text in texts.items():
        heading, *rows = text.splitlines()
        wanted = [row for row in rows if not re.search(r"202[2-9]-\d\d-\d\d", row)][:: 5 if role == "usage" else 1]
        (folder / role).write_text("\n".join([heading, *wanted, "a row,that is rejected"]) + "\n")
    (folder / "counts").write_text("date,version,count\n2021-06-01,1.2,3\n")
    (folder / "mail").write_text(development.mbox("arm64"))
    development.write_repository(folder / "repo", example.releases[:4], example.fixes[:300])
    return {role: folder / role for role in (*texts, "counts", "mail", "repo")}


def anonymous(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        home = Home.at(temporary)
        (sources := home.root / "sources").mkdir()
        faultcast.add("simulated", **write_sources(sources), home=home.root)
        # The earlier date's forecasts are a record, and the later one's a replay.
        settings = (project_file := home.project_file("simulated")).read_text()
        project_file.write_text(settings.replace("[observation]", f"[observation]\nuntil = {EARLIER}"))
        faultcast.run(home=home.root)
        project_file.write_text(settings)
        faultcast.run(as_of=LATER, home=home.root)
        for unwanted in (sources, home.cache, home.root / "reports", home.root / "lake/_locks"):
            shutil.rmtree(unwanted, ignore_errors=True)
        with tarfile.open(Path(__file__).with_name(f"format-{FORMAT}.tar.xz"), "x:xz") as archive:
            archive.add(home.root, "home", filter=anonymous)
