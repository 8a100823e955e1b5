"""Gets every file out of a siafs archive or mirror. Usage: python3 recover.py MIRROR OUTPUT"""

# mypy: ignore-errors
# It must run by itself, on nothing but Python.

import hashlib
import json
import os
import shutil
import sys
from pathlib import Path

if len(sys.argv) != 3:
    sys.exit(__doc__)
store, output = map(Path, sys.argv[1:])
days, files, versions, held, working = {}, {}, {}, {}, {}


def read(number):
    segment = store / f"journal/{number // 1000:06d}/{number:09d}.jsonl"
    lines = segment.read_bytes().splitlines(keepends=True) if segment.exists() else []
    if not lines or hashlib.sha256(b"".join(lines[:-1])).hexdigest().encode() not in lines[-1]:
        sys.exit(f"{segment} is missing or damaged; take it from another copy")
    return [json.loads(line) for line in lines[:-1]]


newest = int(max(store.glob("journal/*/[0-9]*.jsonl")).stem)
first = read(newest)[0].get("generation", 1)
for header, *records in map(read, range(first, newest + 1)):
    for record in records if header.get("opening", first) == first else []:
        if record["type"] == "photo":
            days[record["photo"]] = record["day"]
            for file, name in record.get("names", []):
                files[file]["name"] = name
        elif record["type"] in ("file", "file-moved"):
            files[record["file"]] = record
        elif record["type"] == "version":
            versions.setdefault(record["file"], []).append(record)
        elif record["type"] == "held":
            held[record["held"]] = record
        elif record["type"] == "held-released":
            del held[record["held"]]
        elif record["type"] == "working":
            working[record["entry"]] = record
        elif record["type"] == "working-removed":
            working.pop(record["entry"], None)


def copy(record, folder, stem, ending):
    source = store / "objects" / record["sha256"][:2] / record["sha256"]
    target = output / folder / (stem.encode()[: 255 - len(ending.encode())].decode(errors="ignore") + ending)
    target.parent.mkdir(parents=True, exist_ok=True)
    while target.exists():
        target = target.with_name(f"{record['sha256'][:8]}_{target.name[-50:]}")
    try:
        with open(shutil.copyfile(source, target), "rb") as copied:
            if hashlib.file_digest(copied, "sha256").hexdigest() != record["sha256"]:
                print("damaged:", target)
        os.utime(target, ns=(record["mtime_ns"], record["mtime_ns"]))
    except FileNotFoundError:
        print("missing:", target)


for number, file in files.items():
    day, history = days[file["photo"]], versions[number]
    folder, (stem, extension) = f"{day[:4]}/{day.replace('-', '_')}", os.path.splitext(file["name"])
    copy(([each for each in history if each.get("complete", True)] or history)[-1], folder, stem, extension)
    for version in history:
        copy(version, folder, stem, f".v{version['number']}{extension}")
for record in held.values():
    copy(record, "held", *os.path.splitext(record["name"]))
versioned = {version["sha256"] for history in versions.values() for version in history}
for record in working.values():
    if record.get("sha256") and record["sha256"] not in versioned:
        folders, entry = [], record
        while entry := working.get(entry["parent"]):
            folders.insert(0, entry["name"])
        copy(record, Path("unmanaged", *folders), *os.path.splitext(record["name"]))
