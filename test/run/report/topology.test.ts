import { expect, test } from 'vitest';
import { loadNetwork } from '../../../run/input/load.js';
import { topologyChart } from '../../../run/report/topology.js';
import { layoutOf } from '../../../run/report/topology-layout.js';
import { chain } from '../../support/vehicle.js';

test('it names every bus, node and route, and takes names and notes as text', () => {
  const { network } = loadNetwork(chain([{ message: 'x', to: 'B' }], { nodes: { '<b>&': { bus: 'C' } } }));
  const { text } = topologyChart(network, [{ text: '<i>', bad: true }]);
  for (const part of [
    '83.333 kbit/s',
    '>engine<',
    '>rear<',
    'A → B: x@B',
    '&#60;b&#62;&#38;',
    '&#60;i&#62;',
    'bus bad',
  ])
    expect(text).toContain(part);
});

test('with 8 buses and 40 nodes, no box covers another or leaves the drawing', () => {
  const names = [...'ABCDEFGH'];
  const plain = Array.from({ length: 32 }, (_, i) => [
    `${'CONTROL_UNIT_'.repeat(i % 3)}${i}`,
    { bus: names[i < 20 ? 0 : i % 8] },
  ]);
  const gateways = names.map((name, i) => [`gateway-${name}`, { bus: i === 0 ? names : [names[i - 1], name] }]);
  const { network } = loadNetwork({
    buses: Object.fromEntries(names.map((name) => [name, { bitrate: '500k' }])),
    nodes: Object.fromEntries([...plain, ...gateways]),
  });
  const { buses, gateways: placed, width, height } = layoutOf(network);
  const boxes = [...buses.flatMap(({ nodes }) => nodes), ...placed];
  const overlap = (a, b) => a !== b && Math.abs(a.y - b.y) < 20 && Math.abs(a.x - b.x) < (a.width + b.width) / 2;
  expect(boxes).toHaveLength(40);
  expect(boxes.filter((a) => boxes.some((b) => overlap(a, b)))).toEqual([]);
  expect(boxes.filter((box) => box.x + box.width / 2 > width || box.y < 10 || box.y > height - 10)).toEqual([]);
  expect(width).toBeLessThan(1400);
});
