import { InputError } from '../input-error.js';
import type { Reading } from '../scenario/document/bus-set.js';
import { ARXML } from './arxml/arxml-reader.js';
import { unusedChannel } from './channels.js';
import { DBC } from './dbc/dbc-reader.js';
import { foreignFormat, markedAsForeign } from './foreign.js';
import type { Format, Head, ReadOptions } from './format.js';
import { gunzipped, isGzip } from './gzip.js';
import { firstBytes, type InputFile } from './input-file.js';
import { KCD } from './kcd/kcd-reader.js';
import { LOG_FORMATS } from './log/log-formats.js';
import { SHEET_FORMATS } from './sheet/sheet-formats.js';
import { roughText } from './text.js';
import { YAML } from './yaml/yaml-reader.js';

/** Of several that recognise a file, one with its ending wins, and otherwise the first. */
const FORMATS: readonly Format[] = [ARXML, KCD, DBC, ...LOG_FORMATS, YAML, ...SHEET_FORMATS];

const HEAD_BYTES = 1 << 16;

const endingOf = (name: string) => /(?<=[^/\\])\.[^./\\]*$/.exec(name.replace(/\.gz$/i, ''))?.[0].toLowerCase() ?? '';

/** Of a file that is not gzipped. Throws an InputError if it has none that is read. */
export function formatOf(file: InputFile): Format {
  const { name } = file;
  const bytes = firstBytes(file, HEAD_BYTES);
  const head: Head = { bytes, text: roughText(bytes) };
  const ending = endingOf(name);
  // A scenario may hold any text in its comments, and need not have any one key.
  if (YAML.endings.includes(ending)) return YAML;
  const marked = markedAsForeign(name, head);
  if (marked !== undefined) throw marked;
  const named = FORMATS.filter(({ endings }) => endings.includes(ending));
  const recognised = [...named, ...FORMATS].find((format) => format.recognises(head));
  if (recognised !== undefined) return recognised;
  const refusal = foreignFormat(name, ending, head);
  if (refusal === undefined && named.length > 0) return named[0];
  const endings = new Set(FORMATS.flatMap(({ endings }) => endings));
  throw (
    refusal ??
    new InputError(name, 'the format of this file is not known', `These are read: ${[...endings].join(', ')}.`)
  );
}

/** Reads a file of any format, gzipped or not. Throws an InputError. */
export function readFormat(given: InputFile, options: ReadOptions): Reading & { readonly isScenario: boolean } {
  const notes = new Set<string>();
  const file = isGzip(firstBytes(given, 2)) ? gunzipped(given, (note) => notes.add(note)) : given;
  const format = formatOf(file);
  const source = format.read(file, options);
  if (!format.hasChannels && format !== YAML) for (const note of unusedChannel(options)) notes.add(note);
  const warnings = [...[...notes].map((note) => `${file.name}: ${note}`), ...source.warnings];
  return { ...source, warnings, isScenario: format === YAML };
}
