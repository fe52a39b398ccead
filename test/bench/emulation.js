import { symlinkSync } from 'node:fs';
import { loadedBus } from './networks.js';
import { bitslot, example, python, round, run, scratchFile } from './tools.js';

/** A run beside plain lockstep of the same network in the same mode. */
async function besideLockstep(document, ...flags) {
  const fast = await run(document, ...flags);
  const plain = await run(
    document,
    ...flags,
    '--window',
    '1',
    '--duration',
    flags.includes('inline') ? '50ms' : '1500us',
  );
  const lines = [
    `${round(fast.speed)}x real time at ${round(100 * fast.load)}% load, in ${fast.rounds} rounds`,
    `plain lockstep: ${round(plain.speed)}x, so ${round(fast.speed / plain.speed)} times as fast`,
  ];
  return { fast, lines };
}

/** Nanoseconds of wall time for one node and one slot. */
const nodeSlotNs = ({ wallMs, slots, nodes }) => (1e6 * wallMs) / slots / Object.keys(nodes).length;

const PYTHON_CAN = `
import can, time
sender, *receivers = [can.Bus(interface="virtual", channel="bench") for _ in range(33)]
message, start = can.Message(arbitration_id=0x100, is_extended_id=False, data=bytes(8)), time.perf_counter()
for _ in range(3000):
    sender.send(message)
    for receiver in receivers:
        receiver.recv(0)
print(3000 / (time.perf_counter() - start))`;

/** A run whose metrics are fetched every five seconds, as by Prometheus. */
async function scraped(args) {
  let [url, scrapes] = [undefined, 0];
  const scrape = () =>
    fetch(url)
      .then((response) => response.text())
      .then(
        () => scrapes++,
        () => {},
      );
  const timer = globalThis.setInterval(scrape, 5000);
  const result = await bitslot(args, (stderr) => (url = `http://${stderr.match(/bus at ws:\/\/(\S+)/)?.[1]}/metrics`));
  globalThis.clearInterval(timer);
  return { ...result, scrapes };
}

export const EMULATION = {
  async '32 processes, 1 Mbit/s, 80% load; and 110'() {
    const { fast, lines } = await besideLockstep(loadedBus(32, 0.8));
    const longer = await run(loadedBus(32, 0.8), '--duration', '60s');
    const wide = await run(loadedBus(110, 0.8));
    return [
      ...lines,
      `over 60 s, where compiling in each process weighs less: ${round(longer.speed)}x`,
      `largest node: ${round(fast.memory.child)} MB resident`,
      `110 processes: ${round(wide.speed)}x real time; time per node and slot ${round(nodeSlotNs(wide) / nodeSlotNs(fast))} times that at 32`,
    ];
  },

  async '32 processes, bit error rate 1e-5'() {
    const { fast, lines } = await besideLockstep(
      loadedBus(32, 0.8, { faults: [{ kind: 'noise', bitErrorRate: 1e-5 }] }),
    );
    return [...lines, `${fast.errorFrames} error frames`];
  },

  '8 processes, 80% load': async () => (await besideLockstep(loadedBus(8, 0.8))).lines,

  '8 processes, nearly idle': async () => (await besideLockstep(loadedBus(8, 0.01, { duration: '600s' }))).lines,

  async '32 nodes inline'() {
    const { fast, lines } = await besideLockstep(loadedBus(32, 0.8), '--mode', 'inline');
    const ours = (1000 * fast.frames) / fast.wallMs;
    const theirs = Number(python(['-c', PYTHON_CAN]));
    const versus = theirs
      ? `${round(ours / theirs)} times python-can's virtual bus (${round(theirs)})`
      : 'python-can is not installed';
    return [...lines, `${round(ours)} frames a second: ${versus}`];
  },

  async 'CAN FD, 16 processes, 500 kbit/s and 2 Mbit/s'() {
    const document = { ...loadedBus(16, 0.32), bus: { bitrate: '500k', dataBitrate: '2M' } };
    for (const { messages } of Object.values(document.nodes)) Object.assign(messages[0], { fd: true, brs: true });
    return (await besideLockstep(document)).lines;
  },

  async 'a bus-hour with traces, checks, metrics and a report'() {
    // The traces of an hour are gigabytes, so they go to /dev/null.
    const outputs = ['t.log', 't.vcd', 't.pcap'].flatMap(
      (name) => (symlinkSync('/dev/null', scratchFile(name)), ['--trace', scratchFile(name)]),
    );
    const flags = ['run', example('vehicle.yaml'), '--port', '0', '--report', scratchFile('r.html'), ...outputs];
    const [tenth, whole] = [
      await scraped([...flags, '--duration', '6min']),
      await scraped([...flags, '--duration', '1h']),
    ];
    const memory = (key) =>
      `${round(whole.memory[key])} MB resident, ${round(whole.memory[key] / tenth.memory[key])} times as much`;
    return [
      `${round(whole.wallMs / 1000)} s: ${round(whole.wallMs / tenth.wallMs)} times as long as six minutes`,
      `the daemon: ${memory('own')}; the largest node: ${memory('child')}`,
      `${round(whole.frames)} frames, ${whole.errorFrames} error frames, ${whole.scrapes} scrapes`,
    ];
  },
};
