import ast
import re
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest


@pytest.fixture(scope="module")
def root(request):
    return request.config.rootpath


@pytest.fixture(scope="module")
def imports(root):
    """Every absolute import of the source, those inside functions too."""
    files = [*root.glob("gpsi_app/**/*.py"), *root.glob("ui/**/*.py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    return [n for n in nodes if isinstance(n, ast.Import) or (isinstance(n, ast.ImportFrom) and not n.level)]


def top_name(node):
    return (node.module if isinstance(node, ast.ImportFrom) else node.names[0].name).split(".")[0]


def names(requirements):
    return {re.match(r"[\w.-]+", line)[0].lower().replace("_", "-") for line in requirements}


def project(root):
    return tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]


def test_every_library_that_is_imported_is_declared(root, imports):
    declared = names([*project(root)["dependencies"], *project(root)["optional-dependencies"]["cluster"]])
    # Each of these is pinned by the library that it is the core of.
    declared |= {"llvmlite", "pydantic-core", "shiboken6"}
    providers = metadata.packages_distributions()
    libraries = {top_name(node) for node in imports} - sys.stdlib_module_names - {"gpsi_app"}
    assert {"numpy", "reportlab"} <= libraries
    assert not [library for library in libraries if declared.isdisjoint(names(providers[library]))]


def test_every_declared_library_is_pinned_for_tested_pythons_only(root):
    lines = [line for line in (root / "constraints.txt").read_text("utf-8").splitlines() if line[:1] != "#"]
    assert all(re.fullmatch(r'[\w.-]+==[\w.]+; python_version < "3\.14"', line) for line in lines)
    groups = [project(root)["dependencies"], *project(root)["optional-dependencies"].values()]
    assert names(line for group in groups for line in group) - names(lines) == {"gpsi"}


def test_gpsi_needs_nothing_that_the_bundle_leaves_out(script, imports):
    statements = {
        ast.unparse(node) for node in imports if top_name(node) not in ("distributed", "__future__")
    }
    program = f"""
import sys

class LeftOut:
    def find_spec(self, name, *_):
        if name in {script("packaging/trimming.py").UNUSED_MODULES}:
            raise ModuleNotFoundError(name + " is left out by packaging/trimming.py")

sys.meta_path.insert(0, LeftOut())
"""
    program += "\n".join(sorted(statements))
    done = subprocess.run([sys.executable, "-"], input=program, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
