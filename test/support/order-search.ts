import { analyze } from '../../core/analysis/analyze.js';
import { Random } from '../../core/random.js';

const CONTROLLERS = {
  fifo: [{ controller: 'fifo' }],
  '82c200': [{ controller: '82c200' }, { controller: '82c200', abort: false }],
  '82527': [{ controller: '82527' }],
  mixed: [
    { controller: 'fifo' },
    { controller: 'fifo', depth: 3 },
    { controller: '82c200' },
    { controller: '82c200', abort: false },
    { controller: '82527' },
    {},
  ],
};
export const KINDS = [...Object.keys(CONTROLLERS), 'tasks', 'unsent'];

/** A network of `count` messages, with deadlines so tight that few orders work, or none. */
export function tightSet(kind, seed, count) {
  const random = new Random(seed);
  const nodeCount = Math.max(2, Math.round(count / 3)) + random.below(2);
  const nodes = Array.from({ length: nodeCount }, (_, i) => ({
    ...(i === 1 ? {} : random.pick(CONTROLLERS[kind] ?? CONTROLLERS.mixed)),
    messages: [],
  }));
  const frameUs = kind === 'fifo' || kind === '82527' ? 100 : 140;
  for (let i = 0; i < count; i++) {
    const span = frameUs * count;
    const timing = {
      period: `${span + random.below(3 * span)}us`,
      deadline: `${250 + random.below(2 * span)}us`,
      jitter: `${random.pick([0, 0, 0, 100])}us`,
    };
    const unsent = kind === 'unsent' && random.below(2) === 0;
    const own = unsent ? { deadline: random.pick([undefined, timing.deadline]) } : timing;
    random.pick(nodes).messages.push({ name: `m${i}`, id: 0x100 + i, bytes: random.below(9), ...own });
  }
  if (kind === 'tasks') {
    const [from, to] = nodes.filter(({ messages }) => messages.length > 0);
    if (to) {
      to.tasks = [{ name: 'relay', trigger: from.messages[0].name, wcet: '20us' }];
      Object.assign(to.messages[0], { task: 'relay', period: undefined, deadline: `${150 * count}us` });
    }
  }
  return { nodes: Object.fromEntries(nodes.map((node, i) => [`n${i}`, node])) };
}

function* permutations(items) {
  if (items.length === 0) yield [];
  for (const item of items)
    for (const rest of permutations(items.filter((other) => other !== item))) yield [item, ...rest];
}

/** Brute force: the orders of base frames in which `analyze` finds every deadline met, as lists of names. */
export function* workingOrders(scenario) {
  for (const order of permutations(scenario.messages.map(({ name }) => name))) {
    const messages = scenario.messages.map((message) => {
      const id = order.indexOf(message.name);
      return { ...message, id, messageObject: message.messageObject && id + 1 };
    });
    const nodes = scenario.nodes.map((node) => ({
      ...node,
      messages: node.messages.map(({ index }) => messages[index]),
    }));
    if (analyze({ ...scenario, nodes, messages }, { margins: false }).schedulable) yield order;
  }
}
