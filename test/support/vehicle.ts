const message = (name, id, more = {}) => ({ name, id, bytes: 8, period: '10ms', offset: '1ms', ...more });

/** Three buses in a row: `front` joins A and B, and `rear` joins B and C. Only `front` has routes, unless given more. */
export function chain(routes, changes = {}) {
  const { nodes = {}, buses = {}, ...rest } = changes;
  const own = {
    engine: { bus: 'A', messages: [message('x', 0x100), message('y', 0x101, { bytes: 2 })] },
    doors: { bus: 'B', messages: [message('z', 0x200)] },
    seats: { bus: 'C', messages: [message('s', 0x300)] },
    front: { bus: ['A', 'B'], routes },
    rear: { bus: ['B', 'C'] },
  };
  const names = new Set([...Object.keys(own), ...Object.keys(nodes)]);
  return {
    duration: '50ms',
    buses: { A: { bitrate: '500k' }, B: { bitrate: '125k' }, C: { bitrate: '83.333k' }, ...buses },
    nodes: Object.fromEntries([...names].map((name) => [name, { ...own[name], ...nodes[name] }])),
    ...rest,
  };
}
