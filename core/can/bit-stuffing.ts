/** This many equal bits are followed by a stuff bit, which is the first bit of the next run. */
export const STUFF_RUN = 5;

/** In the stuff count and CRC of a CAN FD frame, a fixed stuff bit precedes every this many bits. */
export const FIXED_STUFF_SPACING = 4;

/** The four-bit stuff count of CAN FD: the count modulo 8 in Gray code, then even parity. */
export function stuffCountCode(stuffBits: number): number {
  const count = stuffBits & 7;
  return ((count ^ (count >>> 1)) << 1) | (count & 1);
}

/** A run of equal bits in one number: twice its length, plus its level. */
export function extendRun(run: number, level: number): number {
  return (run & 1) === level ? run + 2 : 2 + level;
}

export function stuffBitDue(run: number): boolean {
  return run >>> 1 === STUFF_RUN;
}

const STRIDES = new Uint8Array(2 * STUFF_RUN * 512);
for (let before = 2; before < 2 * STUFF_RUN; before++) {
  for (let count = 1; count <= 8; count++) {
    for (let bits = 0; bits < 1 << count; bits++) {
      let run = before;
      let taken = 0;
      while (taken < count && !stuffBitDue(run)) run = extendRun(run, (bits >>> (count - ++taken)) & 1);
      STRIDES[(before << 9) | (1 << count) | bits] = (taken << 4) | run;
    }
  }
}

/**
 * extendRun over up to eight bits, stopping where a stuff bit is due. The high nibble of the result is the number of
 * bits taken and the low nibble the run after them.
 */
export function strideRun(run: number, bits: number, count: number): number {
  return STRIDES[(run << 9) | (1 << count) | bits];
}
