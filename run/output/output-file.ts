import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  ftruncateSync,
  openSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { InputError } from '../../core/input-error.js';
import { RunError, systemCause } from '../run-error.js';

const BUFFER_BYTES = 1 << 16;

/**
 * A file that is written as the run goes. Writes block, so a slow disk slows the run instead of filling the memory.
 * What the file held before stays until the first write.
 */
export class OutputFile {
  private readonly descriptor: number;
  private readonly created: boolean;
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private size = 0;
  private begun = false;
  private failure: RunError | undefined = undefined;

  constructor(
    readonly path: string,
    private readonly onFailure: () => void,
  ) {
    this.created = !existsSync(path);
    try {
      this.descriptor = openSync(path, constants.O_WRONLY | constants.O_CREAT);
    } catch (error) {
      throw new InputError(
        path,
        `cannot write here: ${systemCause(error)}`,
        'Choose a file in a folder that exists and is writable.',
      );
    }
  }

  write(data: string | Uint8Array): void {
    const mostBytes = typeof data === 'string' ? 3 * data.length : data.length;
    if (this.size + mostBytes > BUFFER_BYTES) this.flush();
    if (mostBytes > BUFFER_BYTES) return this.put(Buffer.from(data));
    if (typeof data === 'string') this.size += this.buffer.write(data, this.size);
    else this.size += Buffer.from(data.buffer, data.byteOffset, data.length).copy(this.buffer, this.size);
  }

  /** Returns what went wrong with any write. */
  close(): RunError | undefined {
    if (this.size > 0) this.flush();
    closeSync(this.descriptor);
    if (!this.begun && this.created) rmSync(this.path, { force: true });
    return this.failure;
  }

  flush(): void {
    this.put(this.buffer.subarray(0, this.size));
    this.size = 0;
  }

  private put(bytes: Uint8Array): void {
    if (this.failure !== undefined) return;
    try {
      if (!this.begun && fstatSync(this.descriptor).isFile()) ftruncateSync(this.descriptor);
      this.begun = true;
      for (let done = 0; done < bytes.length;) done += writeSync(this.descriptor, bytes, done);
    } catch (error) {
      this.failure = new RunError(`${this.path}: cannot write: ${systemCause(error)}. The file is incomplete.`);
      this.onFailure();
    }
  }
}

/** The output files of one command. None may be an input, or another of them, under any name. */
export class Outputs {
  private readonly files: OutputFile[] = [];
  private readonly failed = new AbortController();
  /** Aborts when a write fails. */
  readonly signal = this.failed.signal;

  constructor(private readonly inputs: readonly string[]) {}

  open(path: string): OutputFile {
    if (this.inputs.some((input) => isSameFile(input, path))) {
      throw new InputError(path, 'this output would overwrite an input', 'Choose another name for the output.');
    }
    this.refuseTaken(path);
    const file = new OutputFile(path, () => this.failed.abort());
    this.files.push(file);
    return file;
  }

  /** Throws an InputError if one of them is this file. */
  refuseTaken(path: string): void {
    if (this.files.some((file) => isSameFile(file.path, path)))
      throw new InputError(path, 'this file is named as an output twice', 'Give each output its own file.');
  }

  /** Closes them all, and returns the first failure. */
  close(): RunError | undefined {
    return this.files
      .splice(0)
      .map((file) => file.close())
      .find((failure) => failure !== undefined);
  }

  /** Runs `work`, closes the files whatever happens, and throws if a write failed. */
  async closeAfter<T>(work: () => T | Promise<T>): Promise<T> {
    let result: T;
    try {
      result = await work();
    } catch (error) {
      this.close();
      throw error;
    }
    const failure = this.close();
    if (failure) throw failure;
    return result;
  }

  /** The same for work that does not wait. */
  closeAfterSync<T>(work: () => T): T {
    try {
      const result = work();
      const failure = this.close();
      if (failure) throw failure;
      return result;
    } finally {
      this.close();
    }
  }
}

function isSameFile(a: string, b: string): boolean {
  if (!existsSync(a) || !existsSync(b)) return false;
  const [first, second] = [statSync(a), statSync(b)];
  return first.isFile() && first.dev === second.dev && first.ino === second.ino;
}
