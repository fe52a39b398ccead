import { bytesToHex, makeFrame } from '../../core/can/frame.js';
import { withLongestPayload } from '../../core/can/frame-search.js';
import { Random } from '../../core/random.js';

/** Nodes with offsets in periods that share a short cycle, at 1 Mbit/s. Payloads are long-stuffed, so bounds are within reach. */
export function phasedNetwork(seed, { controllers = [{}], drifts = false, fd = false } = {}) {
  const random = new Random(seed);
  const ids = Array.from({ length: 20 }, (_, i) => [random.fraction(), 0x78 + 8 * i]).sort(([a], [b]) => a - b);
  const stretch = random.pick([1, 1, 1.5]);
  const nodeOf = (node) => {
    const messages = Array.from({ length: 1 + random.below(4) }, (_, i) => {
      const format = { id: ids.pop()[1], ...(fd && random.below(2) === 0 && { fd: true, brs: true }) };
      const data = new Uint8Array(format.fd ? 32 : random.pick([0, 4, 8, 8]));
      const periodUs = stretch * random.pick([600, 1200, 1200, 1800, 3600]);
      return {
        ...{
          name: `${node}${i}`,
          ...format,
          data: bytesToHex(withLongestPayload(makeFrame({ ...format, data })).data),
        },
        ...{ period: `${periodUs}us`, offset: `${random.below(periodUs / 50) * 50}us`, deadline: '1s' },
        jitter: `${random.pick([0, 0, 0, 90, 700])}us`,
      };
    });
    return [node, { ...random.pick(controllers), messages }];
  };
  const nodes = Object.fromEntries([...'abc'.slice(0, 2 + random.below(2))].map(nodeOf));
  const bus = { bitrate: '1M', ...(fd && { dataBitrate: '4M' }) };
  return { bus, seed, nodes, ...(drifts && { drift: random.pick(['0ppm', '0.3%', '3%']) }) };
}
