"""Writing a file so that a failure, a full disk or a kill leaves the old one whole."""

from __future__ import annotations

import contextlib
import os
import stat
from pathlib import Path

from xlrel.errors import JobError


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a temporary file beside `path`, flush it to the disk, then rename it over `path`."""
    # Through a symbolic link, it is the file pointed at that changes.
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".xlrel-{os.urandom(6).hex()}.tmp")
    try:
        old = target.stat() if target.exists() else None
        if old and not stat.S_ISREG(old.st_mode):
            raise JobError(f"{path}: cannot be written: it is not an ordinary file")
        if old and not os.access(target, os.W_OK):
            raise JobError(f"{path}: cannot be written: the file is read-only")
        if not target.parent.is_dir():
            raise JobError(f"{path}: cannot be written: its folder does not exist")
        with open(temporary, "xb") as file:
            if old:
                _inherit(temporary, old)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        raise JobError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _inherit(path: Path, old: os.stat_result) -> None:
    """Keep the old file's owner and permissions, where the file system and our rights allow."""
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(path, old.st_uid, old.st_gid)
    with contextlib.suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))
