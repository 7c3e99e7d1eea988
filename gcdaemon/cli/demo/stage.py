"""The demo's parts: simulated instruments and a broker in this process, the daemon in its own."""

import asyncio
import ctypes
import json
import logging
import signal
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from string import Template

import aiomqtt
from amqtt.broker import Broker

import gcsim
from gcdaemon.cli.demo.display import Display
from gcdaemon.errors import GcdaemonError

HOST = "127.0.0.1"
USUAL_HTTP_PORT = 9877
_PR_SET_PDEATHSIG = 1


async def play(folder: Path, seconds: float | None) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    # The embedded broker reports every client that leaves.
    logging.disable(logging.ERROR)
    (folder / "drop").mkdir(parents=True)
    mqtt_port, http_port = _free_port(), _free_port(USUAL_HTTP_PORT)
    scenario = _write(folder, "scenario.toml", drop=json.dumps(str(folder / "drop"))[1:-1])
    async with (
        _broker(mqtt_port),
        gcsim.Station(gcsim.load(scenario)) as devices,
        aiomqtt.Client(HOST, mqtt_port) as subscriber,
    ):
        await subscriber.subscribe("gcdaemon/#", qos=1)
        links = {id: devices[id].url for id in ("gc1", "run1")}
        config = _write(folder, "station.toml", mqtt_port=mqtt_port, http_port=http_port, **links)
        display = Display()
        display.introduce(folder, f"{HOST}:{mqtt_port}", f"http://{HOST}:{http_port}")
        async with _daemon(config) as daemon:
            showing = asyncio.create_task(display.follow(subscriber))
            waits = [asyncio.create_task(stop.wait()), asyncio.create_task(daemon.wait())]
            ends = [showing, *waits]
            done, _ = await asyncio.wait(ends, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            for task in ends:
                task.cancel()
            if showing in done:
                showing.result()
            if daemon.returncode is not None:
                raise GcdaemonError(f"the daemon stopped: {(folder / 'daemon.log').read_text()}")
        display.conclude()


@asynccontextmanager
async def _broker(port: int) -> AsyncIterator[None]:
    anonymous = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    listeners = {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}}
    broker = Broker({"listeners": listeners, "plugins": anonymous})
    await broker.start()
    try:
        yield
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), 2)


@asynccontextmanager
async def _daemon(config: Path) -> AsyncIterator[asyncio.subprocess.Process]:
    with config.with_name("daemon.log").open("wb") as log:
        # Off the terminal, so that Ctrl-C reaches it through us, while the broker still runs.
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "gcdaemon", "run", "--config", config),
            stderr=log,
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.wait()


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _write(folder: Path, name: str, **values: object) -> Path:
    template = Template(Path(__file__).with_name(name).read_text(encoding="utf-8"))
    (folder / name).write_text(template.substitute(values), encoding="utf-8")
    return folder / name


def _free_port(wanted: int = 0) -> int:
    try:
        with socket.create_server((HOST, wanted)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not wanted:
            raise
        return _free_port()
