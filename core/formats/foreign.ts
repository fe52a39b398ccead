import { InputError } from '../input-error.js';
import { autosarRelease } from './arxml/release.js';
import type { Head } from './format.js';
import { startsWith } from './input-file.js';
import { rootOf } from './xml.js';

interface ForeignFormat {
  readonly name: string;
  readonly endings?: readonly string[];
  readonly shows?: (head: Head) => boolean;
  /** Only a conversion that has been tried, and whose result was read rightly. Otherwise it says what is read. */
  readonly remedy: string;
}

const LOGS = 'These logs are read: candump, ASC, BLF, TRC and CSV.';
const DATABASES = 'These databases are read: DBC, AUTOSAR 4 ARXML and KCD.';
const SHEETS = 'These sheets are read: xlsx and CSV.';
const ANYTHING = `${DATABASES} ${SHEETS} ${LOGS}`;
const unpackWith = (command: string) => `Unpack it with "${command}", and give the file that it holds.`;

function magic(...starts: string[]): (head: Head) => boolean {
  return ({ bytes }) => starts.some((start) => startsWith(bytes, start));
}

const rootIs = (name: string) => (head: Head) => rootOf(head.text)?.name === name;
const textHas = (pattern: RegExp) => (head: Head) => pattern.test(head.text);
const isPcap = magic('\xd4\xc3\xb2\xa1', '\xa1\xb2\xc3\xd4', '\x4d\x3c\xb2\xa1', '\xa1\xb2\x3c\x4d');
const isZip = magic('PK\x03\x04', 'PK\x05\x06');

/** A zip file has the names of its members unpacked. */
const zipHas = (name: string) => (head: Head) =>
  isZip(head) && new TextDecoder('latin1').decode(head.bytes).includes(name);

