/** `count` nodes at 1 Mbit/s, each with one 8-byte message. Periods differ a little, so that phases keep shifting. */
export function loadedBus(count, load, rest = {}) {
  const weights = Array.from({ length: count }, (_, i) => [1, 2, 5, 10][Math.floor((4 * i) / count)]);
  const frameUs = 115;
  const baseUs = (weights.reduce((sum, weight) => sum + 1 / weight, 0) * frameUs) / load;
  const nodes = weights.map((weight, i) => {
    const period = `${Math.round(baseUs * weight * (1 + (i % 8) / 400))}us`;
    return [
      `n${i}`,
      { messages: [{ name: `m${i}`, id: 0x100 + 8 * i, bytes: 8, period, offset: `${100 + 37 * i}us` }] },
    ];
  });
  return { version: 1, bus: { bitrate: '1M' }, duration: '20s', nodes: Object.fromEntries(nodes), ...rest };
}

/** Nodes with the usual periods of a vehicle, from 10 ms to 2 s, and 8-byte frames. Identifiers rise with the period. */
export function vehicleBus(messageCount, nodeCount, bitrate) {
  const periodsMs = [10, 20, 50, 100, 100, 200, 200, 500, 500, 500, 1000, 1000, 1000, 1000, 2000];
  const nodes = Array.from({ length: nodeCount }, () => ({ messages: [] }));
  for (let id = 0; id < messageCount; id++) {
    const periodMs = periodsMs[Math.floor((id * periodsMs.length) / messageCount)];
    const timing = { period: `${periodMs}ms`, offset: `${(id * 7919) % periodMs}ms`, jitter: `${(id % 3) * 100}us` };
    nodes[(7 * id) % nodeCount].messages.push({ name: `m${id}`, id, bytes: 8, ...timing });
  }
  return { bus: { bitrate }, nodes: Object.fromEntries(nodes.map((node, i) => [`n${i}`, node])) };
}
