import { existsSync, statSync } from 'node:fs';
import { identifierOf, otherRawIds, outlineOf } from '../../core/formats/dbc/dbc-outline.js';
import { DBC } from '../../core/formats/dbc/dbc-reader.js';
import { type DatabaseChanges, rewriteDbc } from '../../core/formats/dbc/dbc-writer.js';
import type { ReadOptions } from '../../core/formats/format.js';
import { gunzipped, isGzip } from '../../core/formats/gzip.js';
import { allBytes, firstBytes, type InputFile } from '../../core/formats/input-file.js';
import { formatOf } from '../../core/formats/readers.js';
import { InputError } from '../../core/input-error.js';
import { LIMITS } from '../../core/limits.js';
import { openFile } from '../input/open-file.js';
import type { ProposalOptions } from '../input/proposal.js';
import { checkReplaceable, replaceFile } from './replace-file.js';

function openUnpacked(path: string): InputFile {
  const file = openFile(path, (cause) => new InputError(path, `cannot read this file: ${cause}`, 'Check the path.'));
  const refuse = (problem: string) => {
    throw new InputError(path, problem, 'Copy or pack it again.');
  };
  return isGzip(firstBytes(file, 2)) ? gunzipped(file, refuse) : file;
}

const bytesOf = (path: string) => allBytes(openUnpacked(path), LIMITS.fileBytes);

/** Whether the value of a flag asks for a DBC file rather than a scenario. */
export function isDatabaseTarget(file: string | boolean | undefined): file is `${string}.dbc` {
  return typeof file === 'string' && /\.dbc$/i.test(file);
}

/** Throws an InputError unless the input is a DBC file that can be read again, and `file` can be written. */
export function checkDatabaseTarget(file: string, inputPath: string): void {
  const refusal = (why: string, remedy: string) =>
    new InputError(file, `a DBC file is written only as a changed copy of the input, and ${inputPath} ${why}`, remedy);
  const input = existsSync(inputPath) ? statSync(inputPath) : undefined;
  if (input && !input.isFile() && !input.isDirectory())
    throw refusal('can be read only once', 'Save it as a file first.');
  if (formatOf(openUnpacked(inputPath)) !== DBC)
    throw refusal(
      'is no DBC file',
      'Give the DBC file as the input, or give the output the ending .yaml for a scenario.',
    );
  checkReplaceable(file);
}

/** What a proposal must keep to if this DBC file is to take its identifiers. */
export function identifierRules(inputPath: string, options: ReadOptions): ProposalOptions {
  const outline = outlineOf(bytesOf(inputPath), inputPath, options);
  return {
    reserved: otherRawIds(outline).map(identifierOf),
    withPgn: new Set([...outline.messages].flatMap(([name, { carriesPgn }]) => (carriesPgn ? name : []))),
  };
}

/** Writes the input with these changes and no others. `file` may be the input itself. If it throws, nothing was written. */
export function saveDatabase(file: string, inputPath: string, options: ReadOptions, changes: DatabaseChanges): void {
  checkDatabaseTarget(file, inputPath);
  replaceFile(file, rewriteDbc(bytesOf(inputPath), inputPath, options, changes));
}
