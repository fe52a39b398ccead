# With the identifiers that "bitslot analyze --assign" proposed.

version: 1
nodes:
  gateway:
    messages:
      - { name: Heartbeat, id: 0x80, bytes: 1, period: 100ms }
      - { name: Setpoints, id: 0x283, bytes: 8, period: 2500us, deadline: 2ms, jitter: 250us }
  shoulder:
    messages:
      - { name: JointPosition, id: 0x181, bytes: 8, period: 2500us, jitter: 100us }
      - { name: Temperatures, id: 0x481, bytes: 8, period: 1s }
  elbow:
    messages:
      - { name: JointTorque, id: 0x182, bytes: 6, period: 2500us, jitter: 100us }
  gripper:
    messages:
      - { name: GripForce, id: 0x201, bytes: 4, period: 10ms, deadline: 1ms }
bus:
  bitrate: 600000
