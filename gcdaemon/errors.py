"""Faults that are not ours. Each message names the file or device, the cause and the remedy."""


class GcdaemonError(Exception):
    """Something a user can mend; shown as a message, never as a traceback."""

    exit_status = 1


class InputError(GcdaemonError, ValueError):
    """A file, a gas or a state that is refused."""


class ConfigError(GcdaemonError):
    """A wrong call or configuration."""

    exit_status = 2


class DeviceError(GcdaemonError):
    """An instrument, link or folder that does not answer, or answers nonsense."""


class StoreError(GcdaemonError):
    """A store that is locked, full, damaged or too new."""
