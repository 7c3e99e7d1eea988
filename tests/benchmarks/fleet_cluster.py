"""Three RabbitMQ nodes on loopback, set up from config/rabbitmq, in a folder of their own."""

import itertools
import json
import os
import secrets
import signal
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support import ROOT, eventually, free_port
from tests.support.broker import Certificates

PROGRAMS = Path("/usr/lib/rabbitmq/bin")
EXAMPLE = ROOT / "config" / "rabbitmq"
QUEUE = "billing"
# The shipped queue, and two that must fail the check.
QUEUES = {
    "quorum": {},
    "classic": {"arguments": {}},
    "transient": {"arguments": {}, "durable": False},
}


@contextmanager
def running_cluster(folder, stations, queue="quorum"):
    cluster = Cluster(folder)
    with ExitStack() as stack:
        epmd = ["epmd", "-address", "127.0.0.1", "-port", cluster.environment["ERL_EPMD_PORT"]]
        stack.callback((mapper := subprocess.Popen(epmd)).wait)
        stack.callback(mapper.kill)
        for node in cluster.nodes:
            stack.callback(node.kill)
            cluster.start(node)
        cluster.define(definitions(stations, cluster.password, queue))
        yield cluster


def definitions(stations, password, queue):
    """The shipped ones, with the rights of `north` for each station."""
    shipped = json.loads((EXAMPLE / "definitions.json").read_text())
    for table, key in ("users", "name"), ("permissions", "user"), ("topic_permissions", "user"):
        north, *others = shipped[table]
        shipped[table] = [north | {key: station} for station in stations] + others
    shipped["users"] = [
        {"name": user["name"], "tags": [], "password": password} for user in shipped["users"]
    ]
    shipped["queues"][0] |= QUEUES[queue]
    return shipped


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.certificates = Certificates(folder / "certificates")
        self.password = secrets.token_hex()
        self.password_file = folder / "password"
        self.password_file.write_text(self.password)
        self.nodes = [Node(folder / f"mq{number}") for number in (1, 2, 3)]
        self.environment = {
            "PATH": os.environ["PATH"],
            "LANG": "C.UTF-8",
            "HOME": str(folder),  # Erlang makes its cookie here.
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "ERL_EPMD_PORT": str(free_port()),
            "ERL_AFLAGS": "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} "
            "+S 1 +sbwt none +sbwtdcpu none +sbwtdio none",
            "RABBITMQ_CONF_ENV_FILE": str(folder / "none"),
            "RABBITMQ_ADVANCED_CONFIG_FILE": str(folder / "none"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(EXAMPLE / "enabled_plugins"),
            "RABBITMQ_SCHEDULER_BIND_TYPE": "u",  # Or all three would sit on the first core.
        }

    def start(self, *nodes):
        for node in nodes:
            node.start(self._settings(node), self.environment)
        for node in nodes:
            eventually(node.is_ready, 180)

    def define(self, tables):
        path = self.folder / "definitions.json"
        path.write_text(json.dumps(tables))
        self.control("import_definitions", path)
        eventually(lambda: QUEUE in self.control("list_bindings", "destination_name"))

    def mqtt(self, station, number):
        """A station's table [mqtt]. Stations take the six orders of the nodes in turn."""
        orders = list(itertools.permutations(self.nodes))
        return {
            "brokers": [node.broker for node in orders[number % len(orders)]],
            "protocol": "3.1.1",
            "ca_file": self.certificates.ca,
            "username": station,
            "password_file": self.password_file,
        }

    def queue_leader(self):
        return self._node_in(self.control("list_queues", "pid"))

    def tracker_leader(self):
        """The plugin keeps the client ids in a Raft group of its own."""
        return self._node_in(self.control("eval", "element(3, ra:members(mqtt_node:server_id()))."))

    def control(self, *arguments, node=None):
        command = [PROGRAMS / "rabbitmqctl", "-n", (node or self.nodes[0]).name, *arguments]
        done = subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=120, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def _node_in(self, text):
        return next(node for node in self.nodes if node.name in text)

    def _settings(self, node):
        """The shipped file, with this run's names, ports and certificates."""
        lines = (EXAMPLE / "rabbitmq.conf").read_text().splitlines()
        settings = dict(line.split(" = ") for line in lines if line and not line.startswith("#"))
        for number, peer in enumerate(self.nodes, 1):
            settings[f"cluster_formation.classic_config.nodes.{number}"] = peer.name
        return settings | {
            "mqtt.listeners.ssl.default": node.broker,
            "listeners.ssl.default": f"127.0.0.1:{node.amqp_port}",
            "ssl_options.cacertfile": self.certificates.ca,
            "ssl_options.certfile": self.certificates.server_cert,
            "ssl_options.keyfile": self.certificates.server_key,
            "cluster_formation.discovery_retry_limit": 1,  # The first node starts alone.
        }


class Node:
    def __init__(self, folder):
        folder.mkdir()
        self.folder, self.name = folder, f"{folder.name}@localhost"
        self.broker, self.amqp_port = f"127.0.0.1:{free_port()}", free_port()
        self.process = None
        self._cluster_port = free_port()
        self._output = folder / "output.log"

    def start(self, settings, environment):
        config = self.folder / "rabbitmq.conf"
        config.write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
        own = {
            "RABBITMQ_NODENAME": self.name,
            "RABBITMQ_DIST_PORT": str(self._cluster_port),
            "RABBITMQ_CONFIG_FILE": str(config),
            "RABBITMQ_MNESIA_BASE": str(self.folder / "data"),
            "RABBITMQ_LOG_BASE": str(self.folder),
            # The script then becomes the node, so that a signal reaches the node itself.
            "RUNNING_UNDER_SYSTEMD": "true",
        }
        with self._output.open("w") as output:
            self.process = subprocess.Popen(
                [PROGRAMS / "rabbitmq-server"],
                env=environment | own,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def is_ready(self):
        output = self._output.read_text()
        assert self.process.poll() is None, output
        return "completed with" in output

    def freeze(self):
        """Like a power cut or a pulled cable: the sockets stay open, and nothing answers."""
        self.process.send_signal(signal.SIGSTOP)

    def kill(self):
        if self.process and self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait(30)
