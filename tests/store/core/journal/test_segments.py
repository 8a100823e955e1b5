import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.base.errors import DamageError, NotAnArchiveError
from store.base.names import from_bytes
from store.core.catalog.apply.records import APPLIERS
from store.core.journal.records import RECORD_TYPES, FileAdded
from store.core.journal.segments import decode_segment, encode_record, encode_segment


def segment_of(*lines):
    return encode_segment(7, "id", "before", "2020-01-01T00:00:00Z", "token", lines)


@given(st.one_of(st.text(), st.binary().map(from_bytes)))
def test_any_name_reads_back(name):
    record = FileAdded(1, 1, "a", "pic", name)
    assert list(decode_segment(segment_of(encode_record(record)).data, 7).records()) == [record]


def test_every_changed_byte_and_every_cut_is_noticed():
    data = segment_of(encode_record(FileAdded(1, 1, "a", "pic"))).data
    for index in range(len(data)):
        for damaged in (data[:index], data[:index] + bytes([data[index] ^ 1]) + data[index + 1 :]):
            with pytest.raises(DamageError):
                decode_segment(damaged, 7)


def test_a_segment_under_another_number_is_noticed():
    with pytest.raises(DamageError, match="holds segment 7"):
        decode_segment(segment_of().data, 8)


def test_an_unknown_record_is_refused_rather_than_skipped():
    with pytest.raises(NotAnArchiveError, match="upgrade"):
        list(segment_of('{"type":"hologram"}').records())


def test_every_record_can_be_applied():
    assert set(APPLIERS) == set(RECORD_TYPES.values())
