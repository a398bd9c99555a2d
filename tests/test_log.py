"""The log: what is told, in which words, when, and to whom."""

import threading
import warnings
from contextlib import contextmanager

import pytest

from geotri import log
from geotri.errors import GeotriWarning
from geotri.log import Log, about, advance, announce, heard_by, note, silenced, warn, watched
from geotri.threads import in_parallel, limit_threads


@contextmanager
def heard():
    texts = []
    with heard_by(lambda message: texts.append(str(message))):
        yield texts


def told(texts_by_step, among):
    with heard() as texts, Log():
        for step, text in texts_by_step.items():
            with about(step, "step", among):
                note("merged", text)
    return texts


def test_without_a_listener_a_warning_is_pythons_and_blames_the_caller():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        note("a", "A note.")
        warn("b", "A warning.")
    (only,) = caught
    assert (only.category, str(only.message)) == (GeotriWarning, "A warning.")
    assert only.filename == __file__


def test_a_message_without_a_subject_is_passed_on_at_once_and_once():
    with heard() as texts, Log() as record:
        warn("crs", "No CRS.")
        assert texts == ["No CRS."]
        note("res", "Chose 2 m.")
        warn("crs", "No CRS.")
        warn("crs", "Another CRS.")
    assert texts == ["No CRS.", "Chose 2 m.", "Another CRS."]
    assert (record.notes, record.warnings) == (["Chose 2 m."], ["No CRS.", "Another CRS."])


@pytest.mark.parametrize(
    ("said", "among", "expected"),
    [
        ({"May": "Two."}, 1, ["Two."]),
        ({"May": "Two."}, 3, ["May: Two."]),
        ({"May": "May is empty."}, 3, ["May is empty."]),
        ({"May": "Two.", "June": "Two."}, 3, ["May and 1 more: Two."]),
        ({"May": "Two.", "June": "Two."}, 2, ["Two."]),
        ({"May": "Two.", "June": "Six."}, 2, ["May: Two.", "June: Six."]),
        (
            dict(zip("ABCD", "1234", strict=True)),
            9,
            ["A: 1 (Similar for 3 other steps, with other details.)"],
        ),
    ],
)
def test_like_messages_are_told_once_with_their_subjects(said, among, expected):
    assert told(said, among) == expected


def test_a_text_that_only_begins_like_its_subject_is_still_labelled():
    assert told({"M": "Merged 2 points."}, 3) == ["M: Merged 2 points."]


def test_a_text_that_names_its_subject_does_not_hide_the_others():
    said = {"May": "May is the default.", "June": "May is the default."}
    assert told(said, 3) == ["May and 1 more: May is the default."]


def test_keys_and_kinds_are_kept_apart():
    with heard(), Log() as record:
        for number in range(5):
            with about(f"s{number}", "step", 6):
                note("merged", f"Merged {number}.")
                note("skipped", "Skipped one.")
                warn("merged", "They differ.")
    assert record.notes == [
        "s0: Merged 0. (Similar for 4 other steps, with other details.)",
        "s0 and 4 more: Skipped one.",
    ]
    assert record.warnings == ["s0 and 4 more: They differ."]


def test_subjects_nest():
    with heard() as texts, Log(), about("rain", "field", 2), about("May", "step", 2):
        note("merged", "Two.")
    assert texts == ["rain: May: Two."]


def test_waiting_messages_are_told_even_after_an_error():
    with heard() as texts, pytest.raises(ZeroDivisionError), Log(), about("a.csv", "input", 2):
        warn("strays", "A stray.")
        assert texts == []
        raise ZeroDivisionError
    assert texts == ["a.csv: A stray."]


def test_a_trial_is_silent_but_keeps_its_messages():
    steps = []
    with heard() as texts, watched(lambda *step: steps.append(step)):
        with silenced() as trial:
            warn("a", "Hidden.")
            advance(1, 2)
        note("b", "Shown.")
        advance(2, 2)
    assert (texts, steps, trial.warnings) == (["Shown."], [(2, 2)], ["Hidden."])


def test_watching_one_thing_leaves_the_other_listener():
    phases, steps = [], []
    with watched(phase=phases.append), watched(lambda *step: steps.append(step)):
        announce("Triangulating")
        advance(3, 4)
    announce("Unheard")
    assert (phases, steps) == (["Triangulating"], [(3, 4)])


def test_a_portion_scales_progress():
    shares = []
    with watched(lambda done, total: shares.append(done / total)), log.portion(0.2, 0.6):
        for done in range(3):
            advance(done, 2)
    assert shares == [0.2, 0.4, 0.6]


def test_lazy_work_is_recorded_but_not_its_consumer():
    def work():
        for number in range(2):
            note("made", f"Made {number}.")
            yield number

    record = Log()
    with heard() as texts:
        for number in record.during(work()):
            note("taken", f"Took {number}.")
    assert texts == ["Made 0.", "Took 0.", "Made 1.", "Took 1."]
    assert record.notes == ["Made 0.", "Made 1."]


def test_abandoned_lazy_work_is_closed_within_its_context():
    def work():
        try:
            yield None
            yield None
        finally:
            note("closed", "Closed.")

    with heard() as texts:
        items = log.within(lambda: about("a.csv", "input", 2), work())
        assert next(items) is None
        items.close()
    assert texts == ["a.csv: Closed."]


def test_workers_tell_the_log_of_their_job():
    with heard(), Log() as record, limit_threads(2):
        list(in_parallel(lambda number: note("part", f"Part {number}."), range(8)))
    assert sorted(record.notes) == [f"Part {number}." for number in range(8)]


def test_jobs_on_two_threads_keep_their_own_messages():
    both_listening, notes = threading.Barrier(2), {}

    def job(name):
        with Log() as record:
            both_listening.wait(30)
            note("name", name)
            both_listening.wait(30)
        notes[name] = record.notes

    threads = [threading.Thread(target=job, args=[name]) for name in "ab"]
    for each in threads:
        each.start()
    for each in threads:
        each.join()
    assert notes == {"a": ["a"], "b": ["b"]}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([5, 5], ["0.csv and 1 more: Skipped 5."]),
        ([1, 2, 3, 900], [f"{k}.csv: Skipped {n}." for k, n in enumerate([1, 2, 3, 900])]),
    ],
)
def test_no_input_stands_for_the_others(rows, expected):
    with Log() as record:
        for place, skipped in enumerate(rows):
            with about(f"{place}.csv", log.INPUT, len(rows)):
                log.note("skipped", f"Skipped {skipped}.")
    assert record.notes == expected
