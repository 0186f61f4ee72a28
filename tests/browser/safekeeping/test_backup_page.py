from playwright.sync_api import expect

from fogreview.workflows.safekeeping import backups, daily_backups, restoring
from tests.browser.recordings.test_recordings_page import button, settle
from tests.running_app import ForkedApp
from tests.safekeeping.test_daily import made_older
from tests.samples import add_trial
from tests.servers import wait_until

PASSPHRASE = "several plain words"


def test_from_the_reminder_to_encrypted_daily_backups_that_go_on_after_a_restart(workspace, page, tmp_path):
    add_trial(workspace)
    backups.back_up(workspace, tmp_path / "old.zip")
    made_older(workspace, 9)
    (stick := tmp_path / "stick").mkdir()
    with ForkedApp(workspace.folder) as app:
        page.goto(app.url)
        expect(page.get_by_text("The last good backup is 9 days old.")).to_be_visible()
        page.get_by_role("link", name="Go to Backup").click()
        page.get_by_text("Passphrase: none").click()
        for again, answer in (("another", "The two passphrases differ"), (PASSPHRASE, "new backups are encrypted")):
            settle(page)
            page.get_by_role("textbox", name="New passphrase").fill(PASSPHRASE)
            page.get_by_role("textbox", name="The same again").fill(again)
            button(page, "Encrypt new backups").click()
            expect(page.get_by_text(answer)).to_be_visible()
        page.get_by_role("textbox", name="Folder for backups").fill(str(stick))
        button(page, "Back up every day").click()
        expect(page.get_by_text(" MB, encrypted)")).to_be_visible()
        page.get_by_text("Keep, download, restore").click()
        with page.expect_download() as downloading:
            button(page, "Download the latest backup").click()
        assert restoring.verify(downloading.value.path(), passphrase=PASSPHRASE).trials == 1
        wait_until(lambda: daily_backups.latest_job(workspace).finished)
    daily_backups._change(workspace, done_on="2020-01-01")
    with ForkedApp(workspace.folder):
        wait_until(lambda: len(list(stick.glob("fogreview-daily-*.zip"))) == 2)
