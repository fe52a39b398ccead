# Every key that format version 1 has for PROFIBUS.
version: 1
bus:
  protocol: profibus
  bitrate: 1500k
  stationDelay: 50us
  cableLength: 100
  highestAddress: 9
  retries: 2
  targetRotation: 5ms
  gapFactor: 2
duration: 100ms
nodes:
  plc:
    address: 1
    messages:
      - { name: Poll, to: valve, service: srd, priority: high, bytes: 4, period: 10ms, offset: 20ms, deadline: 8ms }
      - { name: Recipe, to: panel, service: sda, priority: low, bytes: 100, period: 7ms, jitter: 1ms, offset: 20ms }
      - { name: Sync, service: sdn, data: '01', at: 30ms }
  panel: { address: 3, role: master }
  valve: { address: 20, role: slave, replyBytes: 6 }
faults:
  - { kind: crash, node: panel, token: true, at: 40ms, duration: 15ms }
expect: [ring, deadlines]
