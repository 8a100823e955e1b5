"""The plan alone, with no archive and no disk."""

import copy
from datetime import UTC, datetime

from store.base.digests import digests_of
from store.core.config.file_types import parse_file_types
from store.ingest.content import Staged
from store.ingest.model import ExaminedFile, IncomingFile, IngestOptions
from store.ingest.plan.planning import plan_batch
from store.ingest.plan.state.facts import Facts
from store.media.metadata.model import Metadata

TYPES = parse_file_types("jpg=pic\nnef=raw\nxmp=sidecar", "extensions.txt")
NOW = int(datetime(2020, 6, 15, 12, tzinfo=UTC).timestamp()) * 10**9
SHOT = "2014-08-12T10:00:00"


def examined(source, captured=SHOT, data=None, mtime_ns=NOW, options=None, **metadata):
    name, staged = source.rpartition("/")[2], Staged("nowhere")
    incoming = IncomingFile(staged, name, source, mtime_ns, options or IngestOptions())
    digests = digests_of([data or source.encode()])
    return ExaminedFile(incoming, digests, Metadata(captured=captured, **metadata), TYPES.kind(name), staged)


def results(files, facts=None):
    plan = plan_batch(files, facts or Facts(NOW, TYPES))
    outcomes = [plan.outcomes[file] for file in files]
    return [(each.status, each.version and each.version.path.removeprefix("by-date/")) for each in outcomes]


def test_a_new_photo_takes_these_records():
    plan = plan_batch([examined("/card/a.jpg", keywords=[["Sea"]])], Facts(NOW, TYPES, {"photo": 7}))
    kinds = "object photo file version working working working source category labelled classified"
    assert [record.TYPE for record in plan.records] == kinds.split()
    assert plan.records[1].photo == 8
    assert [each.staged for each in plan.placements] == ["nowhere"]


def test_later_files_see_what_was_planned_for_earlier_ones():
    files = [
        examined("/card/a.jpg", data=b"one"),
        examined("/card/a.nef"),
        examined("/other/a.jpg", "2014-08-12T18:00:00"),
        examined("/backup/copy.jpg", data=b"one"),
    ]
    day = "2014/2014_08_12"
    assert results(files) == [
        ("added", f"{day}/a.jpg"),
        ("added", f"{day}/a.nef"),
        ("added", f"{day}/a_2.jpg"),
        ("known", f"{day}/a.jpg"),
    ]


def test_a_file_that_brings_the_date_moves_its_set_and_leaves_no_empty_folder():
    files = [examined("/card/a.nef", None), examined("/card/a.jpg")]
    assert [path for _, path in results(files)] == ["2014/2014_08_12/a.nef", "2014/2014_08_12/a.jpg"]
    state = plan_batch(files, Facts(NOW, TYPES)).state
    assert not state.entries_alike(0, "2020")


def test_what_it_assumed_is_noted_and_an_answer_changes_the_plan():
    facts, files = Facts(NOW, TYPES, {"photo": 1}), [examined("/card/a.jpg")]
    assert results(files, facts) == [("added", "2014/2014_08_12/a.jpg")]
    assert ("2014-08-12", "a.jpg") in facts.name_owner.assumed
    assert not facts.name_owner.settle({("2014-08-12", "a.jpg"): 1})
    assert results(files, facts) == [("added", "2014/2014_08_12/a_2.jpg")]
    assert facts.name_owner.settle({})


def test_the_time_comes_from_the_facts():
    file = examined("/card/a.jpg", "2021-01-02T10:00:00", mtime_ns=0)
    assert results([file]) == [("refused", None)]
    assert results([file], Facts(2 * NOW, TYPES)) == [("added", "2021/2021_01_02/a.jpg")]


def test_planning_again_gives_the_same_records_and_alters_no_file():
    held = IngestOptions(only_copy=True)
    files = [
        examined("/card/a.jpg", mime="image/jpeg"),
        examined("/card/a.xmp", None, title="Harbour"),
        examined("/card/b.jpg", "2999-01-01T00:00:00", options=held),
    ]
    facts, before = Facts(NOW, TYPES), repr(files)
    records = copy.deepcopy(plan_batch(files, facts).records)
    assert plan_batch(files, facts).records == records
    assert repr(files) == before
