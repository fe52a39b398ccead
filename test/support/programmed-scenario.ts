import { join } from 'node:path';
import { Random } from '../../core/random.js';

const program = join(import.meta.dirname, 'busy-program.js');

/** Programs beside scripted nodes, with faults rare enough for the nodes to take turns between them. */
export function programmedScenario(seed, { latency = true } = {}) {
  const random = new Random(seed);
  const chance = (share) => random.fraction() < share;
  const us = (least, most) => `${least + random.below(most - least)}us`;
  const fd = chance(0.3);
  const scheme = chance(0.2) ? random.pick(['deadline', 'deadline', 'edcan', 'totcan']) : undefined;
  const [nodes, messages] = [{}, []];
  [...'abcdef'.slice(0, 2 + random.below(5))].forEach((letter, i) => {
    const programmed = i === 0 || chance(0.7);
    const mute = i > 0 && chance(0.1);
    const readsFd = fd && (i === 0 || chance(0.95));
    const soft = scheme && !mute && chance(0.6);
    const name = [letter, readsFd && 'fd', mute && 'mute', soft && 'soft'].filter(Boolean).join('-');
    const own = [];
    if (soft)
      own.push({
        name,
        class: 'soft',
        id: i,
        bytes: 1,
        deadline: us(300, 2000),
        ...(!programmed && { period: us(900, 3000) }),
      });
    if (!mute && chance(programmed ? 0.3 : 0.9)) {
      const timing = { period: us(700, 3000), offset: us(0, 500), jitter: us(0, 100), deadline: us(50, 600) };
      own.push({ name: `m${i}`, id: 8 * random.below(5) + i + 1, bytes: random.below(9), ...timing });
    }
    const controller = random.pick([
      {},
      {},
      {},
      { singleShot: true },
      { controller: 'fifo', depth: 1 + random.below(3) },
      { controller: '82527', readTime: us(0, 200) },
      { controller: '82c200', copyTime: us(0, 30), abort: chance(0.5) },
    ]);
    const lag = random.pick(['1ns', us(1, 60), us(60, 600), us(600, 3000)]);
    nodes[name] = {
      messages: own,
      listenOnly: mute,
      ...(fd && !readsFd && { fd: 'tolerant' }),
      ...(!soft && controller),
      ...(programmed && { program }),
      ...(chance(0.4) && programmed && latency && { latency: lag }),
      ...(chance(0.2) && { busOffRecovery: 'manual' }),
    };
    messages.push(...own);
  });
  const timers = new Random(-seed);
  for (const node of seed % 3 === 0 ? Object.values(nodes) : []) {
    if (node.controller === 'fifo') node.controller = 'mailboxes';
    node.clock = { drift: `${timers.below(100_000) - 50_000}ppm`, start: `${timers.below(3e6)}ns` };
  }
  if (chance(0.2)) nodes.share = { share: true };
  const node = () => random.pick(Object.keys(nodes));
  const effects = [
    () => ({ kind: 'flip' }),
    () => ({ kind: 'flip', seenBy: [node()] }),
    () => ({ kind: 'noise', bitErrorRate: 0.0005, duration: us(1000, 8000) }),
    () => ({ kind: 'crash', node: node(), ...(chance(0.5) && { duration: us(1, 3000) }) }),
    () => ({ kind: 'restart', node: node() }),
    () => ({ kind: 'overload', node: node(), count: 1 }),
    () => ({ kind: 'babble', node: node(), id: random.below(64), duration: us(100, 1500) }),
    () => ({ kind: random.pick(['transmitter-failure', 'receiver-failure']), node: node(), duration: us(100, 3000) }),
    () => ({ kind: 'cut', partitions: [[node()]], duration: us(1, 600) }),
    () => ({ kind: 'stuck', level: 'dominant', duration: us(1, 300) }),
  ];
  const position = () => ({
    message: random.pick(messages).name,
    attempt: 1 + random.below(8),
    ...random.pick([{ field: 'id', bit: 4 }, { field: 'ack' }, { field: 'eof', bit: 6 }]),
  });
  const faults = Array.from({ length: random.below(4) }, () => ({
    ...random.pick(effects)(),
    ...(messages.length > 0 && chance(0.3) ? position() : { at: us(0, 20_000) }),
  }));
  const bus = fd
    ? { bitrate: '1M', dataBitrate: random.pick(['2M', '5M']) }
    : { bitrate: random.pick(['1M', '833333']) };
  return { bus, duration: us(18_000, 22_000), seed, nodes, faults, broadcast: scheme && { scheme } };
}
