import doctest
import re

from tests.running_app import ROOT


def test_the_examples_in_the_docs_run_as_shown(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("S02R01.txt", "S02R02.txt"):
        (tmp_path / name).symlink_to(data / "daphnet" / name)
    pages = [path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))]
    examples = "\n".join(block for page in pages for block in re.findall(r"```pycon\n(.*?)```", page, re.S))
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(examples, {}, "docs", None, 0))
    assert (failed, tried > 10) == (0, True)


def test_every_link_in_the_docs_leads_somewhere():
    for page in (ROOT / "README.md", ROOT / "models" / "README.md", *(ROOT / "docs").glob("*.md")):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], page.name
