"""What network and foreign file systems may lack: syncing, and locks."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

_UNSUPPORTED = {errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP}


def sync(descriptor: int) -> bool:
    """Make what was written survive a power cut. False where the file system offers no such thing."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
        return False
    return True


def sync_folder(folder: Path) -> None:
    """The same for a rename. Windows cannot open a folder, and some systems sync nothing that is only read."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EBADF):
            raise


def can_sync(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return sync(file.fileno())
    return True


def has_locks(path: Path) -> bool:
    """Try both kinds of lock on a file. SQLite takes a refusal for another's lock, and would wait in vain.

    `path` must not be the database: closing any descriptor of a file drops the process's locks on it.
    """
    if sys.platform != "win32":
        import fcntl

        try:
            with path.open("rb") as file:
                for lock in (fcntl.lockf, fcntl.flock):
                    lock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in {errno.ENOLCK, *_UNSUPPORTED}
    return True
