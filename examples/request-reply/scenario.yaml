# A sensor's CRC generator fails. Its 16 attempts make the bus inaccessible for over 2 ms, just after three clients
# have each asked a healthy server for a reply within 1 ms. Each client treats its timeout in another way.
version: 1
bus: { bitrate: 1M }
duration: 12ms
nodes:
  plain: { program: client.js }
  frozen: { program: client.js }
  trapped: { program: client.js }
  server: { program: server.js }
  sensor:
    messages:
      - { name: Reading, id: 0x010, data: '0000000000000000', at: 1250us }
faults:
  - { kind: transmitter-failure, node: sensor, at: 1ms, duration: 2550us }
