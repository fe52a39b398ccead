import { MOST_BYTES, NULL_ADDRESS, pgnOf, type Transport } from '../../can/transport.js';
import type { Attributes } from './attributes.js';

const J1939_FAMILY = /1939|nmea|11783|isobus/i;
/** VFrameFormat, as a label or as a plain number. */
const J1939_FORMAT = /1939|^3$/;
/** NMEA 2000 has its PGNs on data page 1, from the group function on. */
const FIRST_FAST_PACKET_PGN = 0x1ed00;
const LAST_FAST_PACKET_PGN = 0x1ffff;

const protocolOf = (attributes: Attributes) => attributes.get('ProtocolType', 'network')?.text ?? '';

/** Whether the file says that an extended message belongs to J1939 or a relative. */
export function isJ1939(attributes: Attributes, rawId: number): boolean {
  const format = attributes.get('VFrameFormat', rawId)?.text ?? '';
  return J1939_FAMILY.test(protocolOf(attributes)) || J1939_FORMAT.test(format);
}

/** How an extended message of more than 8 bytes travels, if the file says that it belongs to J1939 or a relative. */
export function transportOf(attributes: Attributes, rawId: number, id: number, bytes: number): Transport | undefined {
  if (!isJ1939(attributes, rawId)) return undefined;
  const protocol = protocolOf(attributes);
  const pgn = pgnOf(id);
  const fast = /nmea/i.test(protocol) && pgn >= FIRST_FAST_PACKET_PGN && pgn <= LAST_FAST_PACKET_PGN;
  return fast && bytes <= MOST_BYTES['fast-packet'] ? 'fast-packet' : 'j1939';
}

/**
 * The sender's address, if the identifier leaves it open. Transfers differ in nothing else, so those of two nodes would
 * collide under the null address.
 */
export function addressToFillIn(attributes: Attributes, id: number, node: string): number | undefined {
  const stated = attributes.get('NmStationAddress', { node });
  const address = stated?.own && stated.text !== '' ? Number(stated.text) : NaN;
  const usable = Number.isInteger(address) && address >= 0 && address < NULL_ADDRESS;
  return usable && (id & 0xff) === NULL_ADDRESS ? address : undefined;
}
