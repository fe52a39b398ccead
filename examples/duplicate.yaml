# One receiver misreads the last but one bit of a frame. The other has accepted it by then, and gets it twice.
version: 1
bus: { bitrate: 500k }
duration: 2ms
nodes:
  door-switch:
    messages:
      - { name: ToggleLock, id: 0x210, data: '01', at: 200us }
  left-door: {}
  right-door: {}
faults:
  - { kind: flip, message: ToggleLock, field: eof, bit: 6, seenBy: [left-door] }
expect: [agreement]
