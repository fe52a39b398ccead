# Three PROFIBUS masters and two slaves. One master dies with the token and comes back; another joins late.
version: 1
bus: { protocol: profibus, bitrate: 500k, highestAddress: 8, targetRotation: 10ms, gapFactor: 2 }
duration: 500ms
nodes:
  plc:
    address: 1
    messages:
      - { name: DriveSetpoint, to: drive, bytes: 8, priority: high, period: 10ms, offset: 20ms }
      - { name: ValveState, to: valves, bytes: 2, period: 20ms, offset: 20ms }
  panel:
    address: 2
    messages:
      - { name: Clock, bytes: 6, period: 100ms, offset: 50ms }
  laptop: { address: 5 }
  drive: { role: slave, address: 20, replyBytes: 12 }
  valves: { role: slave, address: 21, replyBytes: 2 }
faults:
  - { kind: crash, node: panel, at: 100ms, token: true, duration: 100ms }
  - { kind: join, node: laptop, at: 300ms }
  - { kind: flip, at: 400600us }
expect: [ring, deadlines]
