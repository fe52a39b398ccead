import { Random } from '../../core/random.js';

const RUN_US = 90_000;

/**
 * Soft broadcasts at 1 Mbit/s, with a backlog, a lasting overload or a flood of plain frames, by the seed. It keeps to
 * the protocol's assumptions: one flip in a frame, too few to make a node error-passive, and a SHARE if a sender dies.
 */
export function loadedBroadcast(seed) {
  const random = new Random(seed);
  const load = ['backlog', 'overload', 'flood'][seed % 3];
  const format = seed % 5 === 0 ? { fd: true } : {};
  const soft = (name, id, timing) => ({ name, id, class: 'soft', bytes: 6, ...format, ...timing });
  const deadline = () => random.pick(['150us', '300us', '1ms', '5ms']);
  const busy = (name) =>
    soft(name, 1, {
      period: `${load === 'overload' ? 130 + random.below(220) : 500 + random.below(300)}us`,
      offset: `${random.below(300)}us`,
      deadline: deadline(),
      ...(load === 'backlog' && { jitter: `${15 + random.below(25)}ms`, criticalJitter: random.below(4) > 0 }),
    });
  const rare = (name) =>
    soft(name, 2, { period: `${5 + random.below(16)}ms`, offset: `${random.below(400)}us`, deadline: deadline() });
  // The order of the nodes sets their sender numbers, and so who starves.
  const senders = random.pick(['abc', 'cab', 'bca']).split('');
  const traffic = { a: [busy('a1'), rare('a2')], b: [busy('b1')], c: [rare('c2')] };
  const nodes = { ...Object.fromEntries(senders.map((name) => [name, { messages: traffic[name] }])), x: {}, y: {} };
  if (random.below(3) === 0) nodes.y = { messages: [{ name: 'h', id: 1, class: 'hard', bytes: 6, period: '4ms' }] };
  const shared = random.below(4) > 0;
  if (shared) nodes.s = { share: true };

  const names = Object.keys(nodes);
  const faults = [];
  for (const [message, stride] of Object.entries({ a1: 60, b1: 60, a2: 2, c2: 2 })) {
    for (let attempt = 1 + random.below(stride), count = 0; count < 3; count++, attempt += 1 + random.below(stride)) {
      const [field, bit] = random.pick([...Array(3).fill(['eof', 6]), ...Array(4).fill(['eof', 7]), ...ELSEWHERE]);
      const some = names.filter(() => random.below(3) === 0);
      const seenBy = random.below(4) === 0 ? undefined : some.length > 0 ? some : [random.pick(names)];
      faults.push({ kind: 'flip', message, attempt, field, bit, seenBy });
    }
  }
  const { message, attempt } = random.pick(faults.filter((fault) => fault.message[0] !== 'b'));
  if (load === 'flood') {
    const id = random.pick([0x001, 0x009, 0x100]);
    faults.push({ kind: 'babble', node: 'x', id, message, attempt, field: 'crc', duration: '30ms' });
  }
  const victim = shared && random.below(2) === 0 ? message[0] : undefined;
  if (victim) {
    const duration = random.pick([undefined, '50us', '3ms']);
    faults.push({ kind: 'crash', node: victim, message, attempt, field: 'intermission', bit: 1, duration });
  }
  const survivors = names.filter((name) => name !== 's' && name !== victim);
  return { document: { bus: { bitrate: '1M' }, duration: `${RUN_US}us`, seed, nodes, faults }, survivors };
}

const ELSEWHERE = [
  ['eof', 5],
  ['intermission', 1],
  ['intermission', 2],
  ['ack', 1],
  ['dlc', 2],
];
