import datetime
import sys

import pytest

from fogreview.errors import FogReviewError, NotAllowedError, SignInError
from fogreview.web import server
from fogreview.web.current import served_workspace
from fogreview.workflows import settings
from fogreview.workflows.access import accounts, audit_trail, signing_in
from fogreview.workflows.access.roles import Person
from fogreview.workflows.access.signing_in import Guesses, TooManyGuessesError
from fogreview.workflows.labelling import editing
from fogreview.workflows.outcomes import exporting
from fogreview.workflows.raters import assignments
from fogreview.workflows.recordings import deletion, trials
from tests import forking
from tests.samples import add_trial, span

PASSWORD = "several plain words"


def sign_in(workspace, name="AB", password=PASSWORD):
    return signing_in.sign_in(workspace, name, password, Guesses())


def test_the_first_account_turns_sign_in_on_and_lets_the_server_listen_anywhere(workspace):
    served_workspace.cache_clear()
    assert signing_in.identify(workspace, "", "AB") == Person("AB")
    with pytest.raises(FogReviewError, match="has no accounts"):
        server.check_address("0.0.0.0")
    with pytest.raises(FogReviewError, match="first account must be an administrator"):
        accounts.add(workspace, "AB", PASSWORD, "rater")
    accounts.add(workspace, "AB", PASSWORD, "administrator")
    server.check_address("0.0.0.0")
    assert signing_in.identify(workspace, "", "AB") is None
    token = sign_in(workspace, " ab ")
    assert signing_in.identify(workspace, token, "CD") == Person("AB", "administrator", 1)

    stored = b"".join(path.read_bytes() for path in workspace.folder.glob("*.sqlite*"))
    assert (b"$argon2id$" in stored, PASSWORD.encode() in stored, token.encode() in stored) == (True, False, False)
    with pytest.raises(FogReviewError, match="only administrator"):
        accounts.change(workspace, "AB", disabled=True)
    assert signing_in.identify(workspace, token)


def test_a_sign_in_expires(workspace, monkeypatch):
    accounts.add(workspace, "AB", PASSWORD, "administrator")
    token, later = sign_in(workspace), signing_in.now() + datetime.timedelta(hours=12, seconds=1)
    monkeypatch.setattr(signing_in, "now", lambda: later)
    assert signing_in.identify(workspace, token) is None


def test_guessing_is_slowed_more_and_more_by_name_and_by_address():
    now_s, tries = 0, []
    guesses = Guesses(lambda: now_s)
    for now_s in range(1000):
        try:
            guesses.admit("ab", f"address {now_s}")
            tries.append(now_s)
        except TooManyGuessesError:
            continue
    assert tries == [0, 1, 2, 3, 4, 6, 10, 18, 34, 66, 130, 258, 514, 814]
    for number in range(30):
        guesses.admit(f"name {number}", "one address")
    with pytest.raises(TooManyGuessesError, match="Try again in 2 s"):
        guesses.admit("another name", "one address")


def test_a_password_is_reset_from_the_command_line(workspace, cli):
    def with_password(password, *arguments):
        command = [sys.executable, "-m", "fogreview", "accounts", *arguments]
        return forking.run(command, password + "\n")

    assert "10 to 1,000 characters" in with_password("short", "add", "AB").stderr
    with_password(PASSWORD, "add", "AB")
    token = sign_in(workspace)
    with_password("a café by the sea", "reset-password", "ab")
    assert signing_in.identify(workspace, token) is None
    with pytest.raises(SignInError, match="wrong"):
        sign_in(workspace)
    assert sign_in(workspace, password="a cafe\u0301 by the sea")
    assert cli("accounts", "list", "--json").json == {
        "accounts": [{"name": "AB", "role": "administrator", "disabled": False}]
    }


def test_earlier_work_is_linked_to_an_account_and_none_is_lost(workspace, rate):
    alone, both = add_trial(workspace), add_trial(workspace)
    assignments.assign(workspace, [alone], ["ab"], blinded=True)
    earlier = [rate(trial, "ab", [span("episode", 1, 2)], hand_in=False) for trial in (alone, both)]
    editing.open_for(workspace, alone, "Rater 1")
    rate(both, "Rater 1", [span("episode", 5, 6)])
    accounts.add(workspace, "Rater 1", PASSWORD, "administrator")
    assert accounts.link(workspace, "AB", "rater 1") == accounts.Linked(moved=1, left=1)
    now = editing.open_for(workspace, alone, "Rater 1")
    assert (now.id, now.blinded, now.sets[0].editable) == (earlier[0], True, True)
    assert [each.author for each in editing.history(workspace, now.id)] == ["ab"]
    assert [each.title for each in editing.label_sets_of(workspace, both)] == ["ab", "Rater 1"]


def test_what_is_for_administrators_is_refused_to_a_rater(workspace):
    trial, rater = add_trial(workspace), workspace.used_by(Person("CD", "rater", 2))
    for attempt in (
        lambda: accounts.add(rater, "EF", PASSWORD, "administrator"),
        lambda: accounts.change(rater, "CD", role="administrator"),
        lambda: accounts.reset_password(rater, "AB", PASSWORD),
        lambda: accounts.link(rater, "AB", "CD"),
        lambda: assignments.assign(rater, [trial], [], blinded=False),
        lambda: audit_trail.entries(rater),
        lambda: deletion.delete_patients(rater, [1]),
        lambda: settings.save(rater, settings.Settings()),
    ):
        with pytest.raises(NotAllowedError, match="administrator"):
            attempt()


def test_the_audit_trail_says_who_changed_exported_and_deleted_what(workspace, rate):
    trial = add_trial(workspace)
    rate(trial, "CD", [span("episode", 1, 2)])
    reader = workspace.used_by(Person("EF", "read-only", 3))
    exporting.to_zip(reader, trials.queue(reader), "eaf")
    assert [entry[1:] for entry in audit_trail.entries(workspace, most=2)] == [
        ("EF", "export", "exported", "ELAN; 1 of the trials of P1"),
        ("CD", "labels", "mark", "P1, walk.csv: CD"),
    ]
    deletion.delete_patients(workspace.used_by(Person("AB")), [1])
    assert [entry[1:] for entry in audit_trail.entries(workspace, words="ab DELETED")] == [
        ("AB", "deletion", "deleted a patient", "P1"),
        ("AB", "deletion", "deleted a trial with its labels", "P1, walk.csv"),
    ]
