# A control loop across three nodes. Each message inherits jitter from the task that sends it, and each triggered task
# from its message, so `bitslot analyze` bounds the whole way from sampling to actuation.
version: 1
bus: { bitrate: 500k }
duration: 1s
nodes:
  sensor:
    tasks:
      - { name: Sample, period: 5ms, wcet: 500us, blocking: 100us }
      - { name: Diagnose, period: 20ms, wcet: 3ms }
    messages:
      - { name: Position, id: 0x100, bytes: 4, task: Sample }
      - { name: Health, id: 0x600, bytes: 8, task: Diagnose }
  controller:
    tasks:
      - { name: Watchdog, period: 2ms, wcet: 200us }
      - { name: Control, trigger: Position, wcet: 1ms }
    messages:
      - { name: Command, id: 0x110, bytes: 4, task: Control }
  actuator:
    tasks:
      - { name: Drive, trigger: Command, wcet: 300us, deadline: 4ms }
expect: [deadlines]
