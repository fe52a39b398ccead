bus: { bitrate: 1M }
duration: 2ms
nodes:
  a: { messages: [{ name: m, class: soft, id: 1, at: 100us, deadline: 300us }] }
  b: {}
