"""How many pages and pixels of a file are shown. A file past these limits is archived whole all the same."""

from store.media.metadata.model import PAGE_LIMIT, PIXEL_LIMIT, Metadata


def pages_in(metadata: Metadata) -> int:
    return min(metadata.page_count or 1, PAGE_LIMIT)


def limit_warnings(metadata: Metadata) -> list[str]:
    warnings = []
    if (metadata.page_count or 1) > PAGE_LIMIT:
        warnings.append(f"it is archived whole, but its pages past the limit of {PAGE_LIMIT:,} are not shown")
    if (metadata.width or 0) * (metadata.height or 0) > PIXEL_LIMIT:
        warnings.append(
            f"it is archived whole, but not shown: {metadata.width} × {metadata.height} pixels "
            f"is past the limit of {PIXEL_LIMIT:,}"
        )
    if metadata.oversized_page:
        warnings.append(
            f"it is archived whole, but page {metadata.oversized_page} is not shown: "
            f"its pixels are past the limit of {PIXEL_LIMIT:,}"
        )
    return warnings
