"""Keep each message of all stations exactly once, in SQLite, and print the new ones.

python subscriber.py broker.example.org --ca-file ca.crt --user billing --password-file secret
"""

import argparse
import json
import sqlite3
import sys
from pathlib import Path

import paho.mqtt.client as mqtt

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("host")
parser.add_argument("--port", type=int)
parser.add_argument("--ca-file", help="use TLS")
parser.add_argument("--user")
parser.add_argument("--password-file", type=Path)
parser.add_argument("--database", default="messages.db")
options = parser.parse_args()

db = sqlite3.connect(options.database)
db.execute("CREATE TABLE IF NOT EXISTS messages (station, id, topic, body, UNIQUE (station, id))")


def on_connect(client, userdata, flags, reason, properties):
    print(f"connecting: {reason}", file=sys.stderr)
    client.subscribe("gcdaemon/#", qos=1)


def on_message(client, userdata, message):
    """The broker gets its acknowledgement when this returns, after the commit."""
    try:
        body = json.loads(message.payload)
        row = (str(body["station"]), str(body["id"]), message.topic, json.dumps(body))
    except (ValueError, KeyError, TypeError):
        return  # `status` and the XML are not JSON.
    with db:
        is_new = db.execute("INSERT OR IGNORE INTO messages VALUES (?, ?, ?, ?)", row).rowcount
    if is_new:
        print(message.topic, row[3], flush=True)


# A fixed id and a lasting session make the broker keep what comes while this is not running.
client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, "gcdaemon.billing", clean_session=False)
client.on_connect, client.on_message = on_connect, on_message
if options.ca_file:
    client.tls_set(options.ca_file)
if options.user:
    password = options.password_file and options.password_file.read_text().rstrip("\r\n")
    client.username_pw_set(options.user, password)
client.connect(options.host, options.port or (8883 if options.ca_file else 1883))
client.loop_forever()
