"""Chromium with what Safari 16.4 and Firefox 115 lack taken out of it."""

from playwright.sync_api import expect

from tests.browser.timeline import Timeline
from tests.samples import add_trial

OLD_MAC = """
for (const type of [Element, HTMLElement, HTMLButtonElement])
    for (const name of Object.getOwnPropertyNames(type.prototype))
        if (/popover|^aria|^role$/i.test(name)) delete type.prototype[name];
for (const name of ["matches", "closest", "querySelector"]) {
    const known = Element.prototype[name];
    Element.prototype[name] = function (selector) {
        return known.call(this, selector.replace(":popover-open", ":unknown"));
    };
}
Object.defineProperty(navigator, "platform", { value: "MacIntel" });
"""


def test_keys_and_menus_work_without_popovers_and_a_mac_is_told_of_cmd(shared_app, page):
    page.add_init_script(OLD_MAC)
    timeline = Timeline(page).open(shared_app, add_trial(shared_app.workspace))
    timeline.press("Home", "i", "ArrowRight", "o", "Backspace")
    expect(timeline.message).to_contain_text("Cmd+Z brings it back")
    timeline.press("Meta+z")
    assert timeline.saved_seconds(shared_app) == [0, 3]
    expect(timeline.button("Undo")).to_have_attribute("title", "Undo (Cmd+Z)")

    menu = timeline.root.locator(".dropdown:visible")
    expect(menu).to_have_count(0)
    timeline.root.get_by_role("button", name="Channels").click()
    menu.get_by_role("checkbox").first.click()
    timeline.press("Backspace")
    page.mouse.click(5, 850)
    expect(menu).to_have_count(0)
    assert timeline.read("review.display.hidden.size")
    assert timeline.saved_seconds(shared_app) == [0, 3]

    timeline.press("a", "?")
    expect(timeline.root.get_by_role("dialog")).to_contain_text("Cmd+Shift+Z")
    assert "Ctrl" not in timeline.root.inner_html()
    expect(timeline.button("Task")).to_have_attribute("aria-pressed", "true")
    expect(page.get_by_text("This browser is too old")).to_have_count(0)


def test_a_browser_that_is_older_still_is_told_so(shared_app, page):
    page.add_init_script("delete window.OffscreenCanvas")
    page.goto(shared_app.url)
    expect(page.get_by_role("alert").filter(has_text="too old")).to_contain_text("Safari 16.4, Firefox 115")
