"""The code stays easy to find one's way in."""

import ast
from collections import Counter, defaultdict
from pathlib import Path

TOP = Path(__file__).parents[1]
FOLDERS = ("faultcast", "extractors", "models", "transforms", "warehouse", "dags")
MODULES = [path.relative_to(TOP) for folder in FOLDERS for path in (TOP / folder).rglob("*.py")]
# The API's Estimate is the public form of the models'.
SAME_THING = {"Estimate"}


def test_no_folder_has_more_than_twenty_modules():
    sizes = Counter(path.parent for path in (*MODULES, *TOP.glob("transforms/**/*.sql")))
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def test_no_two_public_classes_share_a_name():
    places = defaultdict(list)
    for path in MODULES:
        for node in ast.parse((TOP / path).read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                places[node.name].append(path)
    assert {name for name, paths in places.items() if len(paths) > 1} == SAME_THING


def test_each_folder_of_tests_mirrors_one_of_code():
    tested = {path.parent.relative_to(TOP / "tests") for path in (TOP / "tests").rglob("test_*.py")}
    others = {
        str(folder) for folder in tested if not ((TOP / folder).is_dir() or (TOP / "faultcast" / folder).is_dir())
    }
    assert others == {"fuzz", "homes", "released"}
