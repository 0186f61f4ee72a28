"""Most tests run commands as forks. These check that a fork is like a new process, and what a fork could hide."""

import ast
import os
import subprocess
import sys
from graphlib import TopologicalSorter

from tests import forking
from tests.running_app import ROOT
from tests.samples import table_rows, write_rows


def test_a_new_process_and_a_fork_give_the_same_answers(tmp_path, monkeypatch):
    write_rows(tmp_path / "walk.csv", table_rows())
    monkeypatch.chdir(tmp_path)

    def answers(run, name):
        monkeypatch.setenv("FOGREVIEW_WORKSPACE", str(tmp_path / name))
        commands = ("import walk.csv absent.csv --patient P1", "export --out out", "detect walk.csv --out out")
        results = [run([sys.executable, "-m", "fogreview", *each.split()]) for each in commands]
        written = [(tmp_path / "out" / each).read_text("utf-8-sig") for each in ("outcomes.csv", "walk.csv")]
        return [each.returncode for each in results], [(each.stdout, each.stderr) for each in results], written

    new = answers(lambda command: subprocess.run(command, capture_output=True, text=True), "new")
    (tmp_path / "out").rename(tmp_path / "earlier")
    assert new[0] == [1, 0, 0]
    assert answers(forking.run, "forked") == new


def test_what_python_reads_as_it_starts_reaches_the_command(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii:backslashreplace")
    result = forking.run([sys.executable, "-m", "json.tool", "--no-ensure-ascii"], '"\\u0141"')
    assert (result.returncode, result.stdout) == (0, '"\\u0141"\n')
    monkeypatch.delenv("PYTHONIOENCODING")
    assert forking.run([sys.executable, "-m", "json.tool", "--no-ensure-ascii"], '"\\u0141"').stdout == '"Ł"\n'


def test_no_modules_import_each_other_in_a_circle():
    """Such a circle fails only when entered at certain modules, which a fork has loaded already."""
    paths = {str(path.relative_to(ROOT))[:-3].replace(os.sep, "."): path for path in ROOT.glob("fogreview/**/*.py")}
    imported = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.ImportFrom):
                imported[name] |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)} & paths.keys()
            elif isinstance(node, ast.Import):
                imported[name] |= {each.name for each in node.names} & paths.keys()
    assert "fogreview.errors" in imported["fogreview.store.workspace"]
    TopologicalSorter(imported).prepare()
