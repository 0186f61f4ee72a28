import ast
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.utils import canonicalize_name

from tests.running_app import ROOT
from tests.samples import table_rows, write_rows


@pytest.fixture(scope="module")
def nodes():
    folders = ("fogreview", "pages", "db", "models", "examples", "launcher")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    return [(path.relative_to(ROOT), node) for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]


def leaves_the_encoding_to_the_system(call):
    name, options = getattr(call.func, "attr", getattr(call.func, "id", "")), {each.arg for each in call.keywords}
    if "encoding" in options:
        return False
    if name in ("open", "fdopen"):
        given = [*call.args, *(each.value for each in call.keywords if each.arg == "mode")]
        modes = [each.value for each in given if isinstance(each, ast.Constant) and isinstance(each.value, str)]
        # Zips, videos, descriptors and a workspace's address are opened by the same word, and never as text.
        owner = ast.unparse(getattr(call.func, "value", call.func))
        if re.search(r"archive|packed|outer|zip|^(av|os|webbrowser|address|folder)$", owner, re.I):
            return name == "fdopen" and not any("b" in mode for mode in modes)
        return not any("b" in mode for mode in modes)
    needed = {"read_text": 1, "write_text": 2, "TextIOWrapper": 2, "FileHandler": 3}.get(name, 0)
    return len(call.args) < needed or (name in ("run", "Popen", "check_output") and "text" in options)


@pytest.mark.parametrize(
    ("code", "is_left"),
    [
        ("path.open()", True),
        ("open(path, 'w')", True),
        ("path.write_text(text)", True),
        ("subprocess.run(command, text=True)", True),
        ("path.open('rb')", False),
        ("path.read_text(encoding='utf-8')", False),
    ],
)
def test_a_missing_encoding_is_recognised(code, is_left):
    assert leaves_the_encoding_to_the_system(ast.parse(code).body[0].value) == is_left


def test_every_text_file_is_opened_with_an_encoding(nodes):
    calls = ((path, node) for path, node in nodes if isinstance(node, ast.Call))
    assert [f"{path}:{call.lineno}" for path, call in calls if leaves_the_encoding_to_the_system(call)] == []


def test_every_imported_package_is_declared_and_the_launcher_imports_none(nodes):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for name, listed in project["optional-dependencies"].items() if name != "dev" for each in listed]
    words = (re.findall(r"[\w-]+", re.split("[<>=]", each)[0]) for each in project["dependencies"] + extras)
    declared, providers = {canonicalize_name(word) for each in words for word in each}, packages_distributions()
    undeclared = set()
    for path, node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom) and path.parts[0] != "examples":
            for name in [node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names]:
                top, is_launcher = name.split(".")[0], path.parts[0] == "launcher"
                own = {"launcher"} if is_launcher else {"fogreview", "models"}
                is_declared = declared & set(map(canonicalize_name, providers.get(top, ()))) and not is_launcher
                if top not in own and top not in sys.stdlib_module_names and not is_declared:
                    undeclared.add(f"{path}: {top}")
    assert undeclared == set()


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", "\\u0141ukasz é"), ("utf-8", "Łukasz é")])
def test_redirected_output_survives_a_letter_that_its_code_page_lacks(tmp_path, encoding, name):
    path = write_rows(tmp_path / "Łukasz é.csv", table_rows())
    result = subprocess.run(
        [sys.executable, "-m", "fogreview", "inspect", path],
        env={**os.environ, "PYTHONIOENCODING": encoding},
        capture_output=True,
    )
    assert (result.returncode, name in result.stdout.decode(encoding)) == (0, True), result.stderr
