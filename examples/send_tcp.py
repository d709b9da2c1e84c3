"""Serves the lines of send_lines.py on loopback: python examples/send_tcp.py 5760"""

import contextlib
import socket
import sys

from send_lines import lines

with socket.create_server(("127.0.0.1", int(sys.argv[1]))) as server:
    while True:
        client, _ = server.accept()
        with client, contextlib.suppress(ConnectionError):
            for line in lines():
                client.sendall(line.encode())
