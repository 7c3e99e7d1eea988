"""The cost of booking a poll, beside Z: `python -m tests.benchmarks.metering`."""

import random
import time
from datetime import UTC

from gcdaemon.metering import Counter, GasDay, Meter, MeterRules, Sample
from tests.metering.rig import GAS, NOON

POLLS = 20_000


def measure(record_seconds):
    noise = random.Random(1)
    samples = [
        Sample(
            time=NOON + n + noise.random() / 100,
            monotonic=n,
            volume=Counter(n * 37, 0.01, 2**32),
            pressure_kPa=noise.gauss(4300, 1),
            temperature_C=noise.gauss(15, 0.02),
        )
        for n in range(POLLS)
    ]
    meter = Meter("north", "run1", MeterRules(record_seconds=record_seconds), GasDay(UTC))
    meter.use(GAS)
    began = time.process_time()
    for sample in samples:
        if output := meter.poll(sample):
            state, readings = meter.state(), output.readings
    each = (time.process_time() - began) / POLLS
    print(
        f"record_seconds = {record_seconds}: {each * 1e6:.0f} us a poll, "
        f"{len(readings[-1][1])} bytes of raw input a record, {len(state)} of state"
    )


if __name__ == "__main__":
    measure(60)
    measure(0)
