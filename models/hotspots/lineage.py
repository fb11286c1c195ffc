"""Follows files through renames, in order of time, so that no later rename can change what was known earlier."""

from collections.abc import Mapping, Sequence

import numpy as np

from faultcast.models.scores import Integers


def follow(
    path: Integers, old_path: Integers, is_edit: Sequence[bool], paths: int, cuts: Mapping[object, int]
) -> tuple[Integers, dict[object, Integers]]:
    """Return each change's file, and for each cut, which file each path led to after that many changes.

    Paths are numbers, and `old_path` is -1 without a rename. An old path still leads to its file, for the sake of
    release branches, until a change that deletes nothing shows that a new file has taken the name.
    """
    file_of_path, files, seen = list(range(paths)), paths, set[tuple[int, int]]()
    vacated, result, done = set[int](), [], 0
    states: dict[object, Integers] = {}
    rows = list(zip(path.tolist(), old_path.tolist(), is_edit, strict=True))
    for name, end in sorted(cuts.items(), key=lambda cut: cut[1]):
        for new, old, edits in rows[done:end]:
            if old >= 0:
                # The same rename, picked onto another branch, changes nothing.
                if (old, new) not in seen or new in vacated:
                    file_of_path[new] = file_of_path[old]
                seen.add((old, new))
                vacated.add(old)
                vacated.discard(new)
            elif not edits and new in vacated:
                vacated.remove(new)
                file_of_path[new], files = files, files + 1
            result.append(file_of_path[new])
        states[name], done = np.array(file_of_path, dtype=np.int64), end
    return np.array(result, dtype=np.int64), states
