"""What is loaded when. The app listens as soon as it can, and loads its first page while the browser loads Streamlit.

All else waits until that page is drawn: until then it would take the processor.
"""

import gc
import importlib
import sys
import threading
import time
from collections.abc import Callable
from types import ModuleType

from fogreview.workflows.jobs.job_runner import JobRunner
from fogreview.workflows.recordings import patients
from fogreview.workflows.workspace import Workspace

first_page_asked = threading.Event()
first_page_loaded = threading.Event()
first_page_sent = threading.Event()
_loading, _loaded = threading.Lock(), dict[str, ModuleType]()
_first_page_drawn = threading.Event()
_put_off = set[Callable[[], None]]()
_WAIT_FOR_BROWSER_S, _WAIT_FOR_PAGE_S, _DRAWING_S = 5, 30, 1
# By Python's default, an import would hold up each step of sending the browser a file for 5 ms.
_TAKING_TURNS_S = 0.0005
_FOR_FIRST_PAGE = (
    "PIL.Image",
    "streamlit.material_icon_names",
    "fogreview.web.screens.recordings.upload",
    "fogreview.web.screens.recordings.corrections",
    "fogreview.web.screens.raters.assigning",
)
_FOR_LIST_OF_TRIALS = ("fogreview.web.screens.recordings.work_queue",)
_FOR_LATER_PAGES = (
    "fogreview.web.api",
    *_FOR_LIST_OF_TRIALS,
    "scipy.stats",
    "fogreview.web.screens.outcomes.study",
    "fogreview.web.screens.models.model_review",
)


def load(name: str) -> ModuleType:
    """One at a time: two threads that import the same library can each get a module that the other has only begun."""
    if name not in _loaded:
        with _loading:
            _loaded[name] = importlib.import_module(name)
    return _loaded[name]


def after_first_page(start: Callable[[], None]) -> None:
    """For a page that starts something in the background."""
    start() if _first_page_drawn.is_set() else _put_off.add(start)


def load_first_page(workspace: Workspace) -> None:
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(_TAKING_TURNS_S)
    try:
        for name in (*_FOR_FIRST_PAGE, *(_FOR_LIST_OF_TRIALS if patients.all_patients(workspace) else ())):
            load(name)
        gc.freeze()  # Streamlit collects garbage after each page, before the last of it is sent
    finally:
        sys.setswitchinterval(usual_s)
        first_page_loaded.set()


def warm_up(workspace: Workspace, runner: JobRunner) -> None:
    load_first_page(workspace)
    if first_page_asked.wait(_WAIT_FOR_BROWSER_S) and first_page_sent.wait(_WAIT_FOR_PAGE_S):
        time.sleep(_DRAWING_S)
    _first_page_drawn.set()
    while _put_off:
        _put_off.pop()()
    runner.warm_up()
    for name in _FOR_LATER_PAGES:
        load(name)
    # Modules live for good. Left in, they make each full collection stop every page and every save for 0.2 s.
    gc.freeze()
