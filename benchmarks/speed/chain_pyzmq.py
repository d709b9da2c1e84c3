"""Five processes on bare pyzmq, passing frames on unread. Prints messages a second."""

import multiprocessing
import sys
import tempfile
import time

import zmq

COUNT, PAYLOAD = int(sys.argv[1]), bytes(400)


def link(folder: str, place: int) -> None:
    context = zmq.Context()
    if place < 4:
        out = context.socket(zmq.XPUB)
        out.setsockopt(zmq.XPUB_NODROP, 1)
        out.bind(f"ipc://{folder}/{place}")
        out.recv()
    if place > 0:
        inbox = context.socket(zmq.SUB)
        inbox.connect(f"ipc://{folder}/{place - 1}")
        inbox.subscribe(b"")
    for number in range(COUNT):
        frame = inbox.recv() if place else PAYLOAD
        if number == 0:
            started = time.perf_counter()
        if place < 4:
            out.send(frame)
    if place == 4:
        print(COUNT / (time.perf_counter() - started), flush=True)
    else:
        time.sleep(600)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as sockets:
        chain = [
            multiprocessing.Process(target=link, args=(sockets, n), daemon=True) for n in range(5)
        ]
        for process in chain:
            process.start()
        chain[-1].join()
