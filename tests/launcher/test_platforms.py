import os
import re
import subprocess
import sys
import tomllib

import pytest
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from launcher import LauncherError, installation, pythons, steps, supported
from launcher.supported import Computer
from tests.running_app import ROOT

WINDOWS, MAC = Computer("Windows", "x86_64", (10, 0)), Computer("macOS", "arm64", (15, 2))
GOOD = pythons.Python("python.exe", (3, 13), "amd64", True, "C:\\Python313", True)


def resolve(computer, python):
    """The packages that would be installed there from wheels alone. Only their metadata is fetched."""
    processor, version = computer.processor.replace("arm64", "aarch64"), [str(part) for part in computer.version]
    system = {"Windows": "pc-windows-msvc", "macOS": "apple-darwin", "Linux": f"manylinux_{'_'.join(version)}"}
    extras = [f"--extra={name}" for name in project()["optional-dependencies"] if name != "dev"]
    target = [f"--python-platform={processor}-{system[computer.system]}", "--python-version={}.{}".format(*python)]
    pins = ["pyproject.toml", "--constraints=requirements.txt", "--only-binary=:all:", "--no-header", "--no-annotate"]
    return subprocess.run(
        [sys.executable, "-m", "uv", "pip", "compile", f"--python={sys.executable}", *pins, *extras, *target],
        env={**os.environ, "MACOSX_DEPLOYMENT_TARGET": f"{version[0]}.0"},
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
    )


def project():
    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.fixture(scope="module")
def registry():
    """uv asks the registry that pip is set to ask, and trusts the system's certificates."""
    said = subprocess.run([sys.executable, "-m", "pip", "config", "list"], capture_output=True, encoding="utf-8").stdout
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UV_SYSTEM_CERTS", "1")
        if found := re.search(r"^(?::env:|global|install)\.index-url='(.*)'", said, re.M):
            patch.setenv("UV_DEFAULT_INDEX", found[1])
        if "Failed to fetch" in resolve(WINDOWS, supported.PYTHONS[0]).stderr:
            pytest.skip("needs the package registry")
        yield


@pytest.mark.parametrize("computer", supported.OLDEST, ids=lambda each: f"{each.system}-{each.processor}")
def test_every_package_is_pinned_and_has_a_wheel_for_each_supported_python(registry, computer):
    pins = re.findall(r"^([\w.-]+)==", (ROOT / "requirements.txt").read_text(encoding="utf-8"), re.M)
    for python in supported.PYTHONS:
        result = resolve(computer, python)
        assert result.returncode == 0, f"Python {python}: {result.stderr}"
        chosen = dict(line.split("==") for line in result.stdout.split())
        assert chosen["torch"].startswith("2.13.") == (computer.system != "Windows")
        unpinned = chosen.keys() - set(map(canonicalize_name, pins))
        assert [name for name in unpinned if not name.startswith(("nvidia-", "cuda-", "triton"))] == []


def test_the_check_notices_a_missing_wheel(registry):
    assert "No solution found" in resolve(Computer("macOS", "x86_64", (14,)), (3, 12)).stderr


def test_pip_the_launcher_and_the_readme_name_the_same_pythons():
    allowed = SpecifierSet(project()["requires-python"])
    assert tuple((3, minor) for minor in range(30) if f"3.{minor}.1" in allowed) == supported.PYTHONS
    assert supported.PYTHON_RANGE in (ROOT / "README.md").read_text(encoding="utf-8")
    for name in ("README.md", "Start-Windows.bat", "Start-Mac.command"):
        assert f"newest Python {supported.ADVISED_PYTHON}" in (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("computer", "words"),
    [
        (Computer("macOS", "x86_64", (15, 1)), "Apple chip .* has a 64-bit Intel or AMD processor"),
        (Computer("macOS", "arm64", (13, 7)), "macOS 14 or later.* has macOS 13.7"),
        (Computer("Windows", "arm64", (10, 0)), "has an ARM processor"),
        (Computer("Windows", "x86", (10, 0)), "64-bit.* has an x86 processor"),
        (Computer("Windows", "x86_64", (6, 3)), "Windows 10 or 11"),
        (Computer("Linux", "x86_64", (2, 17)), "has glibc 2.17"),
        (Computer("Linux", "x86_64", ()), "has no known glibc"),
        (Computer("FreeBSD", "x86_64", ()), "Windows, macOS or Linux"),
    ],
)
def test_an_unsupported_computer_is_told_why(computer, words):
    with pytest.raises(LauncherError, match=words):
        supported.check_computer(computer)


def test_supported_computers_pass_this_one_too():
    for computer in (*supported.OLDEST, WINDOWS, MAC):
        supported.check_computer(computer)
    subprocess.run([sys.executable, "-m", "launcher.supported"], cwd=ROOT, check=True)


def test_windows_needs_the_library_that_torch_loads(tmp_path):
    (tmp_path / "System32").mkdir()
    with pytest.raises(LauncherError, match=r"Visual C\+\+"):
        supported.check_visual_cpp(tmp_path)
    (tmp_path / "System32/msvcp140.dll").touch()
    supported.check_visual_cpp(tmp_path)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": (3, 15)}, "3.15 in C:.* is too new"),
        ({"version": (3, 9)}, "3.9 in C:.* is too old"),
        ({"is_usual": False}, "64-bit kind"),
        ({"built_for": "arm64"}, "another kind of processor"),
        ({"home": "C:\\Program Files\\WindowsApps\\PythonSoftwareFoundation.Python.3.13"}, "Microsoft Store"),
        ({"has_venv": False}, "python3-venv"),
    ],
)
def test_an_unsuitable_python_is_passed_over_or_named_with_where_to_get_one(change, words):
    unsuitable = GOOD._replace(**change)
    assert pythons.choose([None, unsuitable, GOOD], WINDOWS) == GOOD
    with pytest.raises(LauncherError, match=f"(?s){words}.*python.org/downloads/windows"):
        pythons.choose([None, unsuitable], WINDOWS)


def test_a_real_python_describes_itself_and_anything_else_is_none(tmp_path):
    found = pythons.describe([sys.executable])
    assert (found.version, pythons.flaw(found, supported.this_computer())) == (sys.version_info[:2], "")
    assert pythons.describe([str(tmp_path / "absent")]) is None
    assert pythons.describe([sys.executable, "-c", "print('Python was not found')"]) is None


def test_room_and_the_length_of_the_path_are_checked_first(tmp_path):
    with pytest.raises(LauncherError, match=r"needs 3 GB .* has 1\.2 GB free"):
        installation.check_place(tmp_path, "macOS", 1_200_000_000)
    with pytest.raises(LauncherError, match="too long for Windows"):
        installation.check_place(tmp_path / ("x" * 90), "Windows", 10**10)
    installation.check_place(tmp_path / ("x" * 90), "macOS", 10**10)


def test_pips_output_becomes_progress_and_advice():
    log = "Processing ./\nCollecting av>=14 (from fogreview)\n  Downloading av.whl\nCollecting torch<2.14\n"
    assert steps.activity(log) == "fetching package 2, torch"
    assert steps.activity(log + "Installing collected packages: av").startswith("unpacking")
    assert "internet" in steps.cause("Retrying after connection broken by 'NewConnectionError(...)'")
    assert "disk is full" in steps.cause("ERROR: Could not install packages: [Errno 28] No space left on device")
