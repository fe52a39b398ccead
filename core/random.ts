/** Folds a 32-bit value into a 32-bit hash. Pinned fingerprints rest on these constants. */
export function mix(hash: number, value: number): number {
  let x = (hash ^ value) + 0x9e3779b9;
  x = Math.imul(x ^ (x >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return x ^ (x >>> 15);
}

/** As `mix`, for any safe integer. */
export function mixWide(hash: number, value: number): number {
  return mix(mix(hash, value >>> 0), Math.floor(value / 2 ** 32));
}

/** A seed of its own for each named use, so that adding a node or a message changes nobody else's numbers. */
export function seedFor(seed: number, name: string): number {
  let hash = mixWide(0, seed);
  for (let i = 0; i < name.length; i++) hash = mix(hash, name.charCodeAt(i));
  return hash;
}

/** A seeded stream of numbers. */
export class Random {
  private drawn = 0;

  constructor(private readonly seed: number) {}

  bits(): number {
    return mixWide(this.seed, this.drawn++) >>> 0;
  }

  /** Uniform in [0, 1). */
  fraction(): number {
    return ((this.bits() >>> 11) * 2 ** 32 + this.bits()) / 2 ** 53;
  }

  /** A whole number from 0 to `bound` - 1. */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  bytes(count: number): Uint8Array {
    const bytes = new Uint8Array(count);
    for (let i = 0, word = 0; i < count; i++, word >>>= 8) {
      if (i % 4 === 0) word = this.bits();
      bytes[i] = word;
    }
    return bytes;
  }
}
