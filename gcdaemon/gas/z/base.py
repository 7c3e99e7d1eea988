"""What every compression-factor method offers once it has been given a gas."""

from typing import Protocol

from msgspec import Struct

from gcdaemon.gas.reference import Reference


class Content(Struct, frozen=True, kw_only=True):
    """What one cubic metre at base conditions holds. None where the inputs do not tell."""

    energy_MJ: float | None
    mass_kg: float | None
    hydrogen_m3: float | None
    hydrogen_MJ: float | None
    co2_kg: float | None
    """Emitted when the gas is burnt, its own carbon dioxide included."""


class Model(Protocol):
    """One gas under one method. Quick to call; not to be shared between threads."""

    @property
    def method(self) -> str: ...

    @property
    def reference(self) -> Reference: ...

    @property
    def z_base(self) -> float: ...

    @property
    def content(self) -> Content: ...

    def z(self, pressure_kPa: float, temperature_K: float) -> tuple[float, tuple[str, ...]]:
        """Z at an absolute pressure, and flags for each validity range that is left.

        Raises `InputError` where there is no trustworthy value.
        """
        ...


def base_factor(model: Model, pressure_kPa: float, temperature_K: float, z: float) -> float:
    """Base volume for each metered cubic metre."""
    base = model.reference
    ideal = (pressure_kPa / base.metering_pressure) * (base.metering_kelvin / temperature_K)
    return ideal * model.z_base / z
