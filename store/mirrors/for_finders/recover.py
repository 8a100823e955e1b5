"""Gets every file out of a siafs archive or mirror. Usage: python3 recover.py MIRROR EMPTY_FOLDER"""

# mypy: ignore-errors
# It must run by itself, on nothing but Python.

import contextlib
import hashlib
import itertools
import json
import os
import shutil
import sys
from pathlib import Path

if len(sys.argv) != 3:
    sys.exit(__doc__)
store, output = (Path(each).resolve() for each in sys.argv[1:])
numbers = sorted(int(path.stem) for path in store.glob("journal/*/*.jsonl") if path.stem.isdecimal())
if not (numbers or (store / "objects").is_dir()):
    sys.exit(f"{store} has no journal and no objects; name the folder that holds them")
if (store / "ENCRYPTED.txt").exists():
    sys.exit(f"{store} is encrypted; see ENCRYPTED.txt")
if output.is_relative_to(store) or output.is_file() or any(output.glob("*")):
    sys.exit(f"{output}: name a new or empty folder outside {store}")
sys.stdout.reconfigure(errors="backslashreplace")
days, files, versions, held, working = {}, {}, {}, {}, {}
problems, written, purged = [], set(), set()


def complain(text):
    problems.append(text)
    print(text)


def read(number):
    """The header and the records, or nothing if the segment is missing or damaged."""
    with contextlib.suppress(OSError, IndexError):
        lines = (store / f"journal/{number // 1000:06d}/{number:09d}.jsonl").read_bytes().splitlines(True)
        if hashlib.sha256(b"".join(lines[:-1])).hexdigest().encode() in lines[-1]:
            return [json.loads(line) for line in lines[:-1]]
    return []


def apply(record):
    kind = record["type"]
    if kind == "photo":
        days[record["photo"]] = record["day"]
        for file, name in record.get("names", []):
            files.setdefault(file, {"photo": record["photo"]})["name"] = name
    elif kind in ("file", "file-moved"):
        files[record["file"]] = record
    elif kind == "version":
        versions.setdefault(record["file"], []).append(record)
    elif kind == "held":
        held[record["held"]] = record
    elif kind == "held-released":
        held.pop(record["held"], None)
    elif kind == "working":
        working[record["entry"]] = record
    elif kind == "working-removed":
        working.pop(record["entry"], None)
    elif kind == "purged":
        purged.update(record.get("objects", []))


def copy(record, folder, stem, ending):
    sha256, stem = record["sha256"], stem.encode(errors="replace")
    ending = ending[:40].encode(errors="replace").decode()
    stem = stem[: 245 - len(ending.encode())].decode(errors="ignore")
    target = output / str(folder).encode(errors="replace").decode() / (stem + ending)
    for number in itertools.count(2):
        if not os.path.lexists(target):
            break
        target = target.with_name(f"{stem}~{number}{ending}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(shutil.copyfile(store / "objects" / sha256[:2] / sha256, target), "rb") as copied:
            if hashlib.file_digest(copied, "sha256").hexdigest() != sha256:
                complain(f"damaged: {target}")
        written.add(sha256)
    except OSError as error:
        complain(f"not recovered: {target}: {error}")
    with contextlib.suppress(OSError, OverflowError, KeyError):
        os.utime(target, ns=(record["mtime_ns"], record["mtime_ns"]))


newest = next(filter(None, map(read, reversed(numbers))), [{}])[0]
if newest.get("format", 1) > 2:
    complain("this is of a newer format than this script knows, so names may be wrong")
first = newest.get("generation", 1)
for number in range(first, max(numbers, default=1) + 1):
    header, *records = read(number) or [None]
    if header is None:
        complain(f"journal segment {number} is missing or damaged; another copy may have it")
    elif header.get("opening", first) == first:
        for record in records:
            apply(record)
journal_is_whole = not problems

for number, file in files.items():
    day, history = days.get(file["photo"]), versions.get(number, [])
    folder = f"{day[:4]}/{day.replace('-', '_')}" if day else "undated"
    stem, extension = os.path.splitext(file["name"])
    for version in ([each for each in history if each.get("complete", True)] or history)[-1:]:
        copy(version, folder, stem, extension)
    for version in history:
        copy(version, folder, stem, f".v{version['number']}{extension}")
for record in held.values():
    copy(record, "held", *os.path.splitext(record["name"]))
versioned = {version["sha256"] for history in versions.values() for version in history}
for record in working.values():
    if record.get("sha256") and record["sha256"] not in versioned:
        folders, entry = [], record
        while (entry := working.get(entry["parent"])) and len(folders) < 1000:
            folders.insert(0, entry["name"])
        copy(record, Path("unmanaged", *folders), *os.path.splitext(record["name"]))
for path in [] if journal_is_whole else sorted(store.glob("objects/??/" + "[0-9a-f]" * 64)):
    if path.name not in written and path.name not in purged:
        copy({"sha256": path.name}, "unnamed", path.name, "")
print(f"Recovered {len(written)} different files into {output}. Problems: {len(problems)}.")
sys.exit(1 if problems else 0)
