# The worst "consecutive" found: 178 us.

version: 1
bus:
  bitrate: 1000000
duration: 3314us
nodes:
  sender:
    messages:
      - { name: m, id: 0x0, data: "01E1E1E1E1E1E1E1", at: 20us }
  b: {}
  c: {}
faults:
  - { kind: flip, slot: 149, seenBy: [ sender ] }
  - { kind: flip, slot: 164, seenBy: [ sender ] }
  - { kind: flip, slot: 179, seenBy: [ sender ] }
