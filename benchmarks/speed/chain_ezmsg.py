"""Five processes on ezmsg, which listens on loopback. Prints messages a second."""

import sys
import time

import ezmsg.core as ez

COUNT, PAYLOAD = int(sys.argv[1]), bytes(400)


class First(ez.Unit):
    OUTPUT = ez.OutputStream(bytes)

    @ez.publisher(OUTPUT)
    async def send(self):
        for _ in range(COUNT):
            yield self.OUTPUT, PAYLOAD


class Middle(ez.Unit):
    INPUT = ez.InputStream(bytes)
    OUTPUT = ez.OutputStream(bytes)

    @ez.subscriber(INPUT)
    @ez.publisher(OUTPUT)
    async def pass_on(self, message):
        yield self.OUTPUT, message


class Last(ez.Unit):
    INPUT = ez.InputStream(bytes)
    received = 0

    @ez.subscriber(INPUT)
    async def count(self, message):
        if not self.received:
            self.started = time.perf_counter()
        self.received += 1
        if self.received == COUNT:
            print(COUNT / (time.perf_counter() - self.started), flush=True)
            raise ez.NormalTermination


if __name__ == "__main__":
    units = [First(), Middle(), Middle(), Middle(), Last()]
    ez.run(
        components={f"UNIT{n}": unit for n, unit in enumerate(units)},
        connections=[(units[n].OUTPUT, units[n + 1].INPUT) for n in range(4)],
        process_components=units,
    )
