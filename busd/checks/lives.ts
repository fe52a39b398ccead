/** A node from its first integration to its next crash or bus-off. */
export class Life {
  endSlot = Infinity;
  endTick = Infinity;
  /** The deliveries of all nodes are numbered in one series. Its own lie above `firstDelivery`, and up to this. */
  lastDelivery = Infinity;

  constructor(
    readonly sinceSlot: number,
    readonly firstDelivery: number,
  ) {}
}

/** More than a node can go through while an instance is open, short of restarting all the time. */
const KEPT_LIVES = 256;

/** When each node was up. A verdict asks about the past, so that what happens later cannot change it. */
export class Lives {
  private readonly byNode: Life[][] = [];

  begin(node: number, slot: number, deliveries: number): void {
    const lives = (this.byNode[node] ??= []);
    if (lives.push(new Life(slot, deliveries)) > KEPT_LIVES) lives.shift();
  }

  end(node: number, slot: number, tick: number, deliveries: number): void {
    const life = this.current(node);
    if (life !== undefined) Object.assign(life, { endSlot: slot, endTick: tick, lastDelivery: deliveries });
  }

  latest(node: number): Life | undefined {
    return this.byNode[node]?.at(-1);
  }

  current(node: number): Life | undefined {
    const life = this.latest(node);
    return life?.endSlot === Infinity ? life : undefined;
  }

  inSlot(node: number, slot: number): Life | undefined {
    return this.byNode[node]?.findLast(({ sinceSlot, endSlot }) => sinceSlot <= slot && slot < endSlot);
  }

  ofDelivery(node: number, delivery: number): Life | undefined {
    return this.byNode[node]?.findLast((life) => life.firstDelivery < delivery && delivery <= life.lastDelivery);
  }
}
