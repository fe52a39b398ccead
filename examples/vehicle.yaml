# The powertrain and chassis bus of a small electric van: eight control units, about a third loaded.
version: 1
bus: { bitrate: 500k }
duration: 5s
seed: 1
nodes:
  brakes:
    messages:
      - { name: BrakePressure, id: 0x080, bytes: 6, period: 5ms, deadline: 2ms, jitter: 50us }
      - { name: WheelSpeeds, id: 0x0a0, bytes: 8, period: 5ms, offset: 2500us, jitter: 50us }
      - { name: YawRate, id: 0x130, bytes: 8, period: 10ms, offset: 1ms, jitter: 100us }
      - { name: BrakeStatus, id: 0x320, bytes: 3, period: 100ms, offset: 13ms }
  vehicle-control:
    messages:
      - { name: TorqueRequest, id: 0x090, bytes: 8, period: 5ms, deadline: 2ms, offset: 500us, jitter: 100us }
      - { name: PedalPosition, id: 0x140, bytes: 4, period: 10ms, offset: 3ms, jitter: 200us }
      - { name: DriveMode, id: 0x2a0, bytes: 2, period: 50ms, offset: 7ms }
  inverter:
    messages:
      - { name: MotorTorque, id: 0x0b0, bytes: 8, period: 5ms, offset: 1500us, jitter: 20us }
      - { name: MotorSpeed, id: 0x150, bytes: 6, period: 10ms, offset: 4ms, jitter: 20us }
      - { name: InverterTemperatures, id: 0x3b0, bytes: 8, period: 100ms, offset: 21ms }
  steering:
    messages:
      - { name: SteeringAngle, id: 0x0c0, bytes: 5, period: 10ms, deadline: 5ms, jitter: 100us }
      - { name: AssistTorque, id: 0x1c0, bytes: 8, period: 10ms, offset: 5ms, jitter: 100us }
  battery:
    messages:
      - { name: PackCurrent, id: 0x120, bytes: 8, period: 10ms, offset: 2ms, jitter: 300us }
      - { name: PowerLimits, id: 0x220, bytes: 8, period: 20ms, offset: 6ms, jitter: 300us }
      - { name: CellVoltages, id: 0x420, bytes: 8, period: 25ms, offset: 9ms, jitter: 1ms }
      - { name: StateOfCharge, id: 0x430, bytes: 4, period: 500ms, offset: 40ms }
  airbag:
    messages:
      - { name: CrashStatus, id: 0x050, data: '0000', period: 20ms, deadline: 1ms }
  charger:
    messages:
      - { name: ChargerStatus, id: 0x18ff50e5, extended: true, bytes: 8, period: 250ms, offset: 17ms }
  gateway:
    messages:
      - { name: CruiseRequest, id: 0x1e0, bytes: 8, period: 20ms, offset: 8ms, jitter: 2ms }
      - { name: BodyStatus, id: 0x500, bytes: 8, period: 100ms, offset: 33ms, jitter: 2ms }
      - { name: ReadFaultCodes, id: 0x7df, data: '0103000000000000', at: 3s }
  # Repeats a frame for a sender that dies at the worst moment.
  share: { share: true }
faults:
  # Background noise, and a contactor that throws sparks for 60 us.
  - { kind: noise, bitErrorRate: 2e-6 }
  - { kind: burst, at: 2s, duration: 60us }
assume: { omissionDegree: 1 }
limits: { interval: 100ms, omissions: 4, periods: 3, inaccessibility: 1ms }
expect: [deadlines, agreement, order, bounded-omissions, bounded-inaccessibility]
