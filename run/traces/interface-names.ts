import type { BusSpec } from '../../core/model/scenario.js';

/** Linux's IFNAMSIZ, less the closing zero. canplayer refuses a longer name. */
const LONGEST = 15;

/** Blanks would split a line of a log, "=" an argument of canplayer, and Linux refuses "/" and ":". */
function safeName(name: string): string | undefined {
  const unaccented = name.normalize('NFD').replace(/\p{M}/gu, '');
  const safe = unaccented.replace(/[^\w.-]+/g, '_').slice(0, LONGEST);
  return /[a-z\d]/i.test(safe) ? safe : undefined;
}

/**
 * A different name for each bus that could be that of a Linux interface. A name that is one already stays. Others that
 * would then be alike end in the place of their bus, from 0.
 */
export function interfaceNames(buses: readonly Pick<BusSpec, 'name'>[]): string[] {
  const wanted = buses.map(({ name = '' }, place) => safeName(name) ?? `can${place}`);
  const taken = new Set(wanted);
  return wanted.map((name, place) => {
    if (name === buses[place].name || wanted.indexOf(name) === wanted.lastIndexOf(name)) return name;
    let numbered = name;
    for (let number = place; taken.has(numbered); number++)
      numbered = `${name.slice(0, LONGEST - `_${number}`.length)}_${number}`;
    taken.add(numbered);
    return numbered;
  });
}
