"""The keys of the NCAR Research Data Archive's image schema, as `level.field`, and their other spellings."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

from store.base.text.tables import column_key
from store.exchange.documents import values

Fields = dict[str, str]  # By full key. No value is empty.

LEVELS = ("archive", "platform", "document", "image", "observation")
DOCUMENT_LEVELS = LEVELS[:3]

INSTITUTION, PLATFORM = "archive.name", "platform.name"
TITLE, IDENTIFIER = "document.title", "document.id_within_archive"
START, END = "document.start_date", "document.end_date"
REGIONS, PLACES = "document.standardized_region_list", "document.colloquial_region_list"
PAGE_ID, ORDER, FILE_NAME = "image.image_id", "image.relative_order", "image.file_name"
FILE_PATH, FILE_PAGE, SHA256 = "image.file_path", "image.file_page", "image.sha256"
MEDIA_TYPE, FILE_SIZE = "image.media_type", "image.file_size"
PAGE_UT = "image.ut1_start_datetime"
OFFSET, OBSERVATION_UT = "observation.time_after_image_start", "observation.ut1_datetime"

ALSO = "_also"  # After a key that was given twice: the values that do not stand.

REQUIRED = (INSTITUTION, "archive.host_country", PLATFORM, IDENTIFIER, f"{IDENTIFIER}_type", START, END)
DATES = (START, END, "document.create_date", "document.accession_to_archive_date", "image.local_start_date")
DERIVED = (PAGE_UT, OBSERVATION_UT)
PAGE_NAMING = (PAGE_ID, FILE_PATH, FILE_NAME, SHA256, ORDER)  # A row with one of these is about one page.
INDICATORS = tuple(
    f"observation.{name}_indicator"
    for name in (
        *("atmospheric_pressure", "dry_bulb_temperature", "wet_bulb_temperature"),
        *("unspecified_air_temperature", "sea_temperature", "wind_direction", "wind_speed"),
        *("cloud_form", "cloud_direction", "cloud_amount", "location_fix"),
    )
)


def _text(level: str, names: str) -> dict[str, Callable[[str], str]]:
    return {f"{level}.{name}": str for name in names.split()}


def _one_line(text: str) -> str:
    return " ".join(text.split())


# In the order of an export. Dates are normalised apart, since they depend on the order of day and month.
KNOWN: dict[str, Callable[[str], str]] = {
    INSTITUTION: _one_line,
    "archive.host_country": values.country,
    **_text("archive", "contact_person search_url search_documentation api_url api_documentation notes"),
    PLATFORM: _one_line,
    "platform.compass_type_of_instrument": values.one_of("gyro", "magnetic", "unknown"),
    "platform.compass_units": values.one_of("degrees", "cardinal directions"),
    "platform.navigation_speed_type_of_instrument": values.one_of(
        "chip log", "patent log", "pit log", "electromagnetic log", "propeller rpm"
    ),
    "platform.navigation_speed_units": values.one_of("knots", "kilometers per second"),
    "platform.scale_used_for_wind_speed": values.one_of("beaufort", "meters per second"),
    "platform.atmospheric_pressure_units": values.one_of(
        "inches", "hectopascals", "millibars", also={"hpa": "hectopascals", "mbar": "millibars"}
    ),
    "platform.temperature_units": values.one_of("celsius", "fahrenheit", also={"celcius": "celsius"}),
    **_text(
        "platform",
        """scale_used_for_measuring_waves anemometer_instrument_make_and_number anemometer_instrument_exposure
        atmospheric_pressure_type_of_instrument atmospheric_pressure_instrument_make_and_number
        atmospheric_pressure_instrument_exposure dry_bulb_thermometer_make_and_number
        dry_bulb_thermometer_exposure wet_bulb_thermometer_make_and_number wet_bulb_thermometer_exposure
        sea_temperature_type_of_instrument sea_temperature_instrument_make_and_number
        sea_temperature_instrument_exposure facility_description""",
    ),
    TITLE: _one_line,
    IDENTIFIER: _one_line,
    **_text("document", "id_within_archive_type start_date end_date record_type"),
    REGIONS: values.region_list,
    PLACES: values.name_list,
    **_text("document", "contact_person rights_statement create_date accession_to_archive_date"),
    **_text("document", "relative_parent_item relative_parent_value description subject notes"),
    PAGE_ID: values.hex_digits(32),
    ORDER: values.whole_number,
    **_text("image", "file_name file_path"),
    FILE_PAGE: values.page_number,
    SHA256: values.hex_digits(64),
    MEDIA_TYPE: lambda text: text.lower() if "/" in text else f"image/{text.lower()}",
    FILE_SIZE: values.whole_number,
    **_text("image", "location_description local_start_date"),
    "image.local_start_time": values.time_of_day,
    "image.local_time_zone": values.time_zone,
    PAGE_UT: str,
    "image.transcription": str,
    OFFSET: values.duration,
    OBSERVATION_UT: str,
    **dict.fromkeys(INDICATORS, values.indicator),
    "observation.latitude": values.coordinate(90, "ns"),
    "observation.longitude": values.coordinate(180, "ew"),
    "observation.local_course": values.course,
    "observation.local_speed": values.number_between(0, 999.999),
    **_text("observation", "is_cited_by_dataset_id is_cited_by_dataset_id_type"),
}

_LEVEL_SPELLINGS = {"institution": "archive", "page": "image"} | {level: level for level in LEVELS}
_OTHER_SPELLINGS = {
    "document.relative_id_value": IDENTIFIER,
    "document.relative_id_item": f"{IDENTIFIER}_type",
    "document.type_of_record": "document.record_type",
    "document.marine_region_description": PLACES,
    "image.id": PAGE_ID,
    "image.uuid": PAGE_ID,
    "image.page_id": PAGE_ID,
    "observation.image_id": PAGE_ID,
    "image.filename": FILE_NAME,
    "image.file": FILE_PATH,
    "image.filesize": FILE_SIZE,
    "image.mime_type": MEDIA_TYPE,
    "image.media_subtype": MEDIA_TYPE,
    "observation.lat": "observation.latitude",
    "observation.lon": "observation.longitude",
}
# A field's name alone is enough where only one level has it.
_BARE = {
    key.partition(".")[2]: _OTHER_SPELLINGS.get(key, key)
    for key in (*KNOWN, *_OTHER_SPELLINGS)
    if key.partition(".")[2] not in ("name", "notes", "contact_person", "id")
} | {"institution": INSTITUTION, "platform": PLATFORM}
_RANK = {key: rank for rank, key in enumerate(KNOWN)}


def required(fields: Mapping[str, str], *, is_logbook: bool = False) -> tuple[str, ...]:
    """The schema is made for logbooks. Any other document needs only its institution."""
    return REQUIRED if is_logbook or at_levels(fields, "platform") else (INSTITUTION,)


@lru_cache(maxsize=4096)
def full_key(spelling: str, level: str = "document") -> str:
    """`Document.Start Date` and `start_date` are `document.start_date`. An unknown name falls to `level`."""
    key = re.sub(r"_?\._?", ".", column_key(spelling)).removesuffix(":")
    prefix, _, name = key.partition(".")
    if name and prefix in _LEVEL_SPELLINGS:
        key = f"{_LEVEL_SPELLINGS[prefix]}.{name}"
    else:
        key = _BARE.get(key, f"{level}.{key}")
    return _OTHER_SPELLINGS.get(key, key)


def is_key(spelling: str) -> bool:
    """Whether this marks a file as ours. A bare `start_date` or `title` could head any table."""
    if len(spelling) > 100:
        return False
    prefix, _, name = column_key(spelling).partition(".")
    return bool(name and prefix.strip("_") in _LEVEL_SPELLINGS) or full_key(spelling) in (
        *PAGE_NAMING,
        OFFSET,
    )


def level_of(key: str) -> str:
    return key.partition(".")[0]


def at_levels(fields: Mapping[str, str], *levels: str) -> Fields:
    return {key: value for key, value in fields.items() if level_of(key) in levels}


def in_export_order(keys: Iterable[str]) -> list[str]:
    return sorted(keys, key=lambda key: (LEVELS.index(level_of(key)), _RANK.get(key, len(_RANK)), key))
