# CAN FD at 2 Mbit/s beside classical frames, with an older node that sits the FD frames out.
version: 1
bus: { bitrate: 500k, dataBitrate: 2M }
duration: 1s
nodes:
  camera:
    messages:
      - { name: Objects, id: 0x180, fd: true, brs: true, bytes: 64, period: 2ms, offset: 100us }
      - { name: Lanes, id: 0x190, fd: true, brs: true, bytes: 32, period: 5ms, offset: 100us }
  planner:
    messages:
      - { name: Trajectory, id: 0x0a0, fd: true, brs: true, bytes: 48, period: 10ms, deadline: 2ms, offset: 300us }
  parking-brake:
    fd: tolerant
    messages:
      - { name: BrakeState, id: 0x220, bytes: 2, period: 20ms, offset: 1ms }
faults:
  - { kind: flip, message: Objects, attempt: 3, field: stuff-count, bit: 2, seenBy: [planner] }
assume: { omissionDegree: 1 }
expect: [deadlines, agreement, order, no-duplicates]
