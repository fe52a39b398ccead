import { InputError } from '../../../../input-error.js';
import { LIMITS } from '../../../../limits.js';
import { joinBytes } from '../../../input-file.js';
import libraries from '../../../libraries.cjs';

export const CONTAINER_TYPE = 10;
const HEADER = { bytes: 32, methodAt: 16, unpackedSizeAt: 24 };
const [STORED, DEFLATED] = [0, 2];

export function checkBlockSize(file: string, bytes: number): void {
  if (bytes <= LIMITS.blfContainerBytes) return;
  const problem = `a block of this BLF file is larger than ${LIMITS.blfContainerBytes / 2 ** 20} MiB`;
  throw new InputError(file, problem, 'The file is probably damaged. Copy or export it again.');
}

/** Unpacks the containers of one file, within the limits. */
export class Unpacker {
  private bytesIn = 0;
  private bytesOut = 0;

  constructor(private readonly file: string) {}

  /** What a container holds, or as much as there is of one that is not `whole`. Undefined if it is damaged. */
  unpack(container: Uint8Array, whole: boolean): Uint8Array | undefined {
    if (container.length < HEADER.bytes) return undefined;
    const view = new DataView(container.buffer, container.byteOffset, HEADER.bytes);
    const method = view.getUint16(HEADER.methodAt, true);
    const packed = container.subarray(HEADER.bytes);
    if (method === STORED) return packed;
    if (method !== DEFLATED) return undefined;
    checkBlockSize(this.file, view.getUint32(HEADER.unpackedSizeAt, true));
    const { Inflate, Z_SYNC_FLUSH } = libraries.zlib();
    const stream = new Inflate();
    const pieces: Uint8Array[] = [];
    let size = 0;
    stream.onData = (piece) => {
      pieces.push(piece);
      checkBlockSize(this.file, (size += piece.length));
    };
    stream.push(packed, Z_SYNC_FLUSH);
    this.checkRatio(container.length, size);
    return stream.err || (whole && !stream.ended) ? undefined : joinBytes(pieces);
  }

  private checkRatio(bytesIn: number, bytesOut: number): void {
    this.bytesIn += bytesIn;
    this.bytesOut += bytesOut;
    if (this.bytesOut <= Math.max(LIMITS.fileBytes, LIMITS.packingRatio * this.bytesIn)) return;
    const problem = `it unpacks to over ${LIMITS.packingRatio} times its size`;
    throw new InputError(this.file, problem, 'If that is right, export it without compression.');
  }
}
