"""Prints, as JSON, what a program can rely on in whichever siafs Python finds. Usage: surface.py NEW_FOLDER

`offers` has a line for each name, flag, route and field. `demands` has, for each command and function, what a
caller must give. Reports come from a copy of the frozen archive, so that two versions see the same photos.
"""

import dataclasses
import http.client
import inspect
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import click
from click.testing import CliRunner
from PIL import Image

import siafs
from siafs.cli.main import cli

# Each runs with --json, in this order.
REPORTS = """
    init other; mirror add usb usb; import new; sync; mirror sync; mirror list; status; find; show 1; show 11
    log 11; search save Old date:1918; search list; held list; held accept --all --use-date 2020-01-02
    revert 11 1; redate 13 2016-05-06; set 13 title=Hills; category add Alps 13; category rename Alps Hills
    category move Hills Travel; category tree; category merge Travel/Hills Travel/Italy
    category remove Travel/Italy 13; author add 13 Anonymous; author list; author list 13
    author rename Anonymous Unknown; author remove 13 Unknown; instance add 13 scan.jpg --type detail
    instance list 13; publish 13; publish --list; trash 5; trash --list; checkout out date:2016; status out
    checkin out; document list; document show 1; document set 1 title=Log; document reorder 1 --natural
    document export --format json; observation list 1; export bag date:2016 --format bagit; filemap
    package create scan.jpg package; package show package; package validate package
    package delete package --yes; volume create volume --size 1G; volume list; volume verify volume
    analyze add new; analyze run --jobs 1; analyze list; analyze show new/a.jpg; analyze report
    analyze tool presets; fsck; rebuild; restore usb restored --no-mirrors; mirror remove usb
"""
PAGES = """/ /photos/1 /categories /categories/1 /categories/1/subcategories /cameras /documents /documents/1
    /documents/1/pages/1 /upload /health"""

offers, demands = set(), {}


def add_fields(label, value):
    offers.add(label)
    if isinstance(value, dict):
        for key, inner in value.items():
            add_fields(f"{label}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            add_fields(f"{label}[]", inner)


def add_command(label, command):
    demands[label] = []
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for each in command.params:
        if each in arguments:
            names = [f"argument {arguments.index(each)}"]
            offers.update([f"{label} {names[0]} repeats"] if each.nargs < 0 else [])
        else:
            names = [name if each.is_flag else f"{name} VALUE" for name in each.opts + each.secondary_opts]
        choices = ["", *(f" = {choice}" for choice in getattr(each.type, "choices", ()))]
        offers.update(f"{label} {name}{choice}" for name in names for choice in choices)
        demands[label] += names[:1] if each.required else []
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            add_command(f"{label} {name}", command.get_command(context, name))


def add_function(label, function):
    demands[label] = []
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            offers.add(f"{label}({each.kind.name})")
            continue
        if each.kind != each.KEYWORD_ONLY:
            offers.add(f"{label}({each.name} at {position})")
        if each.kind != each.POSITIONAL_ONLY and each.name != "self":
            offers.add(f"{label}({each.name}=)")
        demands[label] += [each.name] if each.default is each.empty else []


def add_class(label, kind):
    offers.update(f"{label} is a {base.__name__}" for base in kind.__mro__)
    if inspect.isfunction(kind.__init__):
        add_function(label, kind)
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in {*dir(kind), *fields}:
        if not name.startswith("_") or name in ("__enter__", "__exit__"):
            offers.add(f"{label}.{name}")
            if inspect.isfunction(member := getattr(kind, name, None)) or inspect.ismethod(member):
                add_function(f"{label}.{name}", member)


def add_reports():
    for line in re.split(r"\s*[;\n]\s*", REPORTS.strip()):
        result = CliRunner().invoke(cli, [*shlex.split(line), "--json"], catch_exceptions=False)
        assert result.stdout.startswith(("{", "[")), f"{line}: {result.output}"
        rest = result.stdout
        while rest := rest.lstrip():
            value, end = json.JSONDecoder().raw_decode(rest)
            add_fields(f"report of `{line}`: ", value)
            rest = rest[end:]


def add_routes(address):
    def ask(method, path):
        connection = http.client.HTTPConnection(address, timeout=60)
        connection.request(method, path)
        with connection.getresponse() as answer:
            body = answer.read()
        is_json = "json" in answer.headers.get("Content-Type", "")
        if answer.status == 200:
            value = json.loads(body) if is_json and not path.endswith("openapi.json") else None
            add_fields(f"answer to {method} {path}: ", value)
        return answer, body

    for page in PAGES.split():
        assert ask("GET", page)[0].status == 200, page
    allowed = ask("OPTIONS", "/dav/unmanaged/")[0].headers["Allow"]
    offers.update(f"WebDAV {method.strip()}" for method in allowed.split(","))
    for path, methods in json.loads(ask("GET", "/api/v1/openapi.json")[1])["paths"].items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {re.sub('{.*?}', '{}', path)}"
            queries = [each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"]
            offers.update([route, *(f"{route}?{name}" for name in queries)])
        if "get" in methods:
            ask("GET", re.sub("{.*?}", "1", path))


def main(folder):
    os.environ["SIAFS_ARCHIVE"] = str(
        shutil.copytree(Path(__file__).parent / "1/archive", folder / "archive")
    )
    os.chdir(folder)
    os.mkdir("new")
    os.mkdir("out")
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0x9003] = "2014:08:12 10:00:00"
    for name, colour in ("new/a.jpg", "red"), ("scan.jpg", "blue"), ("out/untracked.jpg", "green"):
        Image.new("RGB", (32, 24), colour).save(name, exif=exif)
    Path("new/notes.txt").write_text("Not a photo.")

    add_command("siafs", cli)
    for name in siafs.__all__:
        (add_class if inspect.isclass(value := getattr(siafs, name)) else add_function)(
            f"siafs.{name}", value
        )
    command = [sys.executable, "-m", "siafs", "serve", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            add_fields("report of `serve`: ", ready := json.loads(server.stdout.readline()))
            add_routes(urlsplit(ready["url"]).netloc)
        finally:
            server.terminate()
    add_reports()
    print(json.dumps({"offers": sorted({*offers, *demands}), "demands": demands}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
