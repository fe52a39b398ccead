/** The list of active stations, in rising order of address. A change gives a new list. */
export type StationList = readonly number[];

/** Whether the token passes over `address` on its way from one station to another. */
export function liesBetween(address: number, from: number, to: number): boolean {
  return from < to ? from < address && address < to : address > from || address < to;
}

export function withStation(list: StationList, address: number): StationList {
  return list.includes(address) ? list : [...list, address].sort((a, b) => a - b);
}

export function withoutStation(list: StationList, address: number): StationList {
  return list.includes(address) ? list.filter((other) => other !== address) : list;
}

/** What a token shows: its sender is active, and nobody that it passes over. The receiver has yet to prove it. */
export function afterToken(list: StationList, from: number, to: number): StationList {
  const passedOver = (address: number) => liesBetween(address, from, to);
  return withStation(list.some(passedOver) ? list.filter((address) => !passedOver(address)) : list, from);
}

export function successorOf(address: number, list: StationList): number {
  return list.find((other) => other > address) ?? list[0] ?? address;
}

export function predecessorOf(address: number, list: StationList): number {
  return list.findLast((other) => other < address) ?? list.at(-1) ?? address;
}
