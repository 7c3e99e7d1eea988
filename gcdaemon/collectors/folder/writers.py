"""Whether a program has a file open for writing, as far as Linux will tell."""

import fcntl
import os
import signal
from pathlib import Path

# These refuse a lease whenever the server has granted none, so a refusal proves nothing.
_REMOTE = ("nfs", "cifs", "smb", "ceph", "9p", "fuse")


def is_being_written(path: Path) -> bool:
    """False also where it cannot be known: on a share, and for another user's file."""
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        # A writer that comes during the lease sends a signal; this one does no harm.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except BlockingIOError:
        return not _is_remote(os.fstat(descriptor).st_dev)
    except (OSError, AttributeError):
        return False
    finally:
        os.close(descriptor)
    return False


def _is_remote(device: int) -> bool:
    number = f"{os.major(device)}:{os.minor(device)}"
    mounts = Path("/proc/self/mountinfo").read_text(errors="replace").splitlines()
    return any(m.split()[2] == number and m.partition(" - ")[2].startswith(_REMOTE) for m in mounts)
