version: 1
bus: { bitrate: 1M }
duration: 20ms
broadcast: { scheme: deadline, omissionDegree: 1, timeout: 2ms }
nodes:
  a:
    messages:
      - { name: Hard, class: hard, id: 1, bytes: 6, period: 4ms, offset: 100us, deadline: 2ms }
      - { name: Soft, class: soft, id: 2, bytes: 2, period: 3ms, deadline: 1ms }
  b: { messages: [{ name: Other, class: soft, id: 1, data: '01', period: 2ms }] }
  c: {}
faults:
  - { kind: flip, message: Soft, attempt: 2, field: eof, bit: 6, seenBy: [c] }
assume: { omissionDegree: 1 }
