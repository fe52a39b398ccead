# Every key and kind of fault that format version 1 has for CAN, but for ordered broadcast and programs.
version: 1
import: network.dbc
bus: { protocol: can, bitrate: 500k, dataBitrate: 2M, fd: true, media: 2 }
duration: 60ms
seed: 7
nodes:
  slots:
    controller: 82527
    readTime: 40us
    busOffRecovery: manual
    messages:
      - { name: Slotted, id: 0x210, slot: 3, data: '0102', period: 5ms, offset: 1ms, jitter: 100us, deadline: 4ms }
      - { name: Request, id: 0x211, remote: true, dlc: 2, at: 3ms }
  buffer:
    controller: 82c200
    copyTime: 20us
    abort: false
    thirdIntermissionBit: overload
    messages:
      - { name: Long, id: 0x1234567, extended: true, bytes: 8, period: 10ms, jitter: 1ms, criticalJitter: true }
  queue:
    controller: fifo
    depth: 4
    protocolException: true
    tasks:
      - { name: Sample, wcet: 100us, period: 10ms, deadline: 5ms, jitter: 10us, blocking: 20us }
      - { name: React, wcet: 50us, trigger: Slotted }
    messages:
      - { name: Fast, id: 0x120, fd: true, brs: true, bytes: 20, task: Sample, frameTime: 300us }
      - { name: Listed, id: 0x300, releases: [{ at: 2ms, data: '01' }, { at: 9ms, data: '0102030405060708', dlc: 12 }] }
  once: { singleShot: true, fd: tolerant, messages: [{ name: Shot, id: 0x400, period: 20ms }] }
  spy: { listenOnly: true, external: false }
  shadow: { share: paper }
faults:
  - { kind: flip, message: Slotted, attempt: 1-2, field: eof, bit: 6, seenBy: [buffer] }
  - { kind: flip, slot: 3000 }
  - { kind: noise, bitErrorRate: 1e-4, seenBy: [queue], at: 10ms, duration: 30ms }
  - { kind: burst, at: 12ms, duration: 40us }
  - { kind: stuck, level: dominant, at: 14ms, duration: 30us }
  - { kind: cut, partitions: [[spy]], medium: 2, at: 16ms, duration: 2ms }
  - { kind: crash, node: once, at: 18ms, duration: 1ms }
  - { kind: restart, nodes: [spy, shadow], at: 19ms }
  - { kind: transmitter-failure, node: slots, at: 21ms, duration: 600us }
  - { kind: receiver-failure, node: buffer, at: 26ms, duration: 400us }
  - { kind: overload, node: queue, count: 2, at: 30ms }
  - { kind: babble, node: once, id: 0x7f0, extended: false, data: 'AA', at: 33ms, duration: 1ms }
  - { kind: recover, node: slots, at: 40ms }
  - { kind: leave, node: spy, at: 45ms }
  - { kind: join, node: spy, at: 47ms }
assume: { omissionDegree: 1, errorRate: 10, inaccessibility: 100us }
limits: { interval: 10ms, omissions: 9, periods: 9, inaccessibility: 2ms, delay: 5ms }
expect: [deadlines, agreement, order, no-duplicates, bounded-omissions, bounded-delay, bounded-inaccessibility]
