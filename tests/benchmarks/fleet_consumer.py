"""A durable consumer that fails over between the nodes, and notes all that it hears."""

import itertools
import ssl
import threading
import time
from typing import NamedTuple

import pika
from pika.adapters.utils.connection_workflow import AMQPConnectorException

from tests.benchmarks.fleet_cluster import QUEUE

PREFETCH = 100


class Heard(NamedTuple):
    time: float
    topic: str
    payload: bytes
    redelivered: bool

    @property
    def station(self):
        return self.topic.split("/")[1]


class Consumer(threading.Thread):
    def __init__(self, cluster):
        super().__init__(daemon=True)
        self.heard = []
        self.paused = False
        self._cluster, self._wanted = cluster, True

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self._wanted = False
        self.join(30)

    def run(self):
        nodes = itertools.cycle(self._cluster.nodes)
        while self._wanted:
            try:
                with pika.BlockingConnection(self._parameters(next(nodes))) as connection:
                    self._consume(connection.channel())
            except (pika.exceptions.AMQPError, AMQPConnectorException, OSError):
                time.sleep(0.2)

    def _consume(self, channel):
        channel.basic_qos(prefetch_count=PREFETCH)
        for delivery, _, payload in channel.consume(QUEUE, inactivity_timeout=0.2):
            if delivery:
                topic = delivery.routing_key.replace(".", "/")
                self.heard.append(Heard(time.time(), topic, payload, delivery.redelivered))
            while self.paused and self._wanted:
                time.sleep(0.05)
            if not self._wanted:
                return
            if delivery:
                channel.basic_ack(delivery.delivery_tag)

    def _parameters(self, node):
        context = ssl.create_default_context(cafile=self._cluster.certificates.ca)
        return pika.ConnectionParameters(
            "127.0.0.1",
            node.amqp_port,
            credentials=pika.PlainCredentials("billing", self._cluster.password),
            ssl_options=pika.SSLOptions(context, "127.0.0.1"),
            heartbeat=5,
            socket_timeout=4,
            stack_timeout=5,
        )
