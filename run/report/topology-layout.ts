import type { Network } from '../../core/model/network.js';
import type { NodeSpec } from '../../core/model/scenario.js';

/** In pixels. Text cannot be measured here, so a character is taken to be as wide as most are at 12 px. */
export const SIZE = { character: 7, box: 20, stub: 8, gap: 8, lane: 20, label: 150, nodes: 620 } as const;
const LONGEST_LABEL = 18;
/** A gateway with more directions than this gets no arrows, which nobody could follow. */
const MOST_ARROWS = 8;
/** A line with its nodes above and below, and the room under a bus for a gateway's box. */
const LINE_HEIGHT = 2 * (SIZE.box + SIZE.stub) + SIZE.gap;

export interface Box {
  readonly name: string;
  readonly label: string;
  /** Its middle. */
  readonly x: number;
  readonly y: number;
  readonly width: number;
}

/** All that a gateway forwards from one bus to another. Buses are given by their index. */
export interface Direction {
  readonly from: number;
  readonly to: number;
  readonly copies: readonly string[];
  readonly takesUnlisted: boolean;
}

export interface PlacedBus {
  /** Of its main line, and of the spurs that hold the nodes that do not fit there. */
  readonly lines: readonly number[];
  readonly nodes: readonly (Box & { readonly lineY: number })[];
}

export interface PlacedGateway extends Box {
  readonly ports: readonly number[];
  readonly directions: readonly Direction[];
  readonly arrows: readonly (Direction & { readonly x: number })[];
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly nodesX: number;
  readonly buses: readonly PlacedBus[];
  readonly gateways: readonly PlacedGateway[];
}

export function shortened(text: string, most = LONGEST_LABEL): string {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : text;
}

function sized(name: string) {
  const label = shortened(name);
  const cells = [...label].reduce((sum, character) => sum + (/[a-z\d_ -]/.test(character) ? 1 : 1.3), 0);
  return { name, label, width: Math.ceil(cells * SIZE.character) + 2 * SIZE.gap };
}

function directionsOf(gateway: string, { buses }: Network): Direction[] {
  return buses.flatMap(({ nodes }, from) => {
    const routes = nodes.find(({ name }) => name === gateway)?.routes ?? [];
    return buses.flatMap(({ bus }, to) => {
      const own = routes.filter((route) => route.to === bus.name);
      const copies = own.flatMap((route) => route.copies.map(([, name]) => name));
      return own.length > 0 ? { from, to, copies, takesUnlisted: own.some(({ unlisted }) => unlisted) } : [];
    });
  });
}

/** Nodes go above and below a line by turns, and onto a new line when that is full. Counts from the first line's start. */
function placeNodes(nodes: readonly NodeSpec[]): PlacedBus['nodes'] {
  let ends = [0, 0];
  let lineY = 0;
  return nodes.map(({ name }) => {
    const box = sized(name);
    if (Math.min(...ends) + box.width > SIZE.nodes) [ends, lineY] = [[0, 0], lineY + LINE_HEIGHT];
    const side = Number(ends[1] < ends[0]);
    const x = ends[side] + SIZE.gap + box.width / 2;
    ends[side] += SIZE.gap + box.width;
    return { ...box, x, y: lineY + (side ? 1 : -1) * (SIZE.stub + SIZE.box / 2), lineY };
  });
}

/** Gateways that span no bus in common share a column. */
function columnsOf(network: Network) {
  const names = new Set(
    network.buses.flatMap(({ nodes }) => nodes.filter((node) => node.buses).map(({ name }) => name)),
  );
  const gateways = [...names].map((name) => {
    const ports = network.buses.flatMap(({ nodes }, i) => (nodes.some((node) => node.name === name) ? i : []));
    const directions = directionsOf(name, network);
    return { ...sized(name), ports, directions, drawn: directions.length > MOST_ARROWS ? [] : directions };
  });
  const columns: (typeof gateways)[] = [];
  for (const gateway of gateways) {
    const free = columns.find((column) => column.every(({ ports }) => Math.max(...ports) < gateway.ports[0]));
    if (free) free.push(gateway);
    else columns.push([gateway]);
  }
  return columns;
}

/** Buses lie one below the other. Their labels are on the left, then come the gateways, and then all other nodes. */
export function layoutOf(network: Network): Layout {
  const rows = network.buses.map(({ nodes }) => placeNodes(nodes.filter((node) => !node.buses)));
  let height = 0;
  const linesOf = rows.map((nodes) => {
    const top = height + LINE_HEIGHT / 2;
    const lines = [...new Set([0, ...nodes.map(({ lineY }) => lineY)])].map((y) => top + y);
    height += lines.length * LINE_HEIGHT + SIZE.gap;
    return lines;
  });
  let nodesX = SIZE.label + SIZE.gap;
  const gateways = columnsOf(network).flatMap((column) => {
    const left = nodesX;
    nodesX += Math.max(...column.map(({ width, drawn }) => width + drawn.length * SIZE.lane)) + 2 * SIZE.gap;
    return column.map(({ drawn, ...gateway }): PlacedGateway => {
      const arrows = drawn.map((direction, i) => ({ ...direction, x: left + gateway.width + (i + 0.7) * SIZE.lane }));
      const y = linesOf[gateway.ports[0]][0] + (LINE_HEIGHT + SIZE.gap) / 2;
      return { ...gateway, arrows, x: left + gateway.width / 2, y };
    });
  });
  const buses = rows.map((nodes, i) => {
    const [top] = linesOf[i];
    const moved = nodes.map((node) => ({ ...node, x: nodesX + node.x, y: top + node.y, lineY: top + node.lineY }));
    return { lines: linesOf[i], nodes: moved };
  });
  const right = buses
    .flatMap(({ nodes }) => nodes)
    .reduce((most, { x, width }) => Math.max(most, x + width / 2), nodesX);
  return { width: right + 2 * SIZE.gap, height, nodesX, buses, gateways };
}
