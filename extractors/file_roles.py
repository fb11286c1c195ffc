"""What a file is for, told from its path by each language's conventions."""

import re
from functools import lru_cache
from typing import Literal

FileRole = Literal["tests", "fixtures", "examples", "docs", "benchmarks", "build", "generated", "vendored"]

# Each is matched against a whole folder's name, at any depth and in any letter case.
_FOLDERS: dict[FileRole, str] = {
    "vendored": r"vendor(ed)?|_vendor|third[-_]?party|3rd[-_]?party|node_modules|bower_components|pods"
    r"|c?extern|_?externals",
    "generated": r"(__)?generated(__)?|single_include|autogen",
    "fixtures": r"_*(test[-_]?)?fixtures?_*|test[-_]?(data|resources|files|cases)|__snapshots__|__mocks__|mocks",
    "tests": r"_*tests?_*|(unit|integration|functional|system|smoke|self|android|e2e|ui)[-_.]?tests?(_+)?"
    r"|e2e|cypress|step_definitions"
    r"|.+[-_.]tests?(_+)?|tests?[-_.].+|test(suite|kit|lib|util|helper|support)s?.*|.+\.\w*test\w*|fuzz(ing|ers?)?",
    "benchmarks": r"_*(micro)?bench(es|marks?|marking)?_*|.+[-_.]bench(es|marks?)?|asv_bench|jmh",
    "examples": r"_?examples?|.+[-_.](examples?|samples|playground)|samples|demos|playgrounds?|stories",
    "docs": r"docs?|docs[-_]src|documentation|javadoc",
    "build": r"\.(?!\.?$).*|buildsrc|build[-_](aux|logic|tools|scripts|support)|cmake|m4|xtask",
}
# These mean so much only at the top. Further down, as in src/net/testing or pkg/build, they are often product code.
_TOP_FOLDERS: dict[FileRole, str] = {
    "vendored": r"deps|external",
    "generated": r"dist",
    "tests": r"testing|specs?|t|xt|regress(ion)?|qa",
    "benchmarks": r"perf|performance",
    "examples": r"sample|demo|tutorials?",
    "docs": r"web-?site|site|man|vignettes",
    "build": r"build|ci|scripts?|tools|hack|packaging|debian|docker|gradle|dev|dev-?tools|release|rake|rakelib",
}
# Each is matched against a whole file's name.
_FILES: dict[FileRole, str] = {
    "generated": r".+([.-]min|\.bundle|\.pb(\.gw)?|_pb2(_grpc)?|[._]gen(erated)?|\.g|\.freezed|\.[dD]esigner)\.\w+"
    r"|zz_generated.*|.*amalgamat(ed|ion)\.\w+",
    "tests": r"tests?[-_].+|.+[-_.](unit)?tests?(-d)?(\.d)?\.\w+|.+\.(spec|cy|e2e)\.\w+|.+_spec\.(rb|lua|exs|cr)"
    r"|tests\.(py|rs)|conftest\.py|.+_SUITE\.erl|\w+[a-z0-9](Tests?|TestCase)\.(java|kt|scala|groovy|cs|php|swift|m|cpp)",
    "benchmarks": r".+[._]bench\.\w+",
    "examples": r".+\.stories\.\w+",
    "docs": r".+\.(md|markdown|rst|adoc|rdoc)|(?i:readme|change_?log|changes|news|authors|licen[cs]e|copying)(\.txt)?",
    "build": r"\..+|(?i:gruntfile|gulpfile|makefile|magefile|noxfile|jakefile)(\.\w+)?|CMakeLists\.txt|Dockerfile"
    r"|.+\.gradle(\.kts)?|(rollup|webpack|vite|vitest|jest|babel|eslint|prettier|karma|tsup|tsdown|rolldown|playwright"
    r"|postcss|tailwind|next)\.(\w+\.)?conf(ig)?(\.\w+)+|versioneer\.py|conanfile\.py",
}
# These build a package when they lie at the top of the repository or of that package, and not among its sources.
_BUILD_FILES_AT_TOP = re.compile(
    r"setup\.py|build\.(rs|zig)|mix\.exs|Package\.swift|.+\.config\.[cm]?[jt]s|(autogen|bootstrap|build|release)\.sh"
)
# Below these, folders are a namespace, and com/example or org/junit/test says nothing of a file's role.
_MAIN_SOURCES = re.compile(r"(^|/)src/(\w*M|m)ain/")
_NAMESPACE = re.compile(r"(^|/)(com|org|net|io)/example/")
_SOURCE_FOLDERS = {"src", "lib", "source"}


def _compiled(patterns: dict[FileRole, str], flags: int = 0) -> re.Pattern[str]:
    return re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in patterns.items()), flags)


_ANY_FOLDER, _TOP_FOLDER = _compiled(_FOLDERS, re.IGNORECASE), _compiled(_TOP_FOLDERS, re.IGNORECASE)
_FILE = _compiled(_FILES)


def file_role_of(path: str) -> str | None:
    """Return a file's role, or None if it is product code."""
    folder, _, name = path.rpartition("/")
    main = _MAIN_SOURCES.search(path)
    if role := _role_of_folder(path[: main.start()] if main else folder, bool(main)):
        return role
    if found := _FILE.fullmatch(name[-200:]):
        return None if main and found.lastgroup == "tests" else found.lastgroup
    is_at_top = not folder or (name == "build.rs" and _SOURCE_FOLDERS.isdisjoint(folder.split("/")))
    return "build" if is_at_top and _BUILD_FILES_AT_TOP.fullmatch(name) else None


@lru_cache(maxsize=1 << 16)
def _role_of_folder(folder: str, has_main_sources: bool) -> str | None:
    names = [name[:100] for name in _NAMESPACE.sub(r"\1", f"{folder}/").split("/") if name]
    found = [_TOP_FOLDER.fullmatch(names[0]), *map(_ANY_FOLDER.fullmatch, names)] if names else []
    roles = [each.lastgroup for each in found if each]
    # A module called tools or docker that has main sources of its own is shipped like any other.
    roles = [role for role in roles if role != "build" or not has_main_sources or folder.lower() == "buildsrc"]
    # Fixtures lie within tests. Otherwise the outermost folder decides.
    return "fixtures" if "fixtures" in roles else next(iter(roles), None)
