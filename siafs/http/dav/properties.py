"""The properties that clients make up, kept as XML by name in one extended attribute."""

import json

from views.nodes import NO_ATTRIBUTE
from views.tree import Tree

_XATTR = "user.webdav.properties"


def read(tree: Tree, path: str) -> dict[str, str]:
    try:
        stored = json.loads(tree.getxattr(path, _XATTR))
    except OSError as error:
        if error.errno != NO_ATTRIBUTE:
            raise
        return {}
    except ValueError:  # Any program can write the attribute through a mount.
        return {}
    return stored if isinstance(stored, dict) else {}


def write(tree: Tree, path: str, properties: dict[str, str]) -> None:
    if properties:
        tree.setxattr(path, _XATTR, json.dumps(properties).encode())
    else:
        tree.removexattr(path, _XATTR)
