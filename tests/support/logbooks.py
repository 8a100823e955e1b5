"""Trees of scanned logbooks."""

import csv
import io

from tests.support.archives import siafs, siafs_json, write_file, write_jpeg

MUSEUM = {
    "archive.name": "Musée de la Marine",
    "archive.host_country": "France",
    "archive.notes": "Box 4, left",
}
LOG = {
    "platform.name": "Astrolabe",
    "document.id_within_archive": "LOG-1",
    "document.id_within_archive_type": "shelf mark",
    "document.standardized_region_list": "South Pacific, antarctic",
    "document.start_date": "18370907",
    "document.end_date": "1840-11",
}


def write_pairs(path, fields):
    return write_file(path, "".join(f'{key:<40}, "{value}"\n' for key, value in fields.items()))


def write_logbook(folder, fields=None, pages=("p1.jpg", "p2.jpg", "p10.jpg")):
    write_pairs(folder / "metadata.csv", MUSEUM | LOG if fields is None else fields)
    for name in pages:
        write_jpeg(folder / name, seed=(folder.name, name))
    return folder


def import_tree(archive, path, *options, status=0):
    (report,) = siafs_json(archive, "document", "import", path, *options, status=status)
    return report


def shown(archive, ref="LOG-1"):
    return siafs_json(archive, "document", "show", ref)[0]


def page_names(archive, ref="LOG-1"):
    return [page["file_name"] for page in shown(archive, ref)["pages"]]


def exported(archive, form="csv"):
    return siafs(archive, "document", "export", "--format", form).stdout_bytes


def exported_rows(archive):
    return list(csv.DictReader(io.StringIO(exported(archive).decode("utf-8-sig"), newline="")))


def another_archive(path):
    siafs(path, "init")
    return path
