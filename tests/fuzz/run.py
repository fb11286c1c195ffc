"""Fuzzes one target: `uv run --with atheris python -m tests.fuzz.run TARGET FOLDER -max_total_time=300`.

FOLDER keeps the corpus, and any input that fails. Add such an input to test_findings.py.
"""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["faultcast.extractors"]):
    from tests.fuzz.targets import SEEDS, TARGETS

if __name__ == "__main__":
    program, name, folder, *flags = sys.argv
    Path(folder).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[name]):
        Path(folder, f"seed-{number}").write_bytes(seed)
    atheris.Setup([program, folder, f"-artifact_prefix={folder}-", "-timeout=5", *flags], TARGETS[name])
    atheris.Fuzz()
