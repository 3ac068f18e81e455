"""Give a new file the owner, mode, ACL and extended attributes of the one that it replaces."""

import ctypes
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

_LINUX_ACL = "system.posix_acl_access"
# These vouch for the old content, and would be false of the new.
_OF_THE_CONTENT = ("security.capability", "security.ima", "security.evm")
_COPYFILE_ACL = 1
_COPYFILE_XATTR = 4


def copy_access(old: Path, status: os.stat_result, new: Path) -> None:
    """As far as the system allows: a save does not fail for want of these."""
    if hasattr(os, "chown"):
        for owner in (-1, status.st_uid):  # Anyone may keep a shared group; only root may keep the owner.
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
    _copy_attributes(old, new)
    with suppress(OSError):
        os.chmod(new, stat.S_IMODE(status.st_mode))


def _copy_attributes(old: Path, new: Path) -> None:
    if sys.platform == "linux":
        with suppress(OSError):  # The folder's default ACL may grant what the old file did not.
            os.removexattr(new, _LINUX_ACL)
        names = []
        with suppress(OSError):
            names = [name for name in os.listxattr(old) if name not in _OF_THE_CONTENT]
        # The ACL comes last, since it may take away the right to set the others.
        for name in sorted(names, key=lambda name: name == _LINUX_ACL):
            with suppress(OSError):
                os.setxattr(new, name, os.getxattr(old, name))
    elif sys.platform == "darwin":
        with suppress(OSError, AttributeError):  # Python has no calls for these on macOS.
            ctypes.CDLL(None).copyfile(os.fsencode(old), os.fsencode(new), None, _COPYFILE_ACL | _COPYFILE_XATTR)
