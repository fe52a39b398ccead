const SPLINTERS = [
  '"',
  '\\',
  ';',
  ',',
  '\n',
  '-1',
  '1e999',
  '4294967296',
  '__proto__',
  'constructor',
  'BO_ ',
  '#',
  '[',
  '{',
  '*a',
  '\0',
  '\xff',
  'null',
  '< ',
  '>',
];

/** A few cuts, repeats, random bytes and awkward words. */
export function mutate(bytes, random) {
  let mutated = Buffer.from(bytes);
  for (let count = 1 + random.below(4); count > 0; count--) {
    const at = random.below(mutated.length);
    const piece = random.pick([
      () => Buffer.alloc(0),
      () => random.bytes(1 + random.below(2)),
      () => Buffer.from(random.pick(SPLINTERS), 'latin1'),
      () => mutated.subarray(random.below(mutated.length)).subarray(0, 40),
    ])();
    mutated = Buffer.concat([
      mutated.subarray(0, at),
      piece,
      mutated.subarray(at + random.pick([0, 1, piece.length, 9])),
    ]);
  }
  return mutated;
}
