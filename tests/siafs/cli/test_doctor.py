from siafs.mount.diagnosis import Diagnosis
from tests.support.archives import siafs_json


def test_an_installed_fuse_is_no_promise_of_a_mount(repo, monkeypatch):
    monkeypatch.setattr("siafs.cli.doctor.diagnose", lambda: Diagnosis(True, "libfuse 3.14"))
    (report,) = siafs_json(repo, "doctor", status=None)
    (detail,) = (check["detail"] for check in report["checks"] if check["name"] == "FUSE")
    assert detail.startswith("libfuse 3.14 is installed; only `siafs mount` shows")
