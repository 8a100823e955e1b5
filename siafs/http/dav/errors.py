"""The tree's error numbers as HTTP statuses."""

import contextlib
import errno
import logging
from collections.abc import Iterator
from http import HTTPStatus

from wsgidav.dav_error import DAVError

from store.base.errors import lack_of_resources

log = logging.getLogger(__name__)

_STATUSES = {
    errno.ENOENT: HTTPStatus.NOT_FOUND,
    **dict.fromkeys(
        (errno.EROFS, errno.EACCES, errno.EPERM, errno.EOPNOTSUPP, errno.ENOTSUP), HTTPStatus.FORBIDDEN
    ),
    **dict.fromkeys(
        (errno.EEXIST, errno.ENOTEMPTY, errno.ENOTDIR, errno.EISDIR, errno.EBUSY), HTTPStatus.CONFLICT
    ),
    **dict.fromkeys((errno.EINVAL, errno.ENAMETOOLONG, errno.EILSEQ, errno.ELOOP), HTTPStatus.BAD_REQUEST),
    **dict.fromkeys(
        (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.E2BIG, errno.ERANGE), HTTPStatus.INSUFFICIENT_STORAGE
    ),
}


@contextlib.contextmanager
def as_status() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        status = _STATUSES.get(error.errno or 0, HTTPStatus.INTERNAL_SERVER_ERROR)
        if lack_of_resources(error):
            status = HTTPStatus.SERVICE_UNAVAILABLE
        if status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            log.error("A WebDAV request failed: %s", error)
        raise DAVError(status, error.strerror) from None
