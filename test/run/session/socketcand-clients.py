"""Two stock python-can clients. Usage: PORT JOB COUNT [nodelay]. Prints what it saw as JSON."""
import json
import socket
import sys
import threading
import time

import can

port, job, count = int(sys.argv[1]), sys.argv[2], int(sys.argv[3])


def connect():
    bus = can.Bus(interface="socketcand", host="127.0.0.1", port=port, channel="can0")
    if "nodelay" in sys.argv:
        bus._SocketCanDaemonBus__socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return bus


a, b = connect(), connect()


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


def isotp():
    """512 bytes as ISO 15765-2 sends them, in blocks of 8 frames with no least gap."""
    payload = bytes(i % 251 for i in range(512))
    pieces = [bytes([0x20 + n % 16]) + payload[at : at + 7] for n, at in enumerate(range(6, 512, 7), 1)]
    blocks = [[b"\x12\x00" + payload[:6]]] + [pieces[at : at + 8] for at in range(0, len(pieces), 8)]
    times, got = [], []

    def listen():
        frames = []
        for block in blocks:
            if frames:
                send(b, 0x7E8, b"\x30\x08\x00")
            frames += [receive(b, 0x7E0) for _ in block]
        got.append(b"".join(frame[1:] for frame in frames)[1:])

    time.sleep(0.5)
    for _ in range(count):
        listener = threading.Thread(target=listen)
        listener.start()
        start = time.perf_counter()
        for block in blocks:
            if block is not blocks[0]:
                receive(a, 0x7E8)
            for frame in block:
                send(a, 0x7E0, frame)
        listener.join()
        times.append(1000 * (time.perf_counter() - start))
    return {"intact": got == [payload] * count, "medianMs": sorted(times)[count // 2]}


def leave():
    """Further clients let frames pile up unread, send ten, and close at once."""
    for i in range(count):
        bus = connect()
        time.sleep(0.15)
        for j in range(10):
            send(bus, 0x321, bytes([i, j]))
        bus.shutdown()
    time.sleep(0.5)
    return {"sent": 10 * count}


print(json.dumps({"exchange": exchange, "ping": ping, "isotp": isotp, "leave": leave}[job]()))
