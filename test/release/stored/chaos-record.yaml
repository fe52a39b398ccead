# A recorded run of 1708665 slots with fingerprint cad10650e1072ada.

version: 1
bus:
  bitrate: 500k
duration: 3417330us
seed: 1
nodes:
  brakes:
    messages:
      - { name: BrakePressure, id: 0x80, bytes: 6, period: 5ms, deadline: 2ms, jitter: 50us }
      - { name: WheelSpeeds, id: 0xa0, bytes: 8, period: 5ms, offset: 2500us, jitter: 50us }
      - { name: YawRate, id: 0x130, bytes: 8, period: 10ms, offset: 1ms, jitter: 100us }
      - { name: BrakeStatus, id: 0x320, bytes: 3, period: 100ms, offset: 13ms }
  vehicle-control:
    messages:
      - { name: TorqueRequest, id: 0x90, bytes: 8, period: 5ms, deadline: 2ms, offset: 500us, jitter: 100us }
      - { name: PedalPosition, id: 0x140, bytes: 4, period: 10ms, offset: 3ms, jitter: 200us }
      - { name: DriveMode, id: 0x2a0, bytes: 2, period: 50ms, offset: 7ms }
  inverter:
    messages:
      - { name: MotorTorque, id: 0xb0, bytes: 8, period: 5ms, offset: 1500us, jitter: 20us }
      - { name: MotorSpeed, id: 0x150, bytes: 6, period: 10ms, offset: 4ms, jitter: 20us }
      - { name: InverterTemperatures, id: 0x3b0, bytes: 8, period: 100ms, offset: 21ms }
  steering:
    messages:
      - { name: SteeringAngle, id: 0xc0, bytes: 5, period: 10ms, deadline: 5ms, jitter: 100us }
      - { name: AssistTorque, id: 0x1c0, bytes: 8, period: 10ms, offset: 5ms, jitter: 100us }
  battery:
    messages:
      - { name: PackCurrent, id: 0x120, bytes: 8, period: 10ms, offset: 2ms, jitter: 300us }
      - { name: PowerLimits, id: 0x220, bytes: 8, period: 20ms, offset: 6ms, jitter: 300us }
      - { name: CellVoltages, id: 0x420, bytes: 8, period: 25ms, offset: 9ms, jitter: 1ms }
      - { name: StateOfCharge, id: 0x430, bytes: 4, period: 500ms, offset: 40ms }
  airbag:
    messages:
      - { name: CrashStatus, id: 0x50, data: "0000", period: 20ms, deadline: 1ms }
  charger:
    messages:
      - { name: ChargerStatus, id: 0x18ff50e5, extended: true, bytes: 8, period: 250ms, offset: 17ms }
  gateway:
    messages:
      - { name: CruiseRequest, id: 0x1e0, bytes: 8, period: 20ms, offset: 8ms, jitter: 2ms }
      - { name: BodyStatus, id: 0x500, bytes: 8, period: 100ms, offset: 33ms, jitter: 2ms }
      - { name: ReadFaultCodes, id: 0x7df, data: "0103000000000000", at: 3s }
  share:
    share: true
faults:
  - { kind: noise, bitErrorRate: 0.000002 }
  - { kind: burst, at: 2s, duration: 60us }
  - { kind: leave, node: battery, slot: 130763 }
  - { kind: join, node: battery, slot: 804078 }
  - { kind: leave, node: steering, slot: 1374644 }
  - { kind: join, node: steering, slot: 1666768 }
assume:
  omissionDegree: 1
limits:
  interval: 100ms
  omissions: 4
  periods: 3
  inaccessibility: 1ms
expect: [ deadlines, agreement, order, bounded-omissions, bounded-inaccessibility ]
