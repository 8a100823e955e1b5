"""DJI's drones and cameras: their marks in a clip, and the flight data in the subtitles beside it."""

import re

from store.media.metadata.makers.clip import Clip
from store.media.metadata.tags import values
from store.media.metadata.tags.encodings import decode_document
from store.media.metadata.tags.findings import Findings, Rank
from store.media.metadata.tags.source import ByteSource

_SEARCHED = 256 * 1024
_NUMBER = r"\s*([-+]?\d{1,5}\.?\d{0,12})"
_FLIGHT_DATA = r"(?i)\biso ?:? ?\d|\bgps ?\(|\[latitude"
_DATE = r"\d{4}[-.]\d\d?[-.]\d\d? \d\d?:\d\d:\d\d"
_NAMED = rf"latitude ?:{_NUMBER}\W+longt?itude ?:{_NUMBER}(?:[^\n]{{0,40}}?(?:abs_alt|altitude) ?:{_NUMBER})?"
_LISTED = rf"(?:GPS|RTK) ?\({_NUMBER},{_NUMBER},{_NUMBER}(M?)"


def read_marks(clip: Clip) -> None:
    """Newer ones give their name as that of the encoder. Older ones have a model such as FC220."""
    if named := re.fullmatch(r"DJI ?(.+)", clip.tags.get("©too", "")):
        clip.offer_camera("DJI", named[1])
    elif re.match(r"FC\d{3}", clip.tags.get("©mdl", "")):
        clip.offer_camera("DJI")


def read_subtitles(source: ByteSource, found: Findings) -> None:
    text = decode_document(source.read(0, _SEARCHED))
    if not re.search(_FLIGHT_DATA, text[:1000]):  # A date in a film's dialogue is not the film's.
        return
    if date := re.search(_DATE, text):
        found.offer_written_date(Rank.ORIGINAL, "SRT flight data", date[0])
    for place in re.findall(_NAMED, text):
        found.offer_place(*map(values.number, place))
    for first, second, _, unit in re.findall(_LISTED, text):
        # The longitude comes first, but for the models that give the height a unit.
        latitude, longitude = (first, second) if unit or abs(float(second)) > 90 else (second, first)
        found.offer_place(float(latitude), float(longitude), None)
