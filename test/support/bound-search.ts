import { Daemon } from '../../busd/daemon.js';
import { bytesToHex, makeFrame } from '../../core/can/frame.js';
import { encodeFrame } from '../../core/can/frame-encoder.js';
import { withLongestPayload } from '../../core/can/frame-search.js';
import { Random } from '../../core/random.js';
import { load } from '../../run/input/load.js';
import { admitInline } from '../../run/launch/inline.js';

const longest = (format, bytes) =>
  bytesToHex(withLongestPayload(makeFrame({ ...format, data: new Uint8Array(bytes) })).data);

/** A few messages of very different lengths, released just behind one of them, so that every bound is within reach. */
export function tightNetwork(seed) {
  const random = new Random(seed);
  const chance = (share) => random.fraction() < share;
  const [fd, hard] = [seed % 5 === 0, seed % 4 === 0];
  const omissionDegree = random.pick([1, 1, 2, 3]);
  const ids = new Set([0, 1, 2, 3, 4, 5, 6, 7]);
  const nodes = { listener: { protocolException: chance(0.3) } };
  for (const name of chance(0.5) ? ['a', 'b'] : ['a', 'b', 'c']) {
    const copyTime = `${random.below(12)}us`;
    const ownsHard = hard && name !== 'c';
    const node = ownsHard
      ? {}
      : random.pick([
          {},
          { controller: 'fifo' },
          { controller: 'mailboxes', depth: 1 + (seed % 2) },
          { controller: '82527' },
          { controller: '82c200', copyTime },
          { controller: '82c200', copyTime, abort: false },
        ]);
    if (fd && name === 'a' && chance(0.5)) node.fd = 'tolerant';
    const messages = Array.from({ length: 1 + random.below(2) }, (_, i) => {
      let id;
      while (ids.has((id = random.below(2048))));
      ids.add(id);
      const extended = chance(0.3);
      const format = { id: extended ? (id << 18) + 99 : id, extended, ...(fd && !node.fd && { fd, brs: chance(0.5) }) };
      const first = name === 'b' && i === 0 ? 100 : random.pick([101, 101, 101, 115, 102 + random.below(150)]);
      const bytes = random.pick([0, 8, format.fd ? 20 : 8]);
      const timing = random.pick([
        { period: '20ms', offset: `${first}us` },
        { period: '20ms', offset: `${first}us` },
        { at: `${first}us` },
        { releases: [first, first + random.below(400)].map((us) => ({ at: `${us}us` })) },
        { period: `${500 + random.below(600)}us`, offset: `${first}us` },
      ]);
      // Instances that differ can collide with SHARE's copy of the one before.
      const payload = chance(0.3) ? { bytes } : { data: longest(format, bytes) };
      return { name: `${name}${i}`, ...format, ...payload, ...timing, deadline: '1s' };
    });
    if (ownsHard) messages.push({ name: `${name}-hard`, class: 'hard', id: 1, period: '20ms', offset: '101us' });
    nodes[name] = { ...node, messages };
  }
  for (const name of random.pick([[], ['s'], ['s'], ['s', 't']]))
    nodes[name] = { share: random.pick([true, true, 'paper']) };
  const bus = { bitrate: '1M', dataBitrate: fd ? '4M' : undefined };
  return { bus, duration: '4ms', seed, nodes, assume: { omissionDegree }, broadcast: { omissionDegree } };
}

async function runWith(scenario, flips) {
  const faults = flips.map(({ slot, seenBy }, index) => ({
    kind: 'flip',
    seenBy,
    placement: { slot },
    listed: { index, kind: 'flip' },
  }));
  const daemon = new Daemon({ ...scenario, faults });
  const [attempts, worstUs] = [[], scenario.messages.map(() => 0)];
  daemon.only.observers.push({
    onCommit({ events }) {
      for (const event of events) {
        if (event.type === 'attempt' && attempts.at(-1)?.sof !== event.sof) attempts.push(event);
        if (!(event.message >= 0)) continue;
        const us = { sent: event.responseUs, waiting: event.delayUs, dropped: Infinity }[event.type] ?? 0;
        worstUs[event.message] = Math.max(worstUs[event.message], us);
      }
    },
  });
  admitInline(daemon, daemon.missing);
  await daemon.run();
  return { flips, attempts, worstUs, daemon };
}

/** In the next few frames: the first bits of arbitration, the end of the frame, and the flags that may follow it. */
function* nextFlips({ attempts, flips }, views) {
  const after = flips.at(-1)?.slot ?? 0;
  for (const { sof, frame } of attempts.filter((attempt) => attempt.sof + 200 > after).slice(0, 4)) {
    const end = sof + encodeFrame(frame).length;
    for (const slot of [sof + 1, sof + 2, sof + 3, sof + 4, end - 3, end - 2, end - 1, end + 1, end + 2, end + 4]) {
      if (slot > after) for (const seenBy of views) yield { slot, seenBy };
    }
  }
}

/**
 * For each message, places as many flips as the scenario assumes, each where it delays that message most. Returns the
 * message that came closest to its bound: its name, its response as a share of the bound, and the flips.
 */
export async function closestToBound(document) {
  const { scenario } = load(document);
  const calm = await runWith(scenario, []);
  const bounds = Object.values(calm.daemon.result().messages).map(({ boundUs }) => boundUs ?? Infinity);
  const views = document.assume.errorModel === 'wire' ? [undefined] : [undefined, ...scenario.nodes.map((_, i) => [i])];
  const worst = bounds.map((us) => (us < Infinity ? calm : undefined));
  for (let count = 0; count < scenario.assume.omissionDegree; count++) {
    for (const before of new Set(worst.filter((run) => run?.flips.length === count))) {
      for (const flip of nextFlips(before, views)) {
        const run = await runWith(scenario, [...before.flips, flip]);
        run.worstUs.forEach((us, i) => us > worst[i]?.worstUs[i] && (worst[i] = run));
      }
    }
  }
  const found = scenario.messages.map(({ name }, i) => ({
    name,
    share: worst[i] ? worst[i].worstUs[i] / bounds[i] : 0,
    flips: worst[i]?.flips,
  }));
  return found.reduce((a, b) => (b.share > a.share ? b : a));
}
