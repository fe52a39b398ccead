# Totally ordered broadcast with a SHARE. The cruise control dies in the last bit of a frame that one node has
# misread, and still every node delivers the same messages in the same order.
version: 1
bus: { bitrate: 1M }
duration: 6ms
nodes:
  cruise:
    messages:
      - { name: Accelerate, class: soft, id: 2, data: '0A', at: 100us, deadline: 800us }
  radar:
    messages:
      - { name: Brake, class: soft, id: 1, data: 'FF', at: 130us, deadline: 500us }
  left-motor: {}
  right-motor: {}
  share: { share: true }
faults:
  - { kind: flip, message: Accelerate, field: eof, bit: 6, seenBy: [left-motor] }
  - { kind: crash, node: cruise, message: Accelerate, field: eof, bit: 7 }
expect: [agreement, order, no-duplicates]
