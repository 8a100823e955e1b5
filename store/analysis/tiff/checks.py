"""Checks each directory of a TIFF against TIFF 6.0 and the BigTIFF extension."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise

from store.analysis.tiff.fields import (
    BIGTIFF_TYPES,
    RULES,
    SAMPLES_NEEDED,
    Rule,
    Tag,
    Type,
    describe_tag,
    type_name,
)
from store.analysis.tiff.findings import TiffFinding, missing_tag
from store.analysis.tiff.reader import Ifd, Tiff
from store.analysis.tiff.segments import check_segments
from store.media.metadata.tags.directories import LAYOUTS, TiffEntry

MAX_FINDINGS_PER_CODE = 20
_DATE_TIME = re.compile(
    rb"\d{4}:(0[1-9]|1[0-2]):(0[1-9]|[12]\d|3[01]) ([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)\0"
)
_PALETTE = 3
_OLD_JPEG = 6


def check(tiff: Tiff) -> list[TiffFinding]:
    in_directories = (
        TiffFinding(finding.code, f"{directory.label}: {finding.message}")
        for directory in tiff.directories
        for finding in _check_directory(tiff, directory)
    )
    counts: Counter[str] = Counter()
    kept = []
    for finding in chain(tiff.findings, in_directories):
        counts[finding.code] += 1
        if counts[finding.code] <= MAX_FINDINGS_PER_CODE:
            kept.append(finding)
    return kept


def _check_directory(tiff: Tiff, directory: Ifd) -> Iterator[TiffFinding]:
    if directory.offset % 2:
        yield TiffFinding("ifd-alignment", f"offset {directory.offset} is not word-aligned")
    if not directory.entries:
        if directory.is_image:
            yield TiffFinding("ifd-empty", "the IFD has no entries")
        return
    yield from _check_order(directory)
    for entry in directory.entries:
        yield from _check_entry(tiff, directory, entry)
    if directory.is_image:
        yield from _check_required(tiff, directory)
        yield from _check_samples(tiff, directory)
        yield from check_segments(tiff, directory)


def _check_order(directory: Ifd) -> Iterator[TiffFinding]:
    numbers = [entry.number for entry in directory.entries]
    for before, number in pairwise(numbers):
        if number < before:
            tag = describe_tag(number, directory.kind)
            yield TiffFinding("tag-order", f"{tag} is out of order: it follows tag {before}")
    for number, times in Counter(numbers).items():
        if times > 1:
            tag = describe_tag(number, directory.kind)
            yield TiffFinding("tag-duplicate", f"{tag} is a duplicate: it occurs {times} times")


def _check_entry(tiff: Tiff, directory: Ifd, entry: TiffEntry) -> Iterator[TiffFinding]:
    for code, fault in _entry_faults(tiff, entry, RULES.get(entry.number) if directory.is_image else None):
        yield TiffFinding(code, f"{describe_tag(entry.number, directory.kind)} {fault}")


def _entry_faults(tiff: Tiff, entry: TiffEntry, rule: Rule | None) -> Iterator[tuple[str, str]]:
    if entry.type not in LAYOUTS:
        yield "unknown-type", f"has the unknown type {entry.type}"
        return
    if entry.type in BIGTIFF_TYPES and not tiff.big:
        yield "unknown-type", f"has type {type_name(entry.type)}, which only BigTIFF knows"
    if not tiff.holds(entry.offset, entry.size):
        yield "value-outside-file", f"has its value outside the file ({entry.size} bytes at {entry.offset})"
        return
    if not entry.inline and entry.offset % 2:
        yield "value-alignment", f"has its value at offset {entry.offset}, which is not word-aligned"
    if rule is None:
        return
    if entry.type not in rule.types:
        expected = " or ".join(each.name for each in rule.types if tiff.big or each not in BIGTIFF_TYPES)
        yield "tag-type", f"has type {type_name(entry.type)}, not {expected}"
    elif not entry.length or rule.values not in (None, entry.length):
        yield "tag-count", f"has a count of {entry.length}, not {rule.values or 'at least 1'}"
    elif fault := _value_fault(tiff, entry, rule):
        yield "tag-value", fault


def _value_fault(tiff: Tiff, entry: TiffEntry, rule: Rule) -> str | None:
    if entry.number == Tag.DateTime and not _DATE_TIME.fullmatch(tiff.raw(entry)):
        return "is not a date of the form YYYY:MM:DD HH:MM:SS"
    if entry.type == Type.ASCII:
        last = entry._replace(offset=entry.offset + entry.length - 1, length=1)
        return None if tiff.raw(last) == b"\0" else "is text that does not end in NUL"
    if entry.type == Type.RATIONAL and 0 in tiff.values(entry)[1::2]:
        return "is a fraction with a denominator of 0"
    if rule.allowed is not None:
        for value in tiff.values(entry, 256):
            if value not in rule.allowed:
                return f"has the value {value}, which is out of range"
    return None


def _check_required(tiff: Tiff, directory: Ifd) -> Iterator[TiffFinding]:
    required = [Tag.ImageWidth, Tag.ImageLength, Tag.PhotometricInterpretation]
    if tiff.integer(directory, Tag.PhotometricInterpretation) == _PALETTE:
        required.append(Tag.ColorMap)
    yield from (missing_tag(tag) for tag in required if tag not in directory.by_number)
    # Baseline TIFF asks for both, but so many sound files have neither that only half a pair is a fault.
    absent = [tag for tag in (Tag.XResolution, Tag.YResolution) if tag not in directory.by_number]
    if len(absent) == 1:
        yield missing_tag(absent[0])
    elif absent and directory.kind == "IFD":
        yield TiffFinding(
            "no-resolution", "XResolution and YResolution are missing: the print size is unknown"
        )
    if tiff.integer(directory, Tag.Compression) == _OLD_JPEG:
        yield TiffFinding("old-jpeg", "old-style JPEG compression is obsolete, and few programs read it")


def _check_samples(tiff: Tiff, directory: Ifd) -> Iterator[TiffFinding]:
    samples = tiff.integer(directory, Tag.SamplesPerPixel, 1)
    photometric = tiff.integer(directory, Tag.PhotometricInterpretation)
    bits = tiff.integers(directory, Tag.BitsPerSample, 2**16)
    if photometric not in SAMPLES_NEEDED:
        tag = describe_tag(Tag.PhotometricInterpretation)
        yield TiffFinding("tag-value", f"{tag} has the unknown value {photometric}")
    elif samples < SAMPLES_NEEDED[photometric]:
        yield TiffFinding("tag-value", f"{describe_tag(Tag.SamplesPerPixel)} is {samples}, too few for RGB")
    if bits and len(bits) != samples:
        yield TiffFinding(
            "tag-count", f"{describe_tag(Tag.BitsPerSample)} has {len(bits)} values, not {samples}"
        )
    if Tag.BitsPerSample not in directory.by_number and photometric == 2:
        yield missing_tag(Tag.BitsPerSample)
    palette = directory.by_number.get(Tag.ColorMap)
    depth = bits[0] if bits else 1
    if palette and photometric != _PALETTE:
        yield TiffFinding(
            "tag-value", f"{describe_tag(Tag.ColorMap)} is there, but the image uses no palette"
        )
    elif palette and 0 < depth <= 32 and palette.length != 3 << depth:
        yield TiffFinding(
            "tag-count", f"{describe_tag(Tag.ColorMap)} has {palette.length} values, not {3 << depth}"
        )
