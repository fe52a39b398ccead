# A car with three buses and a central gateway. Every deadline holds, until 17 ms of interference on the powertrain bus
# holds its frames back. They then reach the body bus in a bunch, and cost the brake light its deadline there.
version: 1
duration: 1s
buses:
  powertrain: { bitrate: 500k }
  chassis: { bitrate: 500k, dataBitrate: 2M }
  body: { bitrate: 125k }
nodes:
  engine:
    bus: powertrain
    messages:
      - { name: EngineTorque, id: 0x0A0, bytes: 8, period: 5ms, offset: 1ms, deadline: 30ms }
      - { name: EngineSpeed, id: 0x0C0, bytes: 8, period: 10ms, offset: 2ms, deadline: 30ms }
      - { name: Coolant, id: 0x3A0, bytes: 4, period: 100ms, offset: 7ms }
  gearbox:
    bus: powertrain
    messages:
      - { name: Gear, id: 0x0D0, bytes: 8, period: 10ms, offset: 3ms, deadline: 30ms }
      - { name: ShaftSpeeds, id: 0x130, bytes: 8, period: 10ms, offset: 4ms, deadline: 30ms }
  battery:
    bus: powertrain
    messages:
      - { name: PackCurrent, id: 0x0E0, bytes: 8, period: 10ms, offset: 5ms, deadline: 30ms }
      - { name: StateOfCharge, id: 0x3B0, bytes: 4, period: 100ms, offset: 9ms }
  brakes:
    bus: chassis
    messages:
      - { name: BrakePedal, id: 0x080, bytes: 2, fd: true, brs: true, period: 10ms, offset: 9ms, jitter: 100us }
      - { name: WheelSpeeds, id: 0x090, bytes: 16, fd: true, brs: true, period: 2ms, offset: 1ms }
      - { name: RoadSpeed, id: 0x110, bytes: 8, fd: true, brs: true, period: 10ms, offset: 2ms, deadline: 30ms }
  steering:
    bus: chassis
    messages:
      - { name: SteeringAngle, id: 0x0B0, bytes: 12, fd: true, brs: true, period: 5ms, offset: 1ms }
  radar:
    bus: chassis
    messages:
      - { name: Objects, id: 0x200, bytes: 64, fd: true, brs: true, period: 5ms, offset: 3ms }
  doors:
    bus: body
    messages:
      - { name: DoorLocks, id: 0x280, bytes: 2, period: 50ms, offset: 3ms }
  lights:
    bus: body
    messages:
      - { name: LampState, id: 0x2C0, bytes: 4, period: 100ms, offset: 6ms }
  dashboard:
    bus: body
    messages:
      - { name: DriveMode, id: 0x300, bytes: 1, period: 100ms, offset: 8ms }
  gateway:
    bus: [powertrain, chassis, body]
    routes:
      # The brake light: 6 ms from the pedal to the body bus.
      - { message: BrakePedal, to: body, newId: 0x100, name: BrakeLight, minDelay: 50us, delay: 200us, deadline: 6ms }
      # For the dashboard: 0x0C0 to 0x0FF as they come, and the road speed five times less often.
      - { id: 0x0C0, mask: 0x7C0, from: powertrain, to: body, minDelay: 50us, delay: 200us }
      - { message: RoadSpeed, to: body, period: 50ms, offset: 6ms, delay: 200us }
      - { id: 0x3A0, mask: 0x7E0, from: powertrain, to: body, minDelay: 50us, delay: 200us }
      - { message: EngineTorque, to: chassis, fd: true, minDelay: 50us, delay: 200us }
      - { message: RoadSpeed, to: powertrain, minDelay: 50us, delay: 200us }
      - { message: DriveMode, to: [powertrain, chassis], minDelay: 50us, delay: 200us }
faults:
  - { kind: burst, bus: powertrain, at: 100ms, duration: 17ms }
expect: [deadlines]
