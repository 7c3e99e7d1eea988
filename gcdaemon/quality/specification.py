"""What each stream's gas is held to: the `quality` table of an analyser."""

from collections.abc import Callable
from pathlib import Path

import msgspec
from msgspec import Struct

from gcdaemon.errors import ConfigError, InputError
from gcdaemon.gas import components
from gcdaemon.gas.measurement import CALIBRATION, Stream, parse_stream
from gcdaemon.quality.amounts import Validated
from gcdaemon.quality.classes import CLASSES, TEST_GASES, GasClass, check_name
from gcdaemon.quality.limit_sets import LimitSet, shipped
from gcdaemon.settings import Settings, convert


class StreamQuality(Settings, frozen=True, kw_only=True):
    limits: tuple[str, ...] | None = None
    """Names of shipped limit sets, or paths that end in `.toml`."""
    expected_class: str | tuple[str, ...] | None = None
    test_gas: str | None = None
    validation: Path | None = None
    """The JSON that `validate-method` printed."""
    validated: dict[str, Validated] | None = None
    """By impurity; goes before `validation`."""

    def __post_init__(self) -> None:
        for name in self.class_names:
            check_name(name, CLASSES, "class")
        if self.test_gas:
            check_name(self.test_gas, TEST_GASES, "test gas")
        for name in self.validated or ():
            if components.require(name) == components.C6_PLUS:
                raise InputError("C6+ cannot have validated limits; name its components")

    @property
    def class_names(self) -> tuple[str, ...]:
        expected = self.expected_class or ()
        return (expected,) if isinstance(expected, str) else expected


class AnalyserQuality(StreamQuality, frozen=True, kw_only=True):
    stream: dict[str, StreamQuality] = {}
    """The keys in which single streams differ."""


class QualitySettings(Settings, frozen=True, kw_only=True):
    quality: AnalyserQuality = AnalyserQuality()


class Specification(Struct, frozen=True, kw_only=True):
    limit_sets: tuple[LimitSet, ...] = ()
    classes: tuple[GasClass, ...] = ()
    test_gas: str | None = None
    validated: dict[str, Validated] = {}
    """By canonical name."""


class Specifications:
    """An analyser's specification for each stream. Raises `ConfigError`.

    The two readers get the paths as the settings give them, and are only called from here.
    """

    def __init__(
        self,
        settings: QualitySettings,
        read_toml: Callable[[Path], object],
        read_bytes: Callable[[Path], bytes],
    ) -> None:
        common = settings.quality
        self._common = specify(common, read_toml, read_bytes)
        self._streams: dict[Stream, Specification] = {CALIBRATION: Specification()}
        for name, own in common.stream.items():
            given = {k: v for k, v in msgspec.structs.asdict(own).items() if v is not None}
            merged = msgspec.structs.replace(common, **given)
            self._streams[parse_stream(name)] = specify(merged, read_toml, read_bytes)

    def of(self, stream: Stream) -> Specification:
        return self._streams.get(stream, self._common)


def specify(
    settings: StreamQuality,
    read_toml: Callable[[Path], object],
    read_bytes: Callable[[Path], bytes],
) -> Specification:
    limit_sets = [
        convert(read_toml(Path(name)), LimitSet, name) if name.endswith(".toml") else shipped(name)
        for name in settings.limits or ()
    ]
    names = [limit_set.name for limit_set in limit_sets]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ConfigError(f'two limit sets are called "{twice[0]}"; give each its own `name`')
    validated = _read_validation(settings.validation, read_bytes) if settings.validation else {}
    validated |= {components.require(n): v for n, v in (settings.validated or {}).items()}
    return Specification(
        limit_sets=tuple(limit_sets),
        classes=tuple(CLASSES[name] for name in settings.class_names),
        test_gas=settings.test_gas,
        validated=validated,
    )


class _ValidationResults(Struct):
    validated: dict[str, Validated]


def _read_validation(path: Path, read_bytes: Callable[[Path], bytes]) -> dict[str, Validated]:
    try:
        data = read_bytes(path)
        # PowerShell redirects output as UTF-16.
        text = data.decode("utf-16" if data.startswith(b"\xff\xfe") else "utf-8-sig")
        results = msgspec.json.decode(text, type=_ValidationResults)
        return {components.require(name): limits for name, limits in results.validated.items()}
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}; check the path and its rights") from None
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise ConfigError(
            f"{path}: {error}; give the JSON that `gcdaemon validate-method` prints"
        ) from None
