"""The yardstick: what a poll costs with the usual libraries and nothing else.

python -m tests.benchmarks.bare DATABASE BROKER_PORT SPREAD LINK...

The polls of one round are spread over SPREAD seconds.
"""

import asyncio
import json
import sqlite3
import sys
import time
from itertools import count
from urllib.parse import urlsplit

import aiomqtt
from pymodbus.client import AsyncModbusTcpClient


async def poll(number, link, start, db, mqtt):
    async with AsyncModbusTcpClient(link.hostname, port=link.port) as device:
        for due in count(start):
            await asyncio.sleep(due - time.monotonic())
            reply = await device.read_holding_registers(0, count=40)
            body = json.dumps({"time": time.time(), "registers": reply.registers})
            with db:
                db.execute("INSERT INTO polls VALUES (?, ?)", (number, body))
            await mqtt.publish(f"bare/{number}/reading", body, qos=1)


async def main(path, port, spread, *links):
    db = sqlite3.connect(path)
    db.execute("PRAGMA journal_mode = WAL")
    db.execute("PRAGMA synchronous = FULL")
    db.execute("CREATE TABLE IF NOT EXISTS polls (device, body)")
    async with aiomqtt.Client("127.0.0.1", int(port)) as mqtt:
        mqtt.pending_calls_threshold = len(links)  # Or it would spend its time on warnings.
        start, step = time.monotonic(), float(spread) / len(links)
        await asyncio.gather(
            *(poll(n, urlsplit(link), start + n * step, db, mqtt) for n, link in enumerate(links))
        )


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
