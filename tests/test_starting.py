import subprocess
import sys

LOADED = """
import sys
from pathlib import Path
from streamlit import delta_generator
from streamlit.components.v2 import manifest_scanner
from fogreview.web import server, warming_up
from fogreview.workflows.workspace import Workspace

def heavy():
    print(*(name for name in ("pyarrow", "pandas", "scipy", "torch") if name in sys.modules))

# The server switches these off by name, which would fail silently if Streamlit renamed them.
manifest_scanner.scan_component_manifests, delta_generator._use_warning_has_been_displayed
server.app_arguments()
heavy()
warming_up.load_first_page(Workspace(Path(sys.argv[1])))
heavy()
"""


def test_the_app_listens_without_heavy_libraries_and_its_first_page_needs_only_the_table_reader(tmp_path):
    done = subprocess.run([sys.executable, "-c", LOADED, tmp_path], capture_output=True, text=True, check=True)
    before_listening, for_first_page = done.stdout.splitlines()
    assert before_listening == ""
    assert set(for_first_page.split()) <= {"pyarrow"}
