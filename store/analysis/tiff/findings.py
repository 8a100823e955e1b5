"""What can be wrong with a TIFF, and the verdict that follows."""

from collections.abc import Iterable
from dataclasses import dataclass

from store.analysis.tiff.fields import describe_tag

VALID = "valid"
WELL_FORMED = "well-formed"
NOT_WELL_FORMED = "not well-formed"

# Each code, and the best verdict that a file with it can get.
CEILINGS = {
    "header": NOT_WELL_FORMED,
    "no-ifd": NOT_WELL_FORMED,
    "ifd-outside-file": NOT_WELL_FORMED,
    "ifd-loop": NOT_WELL_FORMED,
    "ifd-empty": NOT_WELL_FORMED,
    "ifd-alignment": NOT_WELL_FORMED,
    "too-many-entries": NOT_WELL_FORMED,
    "tag-order": NOT_WELL_FORMED,
    "tag-duplicate": NOT_WELL_FORMED,
    "unknown-type": NOT_WELL_FORMED,
    "value-alignment": NOT_WELL_FORMED,
    "value-outside-file": NOT_WELL_FORMED,
    "strip-outside-file": NOT_WELL_FORMED,
    "tile-outside-file": NOT_WELL_FORMED,
    "tag-type": WELL_FORMED,
    "tag-count": WELL_FORMED,
    "tag-value": WELL_FORMED,
    "missing-tag": WELL_FORMED,
    "strips-and-tiles": WELL_FORMED,
    "strip-count": WELL_FORMED,
    "tile-count": WELL_FORMED,
    "strip-size": WELL_FORMED,
    "tile-size": WELL_FORMED,
    "no-resolution": VALID,
    "old-jpeg": VALID,
}


@dataclass(frozen=True, slots=True)
class TiffFinding:
    code: str
    message: str  # Never quotes text from the file, so it can be handed on.


def missing_tag(number: int) -> TiffFinding:
    return TiffFinding("missing-tag", f"the required {describe_tag(number)} is missing")


def verdict_of(findings: Iterable[TiffFinding]) -> str:
    ceilings = {CEILINGS[finding.code] for finding in findings}
    return next((verdict for verdict in (NOT_WELL_FORMED, WELL_FORMED) if verdict in ceilings), VALID)
