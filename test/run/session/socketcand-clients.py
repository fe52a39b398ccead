"""Two stock python-can clients. Usage: PORT exchange COUNT, or PORT ping COUNT. Prints what it saw as JSON."""
import json
import sys
import threading
import time

import can

port, job, count = int(sys.argv[1]), sys.argv[2], int(sys.argv[3])
a, b = (can.Bus(interface="socketcand", host="127.0.0.1", port=port, channel="can0") for _ in range(2))


def send(bus, can_id, data):
    bus.send(can.Message(arbitration_id=can_id, is_extended_id=can_id > 0x7FF, data=data))


def receive(bus, can_id):
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        message = bus.recv(1)
        if message is not None and message.arbitration_id == can_id:
            return bytes(message.data)
    raise TimeoutError(hex(can_id))


def exchange():
    payloads = [bytes((i + 37 * j) % 256 for j in range(i % 9)) for i in range(count)]
    got = {}

    def listen(bus, can_id):
        got[can_id] = [receive(bus, can_id) for _ in payloads]

    listeners = [threading.Thread(target=listen, args=pair) for pair in ((a, 0x1ABCDEF0), (b, 0x321))]
    for listener in listeners:
        listener.start()
    for data in payloads:
        send(a, 0x321, data)
        send(b, 0x1ABCDEF0, data)
    for listener in listeners:
        listener.join()
    return {"intact": [got.get(can_id) == payloads for can_id in (0x321, 0x1ABCDEF0)]}


def ping():
    time.sleep(2)
    times = []
    for i in range(count):
        start = time.perf_counter()
        send(a, 0x021, bytes([i % 256] * 8))
        send(b, 0x022, receive(b, 0x021))
        receive(a, 0x022)
        times.append(1000 * (time.perf_counter() - start))
    return {"medianMs": sorted(times)[count // 2]}


print(json.dumps(exchange() if job == "exchange" else ping()))
