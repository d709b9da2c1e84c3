"""Prints Patency's alarms and events as they are raised, and says when the feed falls silent.

python examples/subscribe.py                        # follows `patency run`
python examples/subscribe.py "$(cat NIGHT/feed)"    # follows a paced replay
"""

import signal
import sys

import msgpack
import zmq

SILENT_AFTER_MS = 5000

signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it quietly
feed = zmq.Context().socket(zmq.SUB)
feed.connect(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:9700")
for prefix in ("alarm/", "event/", "beds/"):  # the list of beds comes every second
    feed.subscribe(prefix)

while True:
    if not feed.poll(SILENT_AFTER_MS):
        print("The feed is silent: nobody is being monitored.", flush=True)
        continue
    topic, payload = feed.recv_multipart()
    message = msgpack.unpackb(payload)
    if topic.startswith(b"alarm/"):
        news = "began" if message["active"] else "cleared"
    elif topic.startswith(b"event/"):
        news = f"of {message['duration_s']:.0f} s, airway {message['airway']}"
    else:
        continue
    print(f"{message['bed']} at {message['decided_s']:.1f} s: {message['kind']} {news}", flush=True)
