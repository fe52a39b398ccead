import { InputError } from '../../../../input-error.js';
import type { Warnings } from '../../../../scenario/source.js';
import { plural } from '../../../../units.js';
import type { Head } from '../../../format.js';
import { firstBytes, type InputFile, startsWith } from '../../../input-file.js';
import type { LogRecord } from '../../log-record.js';
import { Unreadable } from '../logged-frame.js';
import { Omissions } from '../omissions.js';
import { checkBlockSize, CONTAINER_TYPE, Unpacker } from './containers.js';
import { recordIn, XL_FRAME_TYPE } from './events.js';
import { ObjectSplitter } from './objects.js';

const FILE_HEADER = { sizeAt: 4, fileSizeAt: 16, leastBytes: 24 };
const CUT_SHORT = 'the file is cut short, so its end is left out';

/** The size of the header is a small number, and tells the file from a text that starts with "LOGGER". */
export const isBlf = ({ bytes }: Pick<Head, 'bytes'>) => startsWith(bytes, 'LOGG') && bytes[6] === 0 && bytes[7] === 0;

function* piecesAfterHeader(file: InputFile, omissions: Omissions): Generator<Uint8Array> {
  const head = firstBytes(file, FILE_HEADER.leastBytes);
  if (head.length < FILE_HEADER.leastBytes || !isBlf({ bytes: head }))
    throw new InputError(file.name, 'this does not start as a BLF file does', 'Copy or export it again.');
  const view = new DataView(head.buffer, head.byteOffset, head.length);
  const headerBytes = view.getUint32(FILE_HEADER.sizeAt, true);
  let done = 0;
  for (const piece of file.pieces()) {
    yield piece.subarray(Math.max(0, headerBytes - done));
    done += piece.length;
  }
  if (done < view.getBigUint64(FILE_HEADER.fileSizeAt, true)) omissions.sayOnce(CUT_SHORT);
}

/** The stream of objects, out of its containers. Undefined stands for a container that is lost. */
function* contentsOf(file: InputFile, outer: ObjectSplitter, omissions: Omissions): Generator<Uint8Array | undefined> {
  const unpacker = new Unpacker(file.name);
  for (const piece of piecesAfterHeader(file, omissions)) {
    outer.add(piece);
    while (outer.next()) {
      const object = outer.bytes.subarray(outer.start, outer.end);
      yield outer.type === CONTAINER_TYPE ? unpacker.unpack(object, true) : object;
    }
  }
  const rest = outer.takeUnfinished();
  if (rest.length === 0) return;
  omissions.sayOnce(CUT_SHORT);
  const part = rest[12] === CONTAINER_TYPE ? unpacker.unpack(rest, false) : undefined;
  if (part) yield part;
}

/** Vector's binary log: objects, in a stream that is cut into containers at any byte. */
export function* parseBlf(file: InputFile, warnings: Warnings): Generator<LogRecord> {
  const omissions = new Omissions(warnings, 'object');
  const [outer, inner] = [0, 1].map(() => new ObjectSplitter((bytes) => checkBlockSize(file.name, bytes)));
  let [number, lost, outerDamage] = [0, 0, 0];
  for (const content of contentsOf(file, outer, omissions)) {
    // What follows a loss is not the rest of the object that had begun.
    if (content === undefined || outer.damagedStretches > outerDamage) inner.takeUnfinished();
    outerDamage = outer.damagedStretches;
    if (content === undefined) lost++;
    else inner.add(content);
    while (inner.next()) {
      number++;
      let record: LogRecord | undefined;
      try {
        record = inner.type === XL_FRAME_TYPE ? omissions.leaveOutXl() : recordIn(inner, number);
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        omissions.skip(number, error.message);
      }
      if (record) yield record;
    }
  }
  if (inner.takeUnfinished().length > 0) omissions.sayOnce(CUT_SHORT);
  const damaged = Math.max(lost + outer.damagedStretches, inner.damagedStretches);
  if (damaged > 0) omissions.sayOnce(`the file is damaged in ${plural(damaged, 'place')}, where frames are missing`);
  omissions.finish();
}
