"""A stand-in for a pager: prints what Alertmanager sends. python print_alerts.py [PORT]"""

import json
import signal
import sys
import time
from http.server import BaseHTTPRequestHandler, HTTPServer


class Printer(BaseHTTPRequestHandler):
    timeout = 10

    def do_POST(self) -> None:
        notification = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        for alert in notification["alerts"]:
            name, summary = alert["labels"]["alertname"], alert["annotations"].get("summary", "")
            print(f"{time.strftime('%X')} {alert['status']:<8} {name}: {summary}", flush=True)
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        """The alerts are the log."""


signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it quietly
HTTPServer(("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 9709), Printer).serve_forever()
