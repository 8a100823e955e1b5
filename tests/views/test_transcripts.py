from tests.support.archives import import_into, write_jpeg
from tests.support.texts import hits_of


def test_a_text_saved_beside_a_working_copy_is_its_transcript(disk, tmp_path):
    import_into(disk.repo, write_jpeg(tmp_path / "in" / "letter.jpg"))
    for text in ("Anna", "Berta"):
        disk.write("/unmanaged/2014/2014_08_12/letter.txt", text.encode())
        disk.sync()
        assert hits_of(disk.repo, text) == [("letter.jpg", 1, "transcript")]
    assert hits_of(disk.repo, "anna") == []
