"""For tests of what leaves the archive."""


def damage(repo, sha256):
    path = repo.objects.path(sha256)
    path.chmod(0o644)
    data = path.read_bytes()
    path.write_bytes(data[:-3] + bytes([data[-3] ^ 1]) + data[-2:])


def files_under(folder):
    """Content by relative path, less a checkout's own records."""
    paths = (path for path in folder.rglob("*") if path.is_file() and ".siafs" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
