"""Fails unless a wheel has exactly the package's files that git has. Usage: compare_wheel.py WHEEL"""

import subprocess
import sys
import zipfile

FOLDERS = ("dags", "extractors", "models", "transforms", "warehouse")

if __name__ == "__main__":
    tracked = subprocess.check_output(["git", "ls-files", "faultcast", *FOLDERS], text=True).splitlines()
    links = {f"faultcast/{folder}" for folder in FOLDERS}
    expected = {path if path.startswith("faultcast/") else f"faultcast/{path}" for path in tracked} - links
    found = {name for name in zipfile.ZipFile(sys.argv[1]).namelist() if ".dist-info/" not in name}
    if found != expected:
        sys.exit(f"The wheel lacks {sorted(expected - found)}, and should not have {sorted(found - expected)}.")
    print(f"{len(found)} files, all under faultcast/")
