"""Kill a busy station's daemon again and again, and look for a loss: `make soak`."""

import argparse
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

from tests.support.kills import Killer
from tests.support.losses import losses
from tests.support.site import busy_site


def soak(folder, kills, seed):
    began = time.monotonic()
    with busy_site(folder) as site:
        killer = Killer(site, seed)
        for number, _ in enumerate(killer.kills(kills), 1):
            if number % 50 == 0:
                print(f"{number} kills after {time.monotonic() - began:.0f} s", file=sys.stderr)
        site.start()
        site.finish()
        print(f"{killer.counts.total()} kills in {time.monotonic() - began:.0f} s, seed {seed}")
        for moment, count in sorted(killer.counts.items()):
            print(f"  {count:5} {moment}")
        summarise(site)
        return losses(site)


def summarise(site):
    daemon = site.daemon
    for meter, metered in site.metered.items():
        rollovers = sum(event["source"] == meter for event in daemon.events("rollover"))
        print(
            f"{meter}: {metered} m3 metered, {daemon.totals(meter)['volume_m3']:.12g} m3 booked in "
            f"{len(daemon.stored('reading', meter))} records; rollovers: {rollovers}"
        )
    for source, made in site.made.items():
        print(
            f"{source}: {len(made)} analyses made, {len(daemon.stored('analysis', source))} stored"
        )
    messages = [(m.topic, m.payload) for m in site.heard.messages if "/status" not in m.topic]
    distinct = len(set(messages))
    print(f"subscriber: {distinct} messages, and {len(messages) - distinct} repeats")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    options = parser.parse_args()
    if options.kills < 2:
        parser.error("--kills must be 2 or more")
    folder = Path(tempfile.mkdtemp(prefix="gcdaemon-soak-"))
    print(f"seed {options.seed}, in {folder}", file=sys.stderr)
    if found := soak(folder, options.kills, options.seed):
        sys.exit("\n".join([*found, f"FAILED; the store and the logs are kept in {folder}"]))
    shutil.rmtree(folder)
    print("nothing is lost, doubled or out of order, and the store verifies")


if __name__ == "__main__":
    main()
