/** The name on one bus of what several buses have: a forwarded message, a namesake, or an invented node. */
export const nameOnBus = (name: string, bus: string) => `${name}@${bus}`;

/** The reverse, and any other name as it is. */
export function bareName(name: string, bus: string): string {
  const ending = nameOnBus('', bus);
  return name.length > ending.length && name.endsWith(ending) ? name.slice(0, -ending.length) : name;
}

/** The same where it may end in any of these buses. */
export function bareNameAmong(name: string, buses: readonly string[]): string {
  return buses.map((bus) => bareName(name, bus)).find((bare) => bare !== name) ?? name;
}
