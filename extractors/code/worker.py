"""Measures blobs in a process of its own: `blob:language` lines in, one JSON object a line out."""

import gc
import json
import sys
from pathlib import Path

from faultcast.base.errors import FaultcastError
from faultcast.extractors.code.measures import MAX_PARSED_BYTES, measure
from faultcast.extractors.vcs.git import Git


def main() -> None:
    """Measure the blobs named on standard input, in the repository named by the first argument."""
    # A long chain of calls or additions is a deep tree.
    sys.setrecursionlimit(20_000)
    gc.set_threshold(200_000)
    keys = sys.stdin.read().split()
    blobs = Git(Path(sys.argv[1])).blobs((key.partition(":")[0] for key in keys), MAX_PARSED_BYTES)
    try:
        for key, blob in zip(keys, blobs, strict=True):
            print(json.dumps({"measure_id": key, **measure(*blob, key.partition(":")[2])}))
    except FaultcastError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
