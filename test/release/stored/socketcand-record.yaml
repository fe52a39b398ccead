# A recorded run of 1000000 slots with fingerprint d1ddf0ec7d507e75.

version: 1
bus:
  bitrate: 500k
duration: 2s
nodes:
  door-switch:
    messages:
      - { name: ToggleLock, id: 0x210, data: "01", at: 200us }
  left-door: {}
  right-door: {}
  client-1:
    controller: fifo
    depth: 32
    messages:
      - name: client-1 1ABCDEF0 extended
        id: 0x1abcdef0
        extended: true
        releases:
          - { at: 1335704us, data: "" }
      - name: client-1 321
        id: 0x321
        releases:
          - { at: 1335703999ns, data: "01F1" }
faults:
  - { kind: flip, message: ToggleLock, field: eof, bit: 6, seenBy: [ left-door ] }
  - { kind: join, node: client-1, slot: 667851 }
  - { kind: leave, node: client-1, slot: 685878 }
expect: [ agreement ]
