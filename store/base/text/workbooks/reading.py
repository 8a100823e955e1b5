"""Telling the kind of a workbook by its content, and refusing what is locked, damaged or too large."""

import io
from zipfile import ZipFile

from store.base.errors import InvalidInputError
from store.base.text.workbooks.sheet import Sheet

MAX_UNPACKED_BYTES = 64 * 2**20

_ZIP, _COMPOUND_FILE = b"PK\3\4", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_LOCKED = "the workbook has a password; save a copy without one"
_OTHER_KIND = "not a workbook that can be read; save it as xlsx, ods or CSV"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def visible_sheets(data: bytes, label: str) -> list[Sheet]:
    try:
        return _packed_sheets(data) if data.startswith(_ZIP) else _compound_sheets(data)
    except InvalidInputError as error:
        raise InvalidInputError(f"{label}: {error}") from None
    except MemoryError:
        raise
    except Exception as error:  # On a damaged file the libraries raise nearly anything.
        cause = _LOCKED if "encrypted" in str(error) else f"damaged, or {_OTHER_KIND}"
        raise InvalidInputError(f"{label}: {cause}") from error


def _packed_sheets(data: bytes) -> list[Sheet]:
    with ZipFile(io.BytesIO(data)) as package:
        # No member is read past the size that it states.
        if sum(each.file_size for each in package.infolist()) > MAX_UNPACKED_BYTES:
            raise InvalidInputError(
                f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes; save the table as CSV"
            )
        names = package.namelist()
        if "[Content_Types].xml" in names:
            from store.base.text.workbooks.xlsx import xlsx_sheets

            return xlsx_sheets(io.BytesIO(data), package)
        if "META-INF/manifest.xml" in names and b"encryption-data" in package.read("META-INF/manifest.xml"):
            raise InvalidInputError(_LOCKED)
        if "mimetype" not in names or b"opendocument.spreadsheet" not in package.read("mimetype"):
            raise InvalidInputError(_OTHER_KIND)
        from store.base.text.workbooks.ods import ods_sheets

        with package.open("content.xml") as content:
            return ods_sheets(content)


def _compound_sheets(data: bytes) -> list[Sheet]:
    if "EncryptedPackage".encode("utf-16-le") in data:  # An xlsx with a password is kept in such a file.
        raise InvalidInputError(_LOCKED)
    from store.base.text.workbooks.xls import xls_sheets

    return xls_sheets(data)
