"""Searching every byte of some folders for what a purge should have taken."""

import io
import json
import zipfile


def spellings(text):
    """As it is, in JSON's escapes, in XML's and in UTF-16. Letter case is ignored."""
    forms = {text.encode(), json.dumps(text)[1:-1].encode(), text.encode("ascii", "xmlcharrefreplace")}
    return {each.lower() for each in (*forms, text.encode("utf-16-le"), text.lower().encode())}


def traces_in(folders, texts, contents=()):
    """Each file that has one of the texts in its path or bytes, or the last 200 bytes of one of the contents."""
    wanted = {form for text in texts for form in spellings(text)} | {each[-200:].lower() for each in contents}
    found = {}
    for folder in folders:
        for path in folder.rglob("*"):
            data = path.read_bytes() if path.is_file() else b""
            if data.startswith(b"PK"):
                with zipfile.ZipFile(io.BytesIO(data)) as packed:
                    data += b"".join(map(packed.read, packed.namelist()))
            name = path.relative_to(folder.parent).as_posix()
            data = (name.encode() + data).lower()
            if hits := [each[:20] for each in wanted if each in data]:
                found[name] = hits
    return found
