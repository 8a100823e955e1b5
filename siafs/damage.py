"""Damage met while reading raises the same alarm as damage found by fsck. A mirror would hide it otherwise."""

from store.core.repository import Repository


def report_damaged_object(repo: Repository, sha256: str) -> None:
    from store.safety.fsck.affected_paths import name_findings
    from store.safety.fsck.alarm import raise_alarm
    from store.safety.fsck.findings import ARCHIVE, Code, Finding

    code = Code.OBJECT_CORRUPT if repo.objects.path(sha256).exists() else Code.OBJECT_MISSING
    finding = Finding(code, ARCHIVE, "found while reading", sha256)
    with repo.reading() as session:
        findings, _ = name_findings(session, [finding])
    raise_alarm(repo, findings, only_if_new=True)
