"""Makes a home of many projects in seconds, by copying one that has been run."""

import json
import os
import shutil

from faultcast.base.fingerprint import fingerprint


def copy_project(home, name, copies):
    """The copies read the same sources, and keep the project's stored records, results and remembered fits."""
    own = [path for path in home.rglob("*") if path.name in {name, f"{name}.toml", f"{name}.txt", f"project={name}"}]
    for copy in copies:
        for path in own:
            target = path.with_name(path.name.removesuffix(path.suffix).removesuffix(name) + copy + path.suffix)
            shutil.copytree(path, target, copy_function=_link_tables) if path.is_dir() else shutil.copy(path, target)
        for path in home.glob(f"lake/_manifest*/{copy}/*.json"):
            fields = json.loads(path.read_text().replace(f"project={name}/", f"project={copy}/"))
            # Format 1 has no checksum.
            if fields.pop("sha256", None):
                fields["sha256"] = fingerprint(fields)
            path.write_text(json.dumps(fields))


def _link_tables(source, target):
    """Batches never change, so the copies can share them, and take neither space nor inodes."""
    (os.link if str(source).endswith(".parquet") else shutil.copy2)(source, target)
