import { mixWide, Random, seedFor } from '../random.js';

/** What a node answers to an SRD request that it has read by `slot`. It is pure, so the forecast can tell too. */
export function replyData(seed: number, node: string, slot: number, byteCount: number): Uint8Array {
  return new Random(mixWide(seedFor(seed, node), slot)).bytes(byteCount);
}
