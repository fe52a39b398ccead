# slot 100: door-switch started ToggleLock (210#01)
# slot 154 (eof bit 6): left-door saw the bit flipped
# slot 154 (eof bit 6): left-door found a form error
# slot 155 (eof bit 7): door-switch crashed
# slot 155 (eof bit 7): right-door had accepted the frame, and answered with an overload flag
# right-door delivered ToggleLock; left-door never delivered it

version: 1
bus:
  bitrate: 500k
duration: 2ms
nodes:
  door-switch:
    messages:
      - { name: ToggleLock, id: 0x210, data: "01", at: 200us }
  left-door: {}
  right-door: {}
faults:
  - { kind: flip, slot: 154, seenBy: [ left-door ] }
  - { kind: crash, slot: 155, node: door-switch }
expect: [ agreement ]
