/** A CAN CRC: no reflection and no final XOR. */
export class Crc {
  private readonly table = new Int32Array(256);
  private readonly mask: number;

  constructor(
    readonly width: number,
    polynomial: number,
    readonly initial: number,
  ) {
    this.mask = (1 << width) - 1;
    for (let byte = 0; byte < 256; byte++) {
      let register = byte << (width - 8);
      for (let bit = 0; bit < 8; bit++) {
        register = ((register << 1) ^ (register >>> (width - 1) ? polynomial : 0)) & this.mask;
      }
      this.table[byte] = register;
    }
  }

  /** The register after the low `count` bits of `bits`, 1 to 8 of them, most significant first. */
  next(register: number, bits: number, count: number): number {
    return ((register << count) ^ this.table[(register >>> (this.width - count)) ^ bits]) & this.mask;
  }
}

export const CRC_15 = new Crc(15, 0x4599, 0);
export const CRC_17 = new Crc(17, 0x1685b, 1 << 16);
export const CRC_21 = new Crc(21, 0x102899, 1 << 20);

export function fdCrcFor(bytes: number): Crc {
  return bytes > 16 ? CRC_21 : CRC_17;
}
