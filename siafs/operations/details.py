"""All that is known of one file, from the catalog, the analysis and the file itself."""

from typing import Any

from store.analysis.verdicts import verdict_for
from store.core.catalog.reads.photos import Version
from store.core.repository import Repository
from store.library.summaries import file_details
from store.media.metadata.reading import read_all_tags
from store.mirrors.verified_read import sound_path


def details_of(repo: Repository, version: Version, *, all_tags: bool = False) -> dict[str, Any]:
    with repo.reading() as session:
        details = file_details(session, version)
    verdict = verdict_for(repo.root, details["md5"])
    details["analysis"] = verdict and verdict.to_json() | {"summary": verdict.summary}
    if all_tags:
        details["tags"] = read_all_tags(
            sound_path(repo, version.sha256), use_exiftool=repo.settings.use_exiftool
        )
    return details
