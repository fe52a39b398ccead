/** Sends on each of its buses, answers on one what it hears on another, and may throw. */
export default function bridge(node) {
  const pick = () => node.bus(node.buses[Math.floor(node.random() * node.buses.length)]);
  const id = 0x600 + Number(node.name.slice(1));
  for (const name of node.buses) {
    node.bus(name).onFrame({ id: 0x100, mask: 0x701 }, async (frame) => {
      if (node.random() < 0.01) throw new Error('it gave up');
      node.log(`${name} ${frame.id} ${frame.timeUs} ${await pick().send({ id, data: frame.data.subarray(0, 2) })}`);
    });
  }
  node.every('1700us', () => pick().send({ id: id + 16, data: [1] }));
}
