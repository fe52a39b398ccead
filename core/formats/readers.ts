import { InputError } from '../input-error.js';
import { LIMITS } from '../limits.js';
import type { Overrides } from '../scenario/document/overrides.js';
import type { Source } from '../scenario/source.js';
import { readLog } from './candump/log-reader.js';
import { readCsv } from './csv/csv-reader.js';
import { readDbc } from './dbc/dbc-reader.js';
import { decodeText } from './text.js';
import { readYaml } from './yaml/yaml-reader.js';

export interface ReadOptions extends Overrides {
  /** A log is replayed in a run, and turned into a message set for an analysis. */
  readonly purpose?: 'run' | 'analysis';
}

type Reader = (text: string, file: string, options: ReadOptions) => Source;

const READERS = new Map<string, Reader>([
  ['.yaml', readYaml],
  ['.yml', readYaml],
  ['.json', readYaml],
  ['.dbc', readDbc],
  ['.csv', readCsv],
  ['.tsv', readCsv],
  ['.log', readLog],
  ['.candump', readLog],
  // Excel's "Unicode text" ends like this, and so does much captured screen output.
  [
    '.txt',
    (text, file, options) =>
      (/^\s*(\(.*\)\s*)?\S+\s+(\S+#|.*\[\d\d?\])/m.test(text.slice(0, 8192)) ? readLog : readCsv)(text, file, options),
  ],
]);

const FOREIGN_FORMATS: [ending: RegExp, remedy: string][] = [
  [/\.(xls[xmb]?|ods|numbers)$/i, 'Save the sheet as "CSV UTF-8".'],
  [/\.(asc|blf|trc|mf4)$/i, 'Convert it to a candump log, as with "python3 -m can.logconvert IN OUT.log".'],
  [/\.(arxml|kcd|sym)$/i, 'Convert it to a DBC file, as with "canconvert IN OUT.dbc".'],
];

const readerFor = (file: string) => READERS.get(/(?<=[^/\\])\.[^./\\]*$/.exec(file)?.[0].toLowerCase() ?? '');

export const isScenarioFile = (file: string) => readerFor(file) === readYaml;

export const mostBytesOf = (file: string) => (isScenarioFile(file) ? LIMITS.scenarioBytes : LIMITS.fileBytes);

/** Reads a file of any format. `bytes` is undefined if there are more than `mostBytesOf` it. Throws an InputError. */
export function readFormat(bytes: Uint8Array | undefined, file: string, options: ReadOptions): Source {
  const reader = readerFor(file);
  if (reader === undefined) {
    throw new InputError(
      file,
      'the format of this file is not known',
      FOREIGN_FORMATS.find(([ending]) => ending.test(file))?.[1] ??
        `Give it one of these endings: ${[...READERS.keys()].join(', ')}.`,
    );
  }
  if (bytes === undefined)
    throw new InputError(
      file,
      `the file is larger than ${mostBytesOf(file) / 2 ** 20} MiB`,
      'Split it, or cut it short.',
    );
  const { text, guessedCodePage } = decodeText(bytes, file);
  const source = reader(text, file, options);
  // A DBC's names are ASCII, and the comments that are not have no bearing on a result.
  if (!guessedCodePage || reader === readDbc) return source;
  const warning = `${file}: this is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8`;
  return { ...source, warnings: [warning, ...source.warnings] };
}
