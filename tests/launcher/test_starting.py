"""Real launchers, venv and pip install a tiny project that has the product's shape and needs no registry."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from launcher import installation
from tests.running_app import ROOT

BACKEND = """
import os, pathlib, zipfile

def build_wheel(folder, *_, **__):
    if os.environ.get("BUILD") == "fails":
        raise OSError(28, "No space left on device")
    with zipfile.ZipFile(f"{folder}/fogreview-0-py3-none-any.whl", "w") as wheel:
        for path in pathlib.Path("fogreview").glob("*.py"):
            wheel.write(path)
        for name in "av h5py pyarrow scipy/signal sklearn torch fogreview/cli fogreview/web/server".split():
            wheel.writestr(f"{name}.py", "")
        wheel.writestr("fogreview-0.dist-info/METADATA", "Metadata-Version: 2.1\\nName: fogreview\\nVersion: 0\\n")
        wheel.writestr("fogreview-0.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr("fogreview-0.dist-info/RECORD", "")
    return "fogreview-0-py3-none-any.whl"
"""
APP = """
import os, socket, sys, time
from fogreview.about import VERSION

if os.environ.get("APP") == "stays":
    listening = socket.create_server(("127.0.0.1", int(sys.argv[-1])))
    print("listening", flush=True)
    time.sleep(60)
print("app", VERSION, sys.argv[1:])
"""


def download(folder, version):
    shutil.copytree(ROOT / "launcher", folder / "launcher", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Start-Mac.command", "Start-Windows.bat"):
        shutil.copy(ROOT / name, folder)
    (folder / "fogreview").mkdir()
    for name, text in {
        "pyproject.toml": '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n',
        "requirements.txt": "",
        "backend.py": BACKEND,
        "fogreview/__init__.py": "",
        "fogreview/__main__.py": APP,
        "fogreview/about.py": f'VERSION = "{version}"\n',
    }.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@contextmanager
def window(project, *arguments, **variables):
    """Leaving closes it, with all that runs in it."""
    process = subprocess.Popen(
        [project / "Start-Mac.command", *arguments],
        env={**os.environ, **variables},
        cwd=project.parent,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        start_new_session=True,
    )
    with process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def click(project, *arguments, ok=True, **variables):
    with window(project, *arguments, **variables) as process:
        said = process.stdout.read()
        assert (process.wait() == 0, "Traceback" in said) == (ok, False), said
    return said


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("FOGREVIEW_APP_FOLDER", str(folder := tmp_path / "Łukasz Ö" / "Application Support"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("BROWSER", "echo browser opens %s")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    return folder


@pytest.mark.skipif(os.name == "nt", reason="runs the Mac's launcher")
def test_an_installations_life_from_an_interrupted_first_run_to_an_update(home, tmp_path):
    first, newer = download(tmp_path / "Łukasz's files [1] & more", "0.9.0"), download(tmp_path / "newer", "0.10.0")
    (home / "env1").mkdir(parents=True)
    (home / "env1/notes.txt").touch()
    with window(first) as process:
        assert any("Step 1 of 3" in line for line in process.stdout)
        os.killpg(process.pid, signal.SIGSTOP)
        assert "being installed in another window" in click(first, ok=False)
    assert installation.current(home) is None

    said = click(first)
    assert "Step 2 of 3" in said and "app 0.9.0 ['serve', '--port'" in said
    assert click(first, "restore", "my backup.zip") == "app 0.9.0 ['restore', 'my backup.zip']\n"

    with window(first, APP="stays") as process:
        assert "Installing" not in "".join(iter(process.stdout.readline, "listening\n"))
        said = click(first)
        assert "browser opens http://127.0.0.1:85" in said and "app 0.9.0" not in said
        assert click(first, "check") == "app 0.9.0 ['check']\n"
        assert "Close its text window" in click(newer, ok=False)

    said = click(newer, BUILD="fails")
    assert "The disk is full" in said and "install.log" in said and "app 0.9.0" in said
    assert "app 0.10.0" in click(newer)
    said = click(first)
    assert "app 0.10.0" in said and "Installing" not in said

    in_use = json.loads((home / "installed.json").read_bytes())["folder"]
    assert sorted(path.name for path in home.glob("env*")) == ["env1", in_use]
    (home / in_use / "bin/python").unlink()
    assert installation.current(home) is None


def test_a_download_is_known_by_its_content(tmp_path):
    one, other = download(tmp_path / "one", "1.0.0"), download(tmp_path / "other", "1.0.0")
    for clutter in ("fogreview/.DS_Store", "fogreview/__pycache__/about.pyc", "fogreview/._about.py", "my notes.txt"):
        (other / clutter).parent.mkdir(exist_ok=True)
        (other / clutter).touch()
    assert installation.download_in(one) == installation.download_in(other)
    for changed in ("requirements.txt", "fogreview/__init__.py"):
        before = installation.download_in(other)
        (other / changed).write_bytes(b"#")
        assert installation.download_in(other) != before


@pytest.mark.skipif(os.name == "nt", reason="runs the Mac's launcher")
def test_a_launcher_without_its_files_says_so(home, tmp_path):
    project = download(tmp_path / "project", "1.0.0")
    (project / "requirements.txt").unlink()
    assert "requirements.txt is missing. Unpack the whole download" in click(project, ok=False)
    shutil.rmtree(project / "launcher")
    assert "Put it back" in click(project, ok=False)


def test_each_launcher_has_its_systems_line_endings_and_no_letter_that_a_code_page_could_change():
    windows, mac = (ROOT / "Start-Windows.bat").read_bytes(), (ROOT / "Start-Mac.command").read_bytes()
    assert windows.count(b"\r\n") == windows.count(b"\n") and windows.isascii()
    assert b"\r" not in mac and os.access(ROOT / "Start-Mac.command", os.X_OK)
