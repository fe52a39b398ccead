# An unmodified SocketCAN program as a node. Its third heartbeat is destroyed 32 times, which drives it bus-off.
# Build it first: cc -o heartbeat heartbeat.c
version: 1
bus: { bitrate: 125k }
duration: 100ms
nodes:
  ecu:
    command: [./heartbeat, can0]
    # The program's frames with this identifier count as instances of the message.
    messages:
      - { name: Heartbeat, id: 0x701, bytes: 1, deadline: 50ms }
  monitor: {}
faults:
  - { kind: flip, message: Heartbeat, attempt: 3-34, field: data, bit: 7 }
expect: [deadlines]
