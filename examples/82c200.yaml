# Tindell, Hansson and Wellings' example. An 82C200 frees the bus whenever it reloads its one buffer, so M waits for
# four lower frames. Change the controller to 82527, and it waits for one.
# The frames have the paper's lengths, 47 and 130 bit times; frameTime tells the analysis so.
version: 1
bus: { bitrate: 1M }
duration: 2ms
nodes:
  station:
    controller: 82c200
    messages:
      - { name: H, id: 0x123, remote: true, dlc: 2, frameTime: 47us, period: 605us, offset: 359us }
      - { name: M, id: 0x125, remote: true, dlc: 2, frameTime: 47us, period: 610us, offset: 101us }
      - { name: L1, id: 0x400, data: '083C3C3C3C3C3C3F', frameTime: 130us, period: 100ms, offset: 96us }
  other:
    messages:
      - { name: L2, id: 0x401, data: 'FE0F0F0F0F0F0F00', frameTime: 130us, period: 100ms, offset: 101us }
      - { name: L3, id: 0x402, data: '3C3C3C3C3C3C3C09', frameTime: 130us, period: 100ms, offset: 101us }
      - { name: L4, id: 0x403, data: '3C3C3C3C3C3C3C37', frameTime: 130us, period: 100ms, offset: 101us }
