import { deflateSync } from 'node:zlib';

/** `size` bytes with [offset, width, value] fields, least significant byte first. */
function struct(size, ...fields) {
  const bytes = Buffer.alloc(size);
  for (const [at, width, value] of fields) bytes.writeUIntLE(value, at, width);
  return bytes;
}

function object(type, version, header, body) {
  const size = 16 + header.length + body.length;
  const base = struct(12, [0, 2, 16 + header.length], [2, 2, version], [4, 4, size], [8, 4, type]);
  return Buffer.concat([Buffer.from('LOBJ'), base, header, body, Buffer.alloc(size % 4)]);
}

/** An object with a stamp of `us`, held in nanoseconds or in tens of microseconds. */
export function blfEvent(type, body, { us = 0, version = 1, coarse = false } = {}) {
  const header = struct(version === 1 ? 16 : 24, [0, 4, coarse ? 1 : 2], [8, 6, coarse ? us / 10 : us * 1000]);
  return object(type, version, header, body);
}

export const BLF_BODIES = {
  message: ({ channel = 1, flags = 0, id = 0x123, data = '1122', dlc = data.length / 2 }) =>
    Buffer.concat([struct(8, [0, 2, channel], [2, 1, flags], [3, 1, dlc], [4, 4, id]), Buffer.from(data, 'hex')], 16),
  fdMessage: ({ fdFlags, dlc, data }) =>
    Buffer.concat([struct(20, [0, 2, 1], [3, 1, dlc], [4, 4, 0x123], [13, 1, fdFlags]), Buffer.from(data, 'hex')], 84),
  fdMessage64: ({ flags, dlc, data = '', direction = 0 }) =>
    Buffer.concat([
      struct(40, [0, 1, 2], [1, 1, dlc], [2, 1, data.length / 2], [4, 4, 0x123], [12, 4, flags], [34, 1, direction]),
      Buffer.from(data, 'hex'),
    ]),
};

export function blfContainer(content, packed = true, statedSize = content.length) {
  const header = struct(16, [0, 2, packed ? 2 : 0], [8, 4, statedSize]);
  return object(10, 1, Buffer.alloc(0), Buffer.concat([header, packed ? deflateSync(content) : content]));
}

export function blfFile(objects) {
  const body = Buffer.concat(objects);
  return Buffer.concat([Buffer.from('LOGG'), struct(140, [0, 4, 144], [12, 6, 144 + body.length]), body]);
}

/** The events in containers of `size` bytes, whatever that cuts through. */
export function blfOf(events, size = 1 << 17, packed = true) {
  const stream = Buffer.concat(events);
  const parts = Array.from({ length: Math.ceil(stream.length / size) }, (_, i) =>
    stream.subarray(i * size, (i + 1) * size),
  );
  return blfFile(parts.map((part) => blfContainer(part, packed)));
}
