import { readOffers, writeOffers } from '../../core/link/offer-codec.js';
import { TapeReader, TapeWriter } from '../../core/link/tape.js';

/** What the daemon gets of these offers over a link. `spoil` may change the words on the way. */
export function overLink(offers, spoil = (words) => words) {
  const [writer, reader] = [new TapeWriter(), new TapeReader()];
  writeOffers(writer, offers);
  reader.load(new Uint8Array(spoil(new Int32Array(writer.take().slice().buffer)).buffer));
  return readOffers(reader);
}
