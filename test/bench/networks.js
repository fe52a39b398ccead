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
