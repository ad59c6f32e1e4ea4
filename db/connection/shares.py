"""Whether a file is on a network share, where SQLite's write-ahead log does not work.

The log's index is shared memory. Two computers would each have their own, and damage the file.
"""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from ...kb import system

MOUNTS = Path("/proc/self/mounts")
_NETWORK_FILE_SYSTEMS = {"nfs", "nfs4", "cifs", "smb3", "smbfs", "fuse.sshfs"}
_UNC = re.compile(r"(?i)[\\/]{2}([?.][\\/]UNC[\\/]|(?![?.][\\/]))")
_DRIVE_REMOTE = 4


def is_on_share(path: str) -> bool:
    """True for a UNC path or a mapped drive on Windows, and for NFS or SMB on Linux."""
    if system.WINDOWS:
        return bool(_UNC.match(path)) or _is_on_mapped_drive(path)
    real, kinds = Path(os.path.realpath(path)), {}
    with suppress(OSError):
        for line in os.fsdecode(MOUNTS.read_bytes()).split("\n")[:-1]:
            _, folder, kind, *_ = line.split(" ")
            kinds[re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), folder)] = kind
    nearest = next((kinds[str(folder)] for folder in real.parents if str(folder) in kinds), "")
    return nearest in _NETWORK_FILE_SYSTEMS


def _is_on_mapped_drive(path: str) -> bool:
    """Whether the path, or the target of a link in it, is on a Windows network drive."""
    if sys.platform == "win32":
        import ctypes

        drives = {Path(path).anchor, Path(os.path.realpath(path)).anchor}
        kind = ctypes.windll.kernel32.GetDriveTypeW
        return any(_UNC.match(drive) or kind(drive) == _DRIVE_REMOTE for drive in drives)
    return False
