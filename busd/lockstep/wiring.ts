import { RECESSIVE, recessiveLine } from '../../core/wire/line.js';
import type { Bidder, Forecast } from './forecast.js';

/** What one group of nodes reads: the AND of the drives of those it `hears`. An uncut bus is one segment. */
export class Segment<Node extends Bidder> {
  levels = recessiveLine(0);
  /** What its nodes are guessed to drive, and that with the wire's flips. */
  guess = recessiveLine(0);
  view = this.guess;
  last = RECESSIVE;

  constructor(
    readonly hears: Node[],
    readonly forecast: Forecast,
  ) {}
}

export interface Cut {
  readonly medium: number;
  /** Nodes in none of these form one more partition. */
  readonly partitions: readonly (readonly number[])[];
}

/**
 * Puts every member on the segment that the cuts leave it, and returns the segments, the first member's first.
 * A node drives all media and reads the AND of them, so it hears whoever shares a partition with it on any medium.
 */
export function rewire<Node extends Bidder & { segment: Segment<Node> }>(
  members: readonly Node[],
  cuts: readonly Cut[],
  media: number,
): Segment<Node>[] {
  const sides = members.map(({ index }) =>
    Array.from({ length: media }, (_, medium) =>
      cuts
        .filter((cut) => cut.medium === medium + 1)
        .map(({ partitions }) => partitions.findIndex((partition) => partition.includes(index)))
        .join(),
    ),
  );
  const segments = new Map<string, Segment<Node>>();
  for (const member of members) {
    const hears = members.filter(({ index }) =>
      sides[index].some((side, medium) => side === sides[member.index][medium]),
    );
    const key = hears.map(({ index }) => index).join();
    const segment = segments.get(key) ?? new Segment(hears, member.segment.forecast.clone());
    segment.last = member.segment.last;
    segments.set(key, segment);
    member.segment = segment;
  }
  return [...segments.values()];
}
