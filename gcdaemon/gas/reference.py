"""The reference conditions of ISO 6976:2016."""

from gcdaemon.errors import InputError
from gcdaemon.settings import Settings

ZERO_CELSIUS = 273.15
ATMOSPHERE_KPA = 101.325
COMBUSTION_TEMPERATURES = (0, 15, 15.55, 20, 25)
METERING_TEMPERATURES = (0, 15, 15.55, 20)


class Reference(Settings, frozen=True, kw_only=True):
    """Temperatures in degrees Celsius, pressure in kPa."""

    combustion_temperature: float = 15
    metering_temperature: float = 15
    metering_pressure: float = ATMOSPHERE_KPA

    def __post_init__(self) -> None:
        for name, value, allowed in (
            ("combustion", self.combustion_temperature, COMBUSTION_TEMPERATURES),
            ("metering", self.metering_temperature, METERING_TEMPERATURES),
        ):
            if value not in allowed:
                raise InputError(
                    f"ISO 6976 has no data for a {name} temperature of {value:g} degC; "
                    f"use one of {', '.join(map(str, allowed))}"
                )
        if not 90 <= self.metering_pressure <= 110:
            raise InputError(
                f"a metering pressure of {self.metering_pressure:g} kPa is outside ISO 6976; "
                "use 90 to 110 kPa"
            )

    @property
    def metering_kelvin(self) -> float:
        # The standard's "15.55" is short for 60 degF.
        celsius = (
            (60 - 32) / 1.8 if self.metering_temperature == 15.55 else self.metering_temperature
        )
        return celsius + ZERO_CELSIUS
