import { rootOf } from '../xml.js';

/** The major release of AUTOSAR that a text is in, from its start. All since 4.0 count as 4. Undefined if it is in none. */
export function autosarRelease(text: string): number | undefined {
  const root = rootOf(text);
  if (root?.name !== 'AUTOSAR') return undefined;
  const declared = /autosar\.org\/(?:schema\/r)?([2-4])\./i.exec(root.attributes)?.[1];
  return Number(declared ?? (/[<:]TOP-LEVEL-PACKAGES/.test(text) ? 3 : 4));
}
