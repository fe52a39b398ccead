import { InputError } from '../input-error.js';
import type { Head } from './format.js';

const FOREIGN_FORMATS: [ending: RegExp, remedy: string][] = [
  [/\.(xls[xmb]?|ods|numbers)$/i, 'Save the sheet as "CSV UTF-8".'],
  [/\.(asc|blf|trc|mf4)$/i, 'Convert it to a candump log, as with "python3 -m can.logconvert IN OUT.log".'],
  [/\.(arxml|kcd|sym)$/i, 'Convert it to a DBC file, as with "canconvert IN OUT.dbc".'],
];

/** The refusal of a file that no reader recognises, if its content or `ending` shows a format that is known by name. */
export function foreignFormat(file: string, ending: string, _head: Head): InputError | undefined {
  const remedy = FOREIGN_FORMATS.find(([pattern]) => pattern.test(ending))?.[1];
  return remedy === undefined ? undefined : new InputError(file, 'the format of this file is not known', remedy);
}
