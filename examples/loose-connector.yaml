# A loose connector at the inverter garbles its frames for a few milliseconds, and later the left motor misreads the
# end of a frame. A deadline is missed, so the run fails. --report shows both, bit by bit.
version: 1
bus: { bitrate: 500k }
duration: 60ms
nodes:
  controller:
    messages:
      - { name: TorqueRequest, id: 0x090, bytes: 4, period: 2ms, deadline: 1ms, offset: 100us }
  inverter:
    messages:
      - { name: MotorSpeed, id: 0x0b0, bytes: 6, period: 2ms, offset: 700us }
  battery:
    messages:
      - { name: PackCurrent, id: 0x120, bytes: 8, period: 5ms, deadline: 3ms, offset: 1ms }
      - { name: CellVoltages, id: 0x420, bytes: 8, period: 10ms, offset: 3ms }
  left-motor: {}
faults:
  - { kind: transmitter-failure, node: inverter, at: 14ms, duration: 4ms }
  - { kind: flip, message: TorqueRequest, attempt: 21, field: eof, bit: 6, seenBy: [left-motor] }
expect: [deadlines, agreement]
