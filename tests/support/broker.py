"""A real mosquitto on loopback, and a subscriber that misses nothing."""

import getpass
import json
import signal
import socket
import subprocess
import threading
import uuid

import paho.mqtt.client as paho

from tests.support import eventually, free_port, program

WATCHER = "watcher"
"""The user that `Broker.subscriber` logs in as. It may read everything."""


class Broker:
    """`with Broker(folder) as broker:` runs one; sessions and retained messages outlive `stop`.

    `acl` is the text of an access list, `users` maps names to passwords and shuts out all others,
    `tls` is a `Certificates`, and `extra` is added to the listener's configuration.
    """

    def __init__(self, folder, *, acl=None, users=None, tls=None, extra=""):
        self.folder = folder / f"mosquitto-{uuid.uuid4().hex[:8]}"
        self.folder.mkdir(parents=True)
        self.port = free_port()
        self.process = None
        self._subscribers = []
        # Subscribers have a plain listener of their own where the station's has conditions.
        self._plain_port = free_port() if tls else self.port
        lines = [
            f"user {getpass.getuser()}",
            "persistence true",
            f"persistence_location {self.folder}/",
            "max_queued_messages 1000000",
            "set_tcp_nodelay true",
            f"allow_anonymous {'false' if users else 'true'}",
        ]
        if users:
            passwords = write_passwords(self.folder / "passwords", users | {WATCHER: WATCHER})
            lines.append(f"password_file {passwords}")
        if acl is not None:
            self.set_acl(acl)
            lines.append(f"acl_file {self.folder}/acl")
        lines.append(f"listener {self._plain_port} 127.0.0.1")
        if tls:
            lines += [f"listener {self.port} 127.0.0.1", f"cafile {tls.ca}"]
            lines += [f"certfile {tls.server_cert}", f"keyfile {tls.server_key}"]
        self.config = self.folder / "mosquitto.conf"
        self.config.write_text("\n".join([*lines, extra, ""]))

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        for subscriber in self._subscribers:
            subscriber.close()
        self.kill()

    def start(self):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen([program("mosquitto"), "-c", self.config], stderr=log)
        eventually(self._listens)
        return self

    def stop(self):
        """In good order: it saves what it holds."""
        self.process.terminate()
        self.thaw()
        self.process.wait(30)

    def kill(self):
        """What it has accepted since the last `stop` and not delivered is lost."""
        if self.process:
            self.process.kill()
            self.process.wait(30)

    def restart(self):
        self.stop()
        self.start()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def set_acl(self, text):
        """Takes effect in a running broker too. `topic write gcdaemon/#` allows everything."""
        draft = self.folder / "acl.new"
        draft.write_text(f"{text}\n\nuser {WATCHER}\ntopic read #\n")
        draft.replace(self.folder / "acl")
        if self.process:
            self.process.send_signal(signal.SIGHUP)

    def subscriber(self, topic="gcdaemon/#"):
        self._subscribers.append(Subscriber(self._plain_port, topic))
        return self._subscribers[-1]

    def log(self):
        return (self.folder / "log").read_text()

    def _listens(self):
        assert self.process.poll() is None, self.log()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Subscriber:
    """Subscribed with QoS 1 on return, in a session that the broker keeps. It reconnects."""

    def __init__(self, port, topic="gcdaemon/#"):
        self.messages = []
        """paho's, with `topic`, `payload` and `retain`, in the order of arrival."""
        subscribed = threading.Event()
        self._client = client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, uuid.uuid4().hex[:20], clean_session=False
        )
        client.username_pw_set(WATCHER, WATCHER)
        client.reconnect_delay_set(0.1, 0.2)

        def on_connect(client, userdata, flags, *rest):
            if not flags.session_present:
                client.subscribe(topic, qos=1)

        client.on_connect = on_connect
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda client, userdata, message: self.messages.append(message)
        client.connect("127.0.0.1", port)
        client.loop_start()
        assert subscribed.wait(30), "the subscription was not confirmed"

    def payloads(self, pattern="#"):
        """Of the topics that match, like `gcdaemon/+/meters/+/reading`; repeats included."""
        return [m.payload for m in self.messages[:] if paho.topic_matches_sub(pattern, m.topic)]

    def json(self, pattern="#"):
        """The JSON messages, without repeats, in the order of first arrival."""
        messages = (json.loads(p) for p in self.payloads(pattern) if p.startswith(b"{"))
        return list({message["id"]: message for message in messages}.values())

    def ids(self, pattern="#"):
        return {message["id"] for message in self.json(pattern)}

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()


class Certificates:
    """An authority, and certificates from it for a broker on `host` and a client named `client`."""

    def __init__(self, folder, host="IP:127.0.0.1", client="north"):
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        self.ca, self._ca_key = self._make("authority", "-addext", "keyUsage=keyCertSign")
        signed = ["-CA", self.ca, "-CAkey", self._ca_key, "-addext", "basicConstraints=CA:FALSE"]
        names = ["-addext", f"subjectAltName={host}"]
        self.server_cert, self.server_key = self._make("broker", *signed, *names)
        self.client_cert, self.client_key = self._make(client, *signed)

    def _make(self, name, *options):
        cert, key = self.folder / f"{name}.crt", self.folder / f"{name}.key"
        command = [program("openssl"), "req", "-x509", "-nodes", "-days", "2"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-subj", f"/CN={name}"]
        command += ["-out", cert, "-keyout", key, *options]
        subprocess.run(command, check=True, capture_output=True)
        return cert, key


def write_passwords(path, users):
    path.write_text("".join(f"{name}:{password}\n" for name, password in users.items()))
    subprocess.run([program("mosquitto_passwd"), "-U", path], check=True, capture_output=True)
    return path
