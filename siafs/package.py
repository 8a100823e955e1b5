"""ISAW image packages on disk. They need no archive."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

from store.base.digests import read_chunks
from store.base.errors import InvalidInputError
from store.base.text.decoding import read_text
from store.exchange.image_package import layout
from store.exchange.image_package.description import Description, read_description
from store.exchange.image_package.writing import Original, create_package, delete_package, embedded_in
from store.exchange.manifests import Validation
from store.exchange.output import require_unused, sha256_of
from store.media.metadata.reading import read_metadata
from store.media.rendering.errors import NoPictureError

PathLike = str | os.PathLike[str]


class Package:
    """One image's folder: the original, a colour-managed master, previews, a description and checksums."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        # After `create`: what master.tif lacks of the original, such as bit depth.
        self.notes: list[str] = []
        layout.package_names(self.path)

    def __repr__(self) -> str:
        return f"Package({str(self.path)!r})"

    @classmethod
    def create(
        cls,
        image: PathLike,
        path: PathLike,
        *,
        title: str | None = None,
        description: str | None = None,
        photographer: str | None = None,
        keywords: Sequence[str] = (),
        profile: PathLike | None = None,
    ) -> Self:
        """Make a package of `image` in the new or empty folder `path`.

        What is not given is taken from the image's own tags. `profile` is an ICC file, in place of sRGB.
        """
        source, folder = Path(image), Path(path)
        if not source.is_file():
            raise InvalidInputError(f"{source}: not a file; name the image first, then the package's folder")
        require_unused(folder)
        [metadata] = read_metadata([source], use_exiftool=True)
        entered = embedded_in(metadata)
        entered.title = title or entered.title
        entered.description = description or entered.description
        entered.photographers = [photographer] if photographer else entered.photographers
        entered.keywords = list(keywords) or entered.keywords
        original = Original(
            source.name, read_chunks(source), sha256_of(source), source.stat().st_mtime, metadata
        )
        try:
            notes = create_package(folder, original, entered, Path(profile) if profile else None, True)
        except NoPictureError as error:
            raise type(error)(f"{source}: no package was made, as {error}") from None
        package = cls(folder)
        package.notes = notes
        return package

    @classmethod
    def open(cls, path: PathLike) -> Self:
        """Raises if the folder is no package. An incomplete one opens, and `validate` says what it lacks."""
        return cls(path)

    def validate(self) -> Validation:
        """Check that every file is there and matches its checksums. See `.valid` and `.problems`."""
        return layout.validate_package(self.path)

    def delete(self) -> list[str]:
        """Remove the package, original included. Files that are no part of it stay, and are returned."""
        return delete_package(self.path)

    @property
    def files(self) -> list[str]:
        return layout.package_names(self.path)

    @property
    def original(self) -> Path | None:
        name = layout.find_original(self.files)
        return self.path / name if name else None

    @property
    def metadata(self) -> Description:
        """With `title`, `description`, `photographers`, `keywords`, and the other elements in `fields`."""
        name = layout.find_part(self.files, layout.METADATA)
        return read_description(self.path / name) if name else Description()

    @property
    def history(self) -> list[str]:
        return read_text(self.path / layout.HISTORY).splitlines() if layout.HISTORY in self.files else []

    def to_json(self) -> dict[str, Any]:
        original = self.original
        about = {"path": str(self.path), "original": original and original.name}
        return about | asdict(self.metadata) | {"files": self.files, "history": self.history}
