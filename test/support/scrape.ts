import { Daemon } from '../../busd/daemon.js';
import { Metrics } from '../../busd/results/metrics.js';
import { loadNetwork } from '../../run/input/load.js';
import { admitInline } from '../../run/launch/inline.js';
import { chain } from './vehicle.js';

/** Runs a document inline. Gives its results, and the metrics at its end. */
export async function scrapeAfter(document) {
  const daemon = new Daemon(loadNetwork(document).network);
  const metrics = new Metrics(daemon);
  admitInline(daemon, daemon.missing);
  await daemon.run();
  return { result: daemon.result(), text: await metrics.scrape() };
}

/**
 * `front` loses copies of y on B, x@C is always late, and a burst on A outlasts that bus's bounds, though
 * not those of the slower C. At 70 ms `rear` crashes.
 */
export function troubledChain(duration) {
  const front = { ports: { B: { controller: 'fifo', depth: 1 } } };
  const rear = { routes: [{ message: 'x@B', to: 'C', period: '5ms', deadline: '1ms' }] };
  const faults = [
    { kind: 'burst', bus: 'A', at: '33ms', duration: '6ms' },
    { kind: 'flip', message: 's', attempt: 5, field: 'data', bit: 3 },
    { kind: 'crash', node: 'rear', at: '70ms' },
  ];
  const routes = ['x', 'y'].map((message) => ({ message, to: 'B' }));
  return chain(routes, { duration, nodes: { front, rear, mirror: { bus: 'C' } }, faults });
}
