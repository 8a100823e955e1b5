from store.ingest.gather.walking import Walk
from store.ingest.model import IncomingFile, IngestOptions
from store.ingest.unpack.unpacker import Unpacker
from tests.support.archives import siafs_json, write_file, write_jpeg
from tests.support.exports import zip_bytes

CLUTTER = (
    "#recycle/a.jpg", "@Recycle/a.jpg", "2014/@eaDir/a.jpg/SYNOPHOTO_THUMB_XL.jpg", "@__thumb/s100a.jpg",
    "Catalog Previews.lrdata/0/a.jpg", "CaptureOne/Cache/Proxies/a.jpg", "RECYCLER/S-1-5/Dc1.jpg", "a.lrprev",
)  # fmt: skip


def taken(repo, folder):
    return sorted(
        each.page_name for each in Walk(repo, IngestOptions(), ())([folder]) if isinstance(each, IncomingFile)
    )


def test_bins_and_previews_are_listed_and_verify_still_names_them(repo, tmp_path):
    wanted = ["Cache/a.jpg", "Previews/a.jpg", "Trash/a.jpg"]
    for path in (*CLUTTER, *wanted):
        write_jpeg(tmp_path / "in" / path)
    assert taken(repo, tmp_path / "in") == wanted
    assert siafs_json(repo, "import", tmp_path / "in")[0]["skipped"] == len(CLUTTER)
    short = siafs_json(repo, "verify", "--copies", 1, tmp_path / "in", status=1)[0]["short_files"]
    assert ["passes over it" in each["advice"] for each in short] == [True] * len(CLUTTER)
    assert taken(repo, tmp_path / "in/#recycle") == ["a.jpg"]


def test_pictures_are_known_by_content_and_makers_files_by_name(repo, tmp_path):
    pictures = ["FILE0001.CHK", "a.jpg_original", "scan"]
    others = ["BDMV/CLIPINF/00000.CPI", "C0001M01.XML", "DJI_0001.SRT", "DSC_0001.WAV", "MEDIAPRO.XML"]
    for name in pictures:
        write_jpeg(tmp_path / "in" / name)
    for name in (*others, "pom.xml", "song.wav", "README", "Albums/prices.csv"):
        write_file(tmp_path / "in" / name, "words")
    assert taken(repo, tmp_path / "in") == sorted(pictures + others)


def test_depth_counts_from_the_folder_that_was_named(repo, tmp_path):
    alone = write_jpeg(tmp_path / "a.jpg")
    write_jpeg(tmp_path / "in/x/b.jpg")
    write_file(tmp_path / "in/x/c.zip", zip_bytes({"y/c.jpg": b"c"}))
    walk = Walk(repo, IngestOptions(), [Unpacker(repo, any_zip=True).recognise])
    assert [each.depth for each in walk([alone, tmp_path / "in"])] == [1, 2, 4]
