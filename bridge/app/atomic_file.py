"""Replaces a file so that a kill or a power cut leaves the old one or the new one, whole."""

import contextlib
import os
import stat
import sys
from pathlib import Path


def replace_file(path: Path, data: bytes, like: os.stat_result) -> None:
    """The new file gets the mode of `like`, and its owner where that is allowed."""
    # Always the same name, so that what a kill leaves behind is cleared by the next save.
    draft = path.with_name(f".{path.name}.saving")
    with contextlib.suppress(FileNotFoundError):
        draft.unlink()
    try:
        # Private until it has its mode, because it may hold the token.
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(data)
            file.flush()
            if sys.platform != "win32":
                for owner in ((-1, like.st_gid), (like.st_uid, -1)):
                    with contextlib.suppress(OSError):
                        os.fchown(file.fileno(), *owner)
                with contextlib.suppress(PermissionError):  # FAT has no modes
                    os.fchmod(file.fileno(), stat.S_IMODE(like.st_mode))
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
    with contextlib.suppress(OSError):  # not every system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
