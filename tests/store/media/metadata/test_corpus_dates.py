import json
import os
import subprocess
import sys

import pytest

FOLDERS = ("cameras/", "phones/", "raw/", "video/", "formats/", "tiff/", "orientation/", "sidecars/xmp/")
READ = """import json, sys
from store.media.metadata.reading import read_metadata
print(json.dumps([each.to_json() for each in read_metadata(sys.argv[1:], use_exiftool=False)]))"""


@pytest.mark.corpus
@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "America/Los_Angeles"])
def test_real_files_get_their_time_without_exiftool_in_any_zone(corpus, zone):
    answers = json.loads((corpus / "expected.json").read_text("utf-8"))
    expected = {name: each.get("captured") for name, each in answers.items() if name.startswith(FOLDERS)}
    command = [sys.executable, "-c", READ, *(str(corpus / name) for name in expected)]
    found = json.loads(subprocess.check_output(command, env={**os.environ, "TZ": zone}))
    assert {name: each.get("captured") for name, each in zip(expected, found, strict=True)} == expected
