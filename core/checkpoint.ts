/** Puts back what was saved. It is called at most once. */
export type Restore = () => void;

/** Saves an object's own fields. Fields that are changed in place, such as arrays, must be passed as `copies`. */
export function checkpoint(target: object, copies?: object): Restore {
  const saved = { ...target };
  return () => void Object.assign(target, saved, copies);
}

export function restoreAll(...restores: (Restore | undefined)[]): Restore {
  return () => {
    for (const restore of restores) restore?.();
  };
}
