/** Puts back what was saved. It is called at most once. */
export type Restore = () => void;

interface Copier {
  save(target: object): unknown[];
  restore(target: object, values: unknown[]): void;
}

const copiers = new Map<unknown, Copier>();

/**
 * Every round saves every station, and V8 copies an object's fields ten times as fast when the code names them. So
 * each class gets such code, made from the names of its own fields, none of which comes from outside.
 */
function copierFor(target: object): Copier {
  const fields = Object.keys(target).map((key) => `target[${JSON.stringify(key)}]`);
  const copier = {
    save: new Function('target', `return [${fields.join()}]`),
    restore: new Function('target', 'values', fields.map((field, i) => `${field} = values[${i}];`).join('')),
  } as Copier;
  copiers.set(target.constructor, copier);
  return copier;
}

/** Saves the fields of a class instance. Those that are changed in place, such as arrays, must be given as `copies`. */
export function checkpoint(target: object, copies?: object): Restore {
  const copier = copiers.get(target.constructor) ?? copierFor(target);
  const values = copier.save(target);
  return () => {
    copier.restore(target, values);
    if (copies !== undefined) Object.assign(target, copies);
  };
}

export function restoreAll(...restores: (Restore | undefined)[]): Restore {
  return () => {
    for (const restore of restores) restore?.();
  };
}
