"""What a program may expect of Linux. Run as a node, it checks the function that its argument names, and prints "ok"."""
import ctypes, errno, fcntl, os, queue, select, signal, socket, struct, subprocess, sys, threading, time

RAW, EFF, RTR, ERR = socket.SOL_CAN_RAW, socket.CAN_EFF_FLAG, socket.CAN_RTR_FLAG, socket.CAN_ERR_FLAG
libc = ctypes.CDLL(None, use_errno=True)


def raw(interface="can0", **options):
    sock = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
    for name, value in options.items():
        sock.setsockopt(RAW, getattr(socket, "CAN_RAW_" + name), value)
    sock.bind((interface,))
    return sock


def frame(can_id, data=b"", fd=False):
    return struct.pack("=IBB2x64s" if fd else "=IBB2x8s", can_id, len(data), 0, data)


def ids(sock):
    found = []
    while select.select([sock], [], [], 0)[0]:
        found.append(struct.unpack_from("I", sock.recv(72))[0])
    return found


def fails(number, call, *args):
    try:
        call(*args)
    except OSError as error:
        assert error.errno == number, error
    else:
        raise AssertionError(f"{call} did not fail")


def takes(ms, call, *args):
    start = time.monotonic_ns()
    result = call(*args)
    assert time.monotonic_ns() - start == ms * 1_000_000, (call, time.monotonic_ns() - start)
    return result


def filters():
    def filtered(*pairs, **more):
        return raw(FILTER=b"".join(struct.pack("II", *pair) for pair in pairs), **more)

    sent = [0x123, 0x124, 0x123 | EFF, 0x123 | RTR, 0x200]
    expected = {
        filtered(): [],
        filtered((0x123, 0x7FF)): [0x123, 0x123 | EFF, 0x123 | RTR],
        filtered((0x123, 0x7FF | EFF | RTR)): [0x123],
        filtered((0x123 | EFF, 0x1FFFFFFF | EFF)): [0x123 | EFF],
        filtered((0x123 | ERR, 0x7FF)): [0x124, 0x200],
        filtered((0x124, 0x7FF), (0x200, 0x7FF), (0x200, 0x700)): [0x124, 0x200],
        filtered((0x100, 0x700), (0x123 | ERR, 0x7FF), JOIN_FILTERS=1): [0x124],
        socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW): [],
    }
    sender = raw()
    for can_id in sent:
        sender.send(frame(can_id))
    time.sleep(0.01)
    assert [ids(sock) for sock in expected] == list(expected.values())


def own_messages():
    sender, other, quiet = raw(RECV_OWN_MSGS=1), raw(), raw(LOOPBACK=0)
    sender.setsockopt(socket.SOL_SOCKET, 35, 1)
    sender.send(frame(1, b"a"))
    assert ids(other) == [], "the echo comes only once the frame has been sent"
    data, [(_, kind, stamp)], flags, (name, *_) = sender.recvmsg(16, 64)
    assert (data, kind, flags, name) == (frame(1, b"a"), 35, socket.MSG_CONFIRM | socket.MSG_DONTROUTE, "can0")
    assert struct.unpack("qq", stamp) == divmod(time.time_ns(), 10**9)
    assert other.recv(16, socket.MSG_PEEK) == data and other.recvmsg(8)[2] == socket.MSG_DONTROUTE | socket.MSG_TRUNC
    assert struct.unpack("qq", fcntl.ioctl(other, 0x8907, bytes(16))) == struct.unpack("qq", stamp)
    quiet.send(frame(2))
    other.send(frame(3))
    time.sleep(0.01)
    assert [ids(sender), ids(other), ids(quiet)] == [[3], [], [1, 3]]


def fd_frames():
    classical, both = raw(), raw(FD_FRAMES=1, RECV_OWN_MSGS=1)
    fails(errno.EINVAL, classical.send, frame(1, fd=True))
    fails(errno.EINVAL, classical.send, frame(1)[:15])
    fails(errno.EINVAL, classical.send, struct.pack("=IB11x", 1, 9))
    both.send(frame(1, bytes(range(1, 10)), fd=True))
    both.send(frame(2))
    padded, short = both.recv(72), both.recv(72)
    assert (len(padded), padded[4], padded[8:20], len(short)) == (72, 12, bytes(range(1, 10)) + bytes(3), 16)
    assert ids(classical) == [2]


