# Two ECUs written as programs. A loose connector corrupts 32 of the pedal's frames in a row, which puts it bus-off.
version: 1
bus: { bitrate: 500k }
duration: 100ms
nodes:
  pedal:
    program: pedal.js
    busOffRecovery: manual
    messages:
      - { name: PedalPosition, id: 0x140, bytes: 1, deadline: 5ms }
  motor: { program: motor.js }
faults:
  - { kind: flip, message: PedalPosition, attempt: '5-36', field: dlc, bit: 4 }
