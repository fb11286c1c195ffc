import pytest

from faultcast.extractors.code.rough_measures import code_lines_and_branches
from faultcast.extractors.file_roles import file_role_of

PATHS = {
    None: """src/app/main.py lib/contest.rb src/latest.js pkg/attestation/verify.go src/net/testing/server.go
        pkg/build/builder.go app/setup.py src/main/java/com/example/App.java lib/com/example/Shop.java
        src/main/java/org/unit/test/RunTest.java tools/src/main/java/Cli.java src/build.rs src/Request.cs main.go
        src/app/app.config.ts features/login/src/main/kotlin/Login.kt src/document/specs.py""",
    "tests": """tests/test_a.py pkg/a/test_b.py conftest.py a/b_test.go src/x.test.tsx src/x.spec.ts src/__tests__/x.js
        core/src/test/java/A.java app/src/androidTest/A.kt Src/Shop.Tests/Cart.cs spec/cart_spec.rb t/basic.pl
        src/io/tests.rs base/a_unittest.cc test/test-loop.c Tests/AppTests/A.swift lib/CartTest.php testing/a.py
        testsuite-native/src/main/java/A.java fuzz/target.rs types/a.test-d.ts""",
    "fixtures": "tests/fixtures/a.js pkg/testdata/a.go src/__mocks__/fs.js",
    "examples": "examples/a.rs example/src/main/java/A.java samples/A.cs src/Button.stories.tsx playground/a.ts",
    "docs": "docs/conf.py doc/code/a.c README.md CHANGES website/a.js",
    "benchmarks": "benches/a.rs benchmarks/a.py microbench/src/main/java/A.java src/a.bench.ts",
    "build": """setup.py build.rs crates/a/build.rs Gruntfile.js pkg/rollup.config.mjs .github/a.sh .eslintrc.js ci/a.py
        scripts/release.js app/build.gradle.kts buildSrc/src/main/kotlin/A.kt CMakeLists.txt""",
    "generated": "api/a.pb.go a_pb2.py web/a.min.js dist/a.js Form.Designer.cs zz_generated.deepcopy.go lib/a.g.dart",
    "vendored": "vendor/a/b.go deps/lua/a.c src/third_party/z/test/a.c web/node_modules/a/index.js",
}


@pytest.mark.parametrize("role", PATHS)
def test_a_path_has_the_role_that_its_language_s_conventions_give_it(role):
    paths = PATHS[role].split()
    assert {path: file_role_of(path) for path in paths} == dict.fromkeys(paths, role)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_comments_and_blank_lines_are_neither_code_nor_branches(newline):
    lines = ["#include <a.h>", "", "/* if this", " * or for that */", "if (a && b)", "  // while", "  iffy();"]
    assert code_lines_and_branches(newline.join(lines).encode(), "a.c") == (3, 2)