def full_queues():
    sock, reader = raw(), raw()
    reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)
    reader.setsockopt(socket.SOL_SOCKET, 40, 1)
    for can_id in range(16, 0, -1):
        sock.send(frame(can_id))
    fails(errno.ENOBUFS, sock.send, frame(0))
    time.sleep(0.01)
    assert ids(reader) == [16, 15, 14, 13, 12, 11], "frames leave in order, and a small buffer keeps the first"
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 0)
    for _ in range(40):
        sock.send(frame(1))
    fails(errno.EAGAIN, sock.send, frame(1), socket.MSG_DONTWAIT)
    assert reader.recvmsg(16, 64)[1] == [(socket.SOL_SOCKET, 40, struct.pack("I", 10))]


def interfaces():
    for name in ("can0", "vcan0"):
        assert socket.if_indextoname(socket.if_nametoindex(name)) == raw(name).getsockname()[0] == name
    fails(errno.ENODEV, raw, "can1")
    fails(errno.ENXIO, raw("").send, frame(1))
    assert raw("").sendto(frame(1), ("can0",)) == 16
    fails(errno.EPROTONOSUPPORT, socket.socket, socket.AF_CAN, socket.SOCK_DGRAM, socket.CAN_J1939)
    assert socket.if_nametoindex("lo") > 0


def waits():
    sock = raw()
    poller, events = select.poll(), select.epoll()
    poller.register(sock, select.POLLIN)
    events.register(sock, select.EPOLLIN | select.EPOLLET)
    takes(7, time.sleep, 0.007)
    assert takes(5, poller.poll, 5) == takes(3, events.poll, 0.003) == takes(2, select.select, [sock], [], [], 0.002)[0] == []
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("qq", 0, 4000))
    takes(4, fails, errno.EAGAIN, sock.recv, 16)
    takes(0, fails, errno.EAGAIN, sock.recv, 16, socket.MSG_DONTWAIT)
    for _ in range(2):
        raw().send(frame(1))
        assert len(events.poll(1)) == 1, "each arrival is an edge"
    copy = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW, os.dup(sock.fileno()))
    sock.close()
    assert ids(copy) == [1, 1]


def timers():
    rang = []
    signal.signal(signal.SIGALRM, lambda *_: rang.append(time.monotonic_ns()))
    signal.setitimer(signal.ITIMER_REAL, 0.002, 0.003)
    takes(9, time.sleep, 0.009)
    takes(2, signal.pause)
    assert rang == [2_000_000, 5_000_000, 8_000_000, 11_000_000] and signal.setitimer(signal.ITIMER_REAL, 0) == (0.003, 0.003)
    timer = libc.timerfd_create(time.CLOCK_REALTIME, 0)
    libc.timerfd_settime(timer, 1, struct.pack("4q", 0, 10**6, *divmod(time.time_ns() + 4 * 10**6, 10**9)), None)
    assert takes(4, os.read, timer, 8) == struct.pack("Q", 1)
    time.sleep(0.0035)
    assert takes(0, os.read, timer, 8) == struct.pack("Q", 3)
    os.close(timer)
    handle = ctypes.c_void_p()
    libc.timer_create(time.CLOCK_MONOTONIC, None, ctypes.byref(handle))
    libc.timer_settime(handle, 0, struct.pack("4q", 0, 0, 0, 6 * 10**6), None)
    takes(6, signal.pause)
    assert libc.timer_delete(handle) == 0
    assert takes(3, signal.sigtimedwait, [signal.SIGUSR1], 0.003) is None


def threads():
    box = queue.Queue()
    worker = threading.Thread(target=lambda: (time.sleep(0.004), box.put(1), time.sleep(0.005)))
    worker.start()
    assert takes(3, threading.Event().wait, 0.003) is False
    assert takes(1, box.get, True, 1) == 1
    takes(5, worker.join)
    assert takes(8, subprocess.run, ["sleep", "0.008"]).returncode == 0


def cyclic():
    def order(opcode, flags=0, count=0, first_us=0, later_us=0, *frames):
        return struct.pack("@3I4l2I", opcode, flags, count, 0, first_us, 0, later_us, 0x55, len(frames)) + b"".join(frames)

    reader, manager = raw(), socket.socket(socket.AF_CAN, socket.SOCK_DGRAM, socket.CAN_BCM)
    manager.connect(("can0",))
    fails(errno.EINVAL, manager.send, order(socket.CAN_BCM_TX_READ))
    manager.send(order(socket.CAN_BCM_TX_SETUP, 1 | 2 | 4, 3, 1000, 5000, frame(1), frame(2)))
    assert takes(2, manager.recv, 200)[0] == socket.CAN_BCM_TX_EXPIRED
    time.sleep(0.011)
    assert ids(reader) == [1, 2, 1, 2, 1]
    manager.send(order(socket.CAN_BCM_TX_SETUP, 0, 0, 0, 0, frame(3)))
    time.sleep(0.005)
    manager.close()
    time.sleep(0.02)
    assert ids(reader) == [3]


globals()[sys.argv[1]]()
print("ok")