/** The first that fits is named, so a kind comes before the wider kind that it belongs to. */
const FOREIGN_FORMATS: readonly ForeignFormat[] = [
  {
    name: 'an ASAM MDF measurement (MDF or MF4)',
    endings: ['.mf4', '.mdf', '.mf3', '.mfc', '.mfe', '.mfm'],
    shows: magic('MDF     ', 'UnFinMF '),
    remedy: LOGS,
  },
  {
    name: 'a pcap or pcapng capture',
    endings: ['.pcap', '.pcapng'],
    shows: (head) => isPcap(head) || (startsWith(head.bytes, '\n\r\r\n') && head.bytes.subarray(4, 8).includes(0)),
    remedy: LOGS,
  },
  {
    name: 'a PCAN symbol file (SYM) of version 5',
    shows: textHas(/^FormatVersion[ \t]*=[ \t]*5\./m),
    remedy:
      'Convert it with canmatrix: "python3 -m canmatrix.cli.convert IN.sym OUT.dbc". ' +
      'A multiplexed message then has one cycle time for all its parts, so check those.',
  },
  // Version 6 gives lengths as "Len", which canmatrix 0.9 turns into 0 without a word.
  {
    name: 'a PCAN symbol file (SYM)',
    endings: ['.sym'],
    shows: textHas(/^FormatVersion[ \t]*=[ \t]*\d/m),
    remedy: DATABASES,
  },
  { name: 'AUTOSAR 3', shows: ({ text }) => autosarRelease(text) === 3, remedy: DATABASES },
  { name: 'AUTOSAR 2', shows: ({ text }) => autosarRelease(text) === 2, remedy: DATABASES },
  { name: 'a FIBEX database', endings: ['.fibex'], shows: rootIs('FIBEX'), remedy: DATABASES },
  {
    name: 'a LIN description file (LDF)',
    endings: ['.ldf'],
    shows: textHas(/^[ \t]*LIN_description_file[ \t]*;/m),
    remedy: `LIN is not emulated. ${DATABASES}`,
  },
  {
    name: 'a BUSMASTER database (DBF)',
    endings: ['.dbf'],
    shows: textHas(/^\[(DATABASE_VERSION|START_MSG)\]/m),
    remedy: DATABASES,
  },
  {
    name: 'an old Excel workbook (xls), or an Office file with a password',
    endings: ['.xls'],
    shows: magic('\xd0\xcf\x11\xe0'),
    remedy: SHEETS,
  },
  { name: 'an Excel 2003 XML workbook', shows: rootIs('Workbook'), remedy: SHEETS },
  { name: 'a binary Excel workbook (xlsb)', endings: ['.xlsb'], shows: zipHas('xl/workbook.bin'), remedy: SHEETS },
  {
    name: 'an OpenDocument spreadsheet (ods)',
    endings: ['.ods', '.fods'],
    shows: zipHas('opendocument.spreadsheet'),
    remedy: SHEETS,
  },
  { name: 'a Numbers spreadsheet', endings: ['.numbers'], shows: zipHas('Index/Document.iwa'), remedy: SHEETS },
  { name: 'a Word document', endings: ['.docx'], shows: zipHas('word/document.xml'), remedy: ANYTHING },
  { name: 'a PDF document', endings: ['.pdf'], shows: magic('%PDF-'), remedy: ANYTHING },
  { name: 'a zip archive', endings: ['.zip'], shows: isZip, remedy: unpackWith('unzip FILE') },
  { name: 'an xz archive', endings: ['.xz'], shows: magic('\xfd7zXZ\0'), remedy: unpackWith('xz -dk FILE') },
  {
    name: 'a bzip2 archive',
    endings: ['.bz2'],
    shows: magic(...[...'123456789'].map((level) => `BZh${level}1AY&SY`)),
    remedy: unpackWith('bzip2 -dk FILE'),
  },
  { name: 'a zstd archive', endings: ['.zst'], shows: magic('\x28\xb5\x2f\xfd'), remedy: unpackWith('zstd -d FILE') },
  {
    name: 'a tar archive',
    endings: ['.tar', '.tgz'],
    shows: ({ bytes }) => startsWith(bytes.subarray(257), 'ustar'),
    remedy: unpackWith('tar -xf FILE'),
  },
  { name: 'a 7z archive', endings: ['.7z'], shows: magic('7z\xbc\xaf\x27\x1c'), remedy: 'Only gzip is unpacked.' },
  { name: 'a RAR archive', endings: ['.rar'], shows: magic('Rar!\x1a\x07'), remedy: 'Only gzip is unpacked.' },
  { name: 'a web page', shows: ({ text }) => /^html$/i.test(rootOf(text)?.name ?? ''), remedy: ANYTHING },
];

function refusalOf(file: string, format: ForeignFormat | undefined, how = ''): InputError | undefined {
  return format && new InputError(file, `${how}this is ${format.name}, which is not read`, format.remedy);
}

/** The refusal of a file that bears the mark of a foreign format, even if a line in it looks like one of a log. */
export function markedAsForeign(file: string, head: Head): InputError | undefined {
  const shown = FOREIGN_FORMATS.find(({ shows }) => shows?.(head));
  return isZip(head) ? undefined : refusalOf(file, shown);
}

/** The refusal of a file that no reader recognises, if its content or `ending` shows a format that is known by name. */
export function foreignFormat(file: string, ending: string, head: Head): InputError | undefined {
  const shown = FOREIGN_FORMATS.find(({ shows }) => shows?.(head));
  // The start of a workbook need not show what it is, so its own reader must look.
  if (shown?.shows === isZip && /^\.xls[xm]$/.test(ending)) return undefined;
  const root = rootOf(head.text)?.name.slice(0, 60);
  const xml = root === undefined ? undefined : { name: `XML with the root <${root}>`, remedy: DATABASES };
  const named = FOREIGN_FORMATS.find(({ endings }) => endings?.includes(ending));
  return refusalOf(file, shown ?? xml) ?? refusalOf(file, named, 'by its ending ');
}
