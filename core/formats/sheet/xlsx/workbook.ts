import { InputError } from '../../../input-error.js';
import { LIMITS } from '../../../limits.js';
import { startsWith } from '../../input-file.js';
import { readXml, type XmlHandler } from '../../xml.js';
import type { Grid } from '../grid.js';
import { SharedStrings } from './strings.js';
import { Styles } from './styles.js';
import { type WorkbookParts, Worksheet } from './worksheet.js';
import { Zip } from './zip.js';

type Attributes = Readonly<Record<string, string>>;

interface SheetPart {
  readonly name: string;
  readonly path: string;
  readonly isHidden: boolean;
}

const USUAL_SHEET = /^xl\/worksheets\/([^/]+)\.xml$/;

/** A target counts from the workbook's folder, unless it starts with a slash. */
const pathOf = (target: string) =>
  target.startsWith('/') ? target.slice(1) : `xl/${target.replace(/^(\.\/|\.\.\/xl\/)/, '')}`;

class Workbook {
  isCut: boolean;
  private readonly zip: Zip;
  private readonly relations: Attributes[];

  constructor(
    bytes: Uint8Array,
    private readonly file: string,
  ) {
    this.zip = new Zip(bytes, file);
    this.isCut = this.zip.isCut;
    this.relations = this.elements('xl/_rels/workbook.xml.rels', 'Relationship');
  }

  grids(): Grid[] {
    const sheets = this.sheets();
    if (sheets.length === 0) {
      if (this.isCut) return [];
      throw new InputError(
        this.file,
        'this zip file has no worksheet that can be read',
        'Save it as an "Excel Workbook" (.xlsx).',
      );
    }
    const [strings, styles] = [new SharedStrings(), new Styles()];
    this.parse(this.pathOfType('sharedStrings'), strings);
    this.parse(this.pathOfType('styles'), styles);
    const parts: WorkbookParts = { strings: strings.all, styles, isCut: this.isCut, cellCount: 0 };
    return sheets.map(({ name, path, isHidden }) => {
      const place = `${this.file}[${name}]`;
      const sheet = new Worksheet(place, parts);
      if (!this.parse(path, sheet) && !this.isCut)
        throw new InputError(place, 'the workbook is damaged: this sheet is missing', 'Copy or save it again.');
      return { place, name, isHidden, rows: sheet.rows };
    });
  }

  /** In the order of their tabs. Charts and macros have tabs too. */
  private sheets(): SheetPart[] {
    const listed = this.elements('xl/workbook.xml', 'sheet');
    if (listed.length > LIMITS.zipEntries)
      throw new InputError(
        this.file,
        `there are more than ${LIMITS.zipEntries} sheets`,
        'Copy the matrix alone into a new workbook.',
      );
    // Some programs write the list last, so a cut takes it first.
    if (this.isCut && (listed.length === 0 || this.relations.length === 0))
      return this.zip.names.flatMap(
        (path) =>
          USUAL_SHEET.exec(path)
            ?.slice(1)
            .map((name) => ({ name, path, isHidden: false })) ?? [],
      );
    const relations = new Map(this.relations.map((relation) => [relation.Id, relation]));
    return listed.flatMap((sheet) => {
      const id = Object.entries(sheet).find(([key]) => key.endsWith(':id'))?.[1] ?? '';
      const { Type: type = 'worksheet', Target: target = '' } = relations.get(id) ?? {};
      const name = (sheet.name ?? '').slice(0, LIMITS.nameLength).trim() || 'unnamed';
      return type.endsWith('worksheet')
        ? { name, path: pathOf(target), isHidden: /hidden/i.test(sheet.state ?? '') }
        : [];
    });
  }

  private pathOfType(type: string): string {
    return pathOf(this.relations.find(({ Type }) => Type?.endsWith(`/${type}`))?.Target ?? `${type}.xml`);
  }

  private elements(path: string, wanted: string): Attributes[] {
    const found: Attributes[] = [];
    const open = (name: string, attributes: Attributes) => void (name === wanted && found.push(attributes));
    this.parse(path, { open, text() {}, close() {} });
    return found;
  }

  /** False if there is no such part. */
  private parse(path: string, handler: XmlHandler): boolean {
    const pieces = this.zip.unpack(path);
    if (pieces === undefined) return false;
    const part = { name: `${this.file} (${path})`, pieces: () => pieces };
    if (!readXml(part, handler, { mostBytes: LIMITS.workbookBytes })) this.isCut = true;
    return true;
  }
}

/** Every worksheet of an .xlsx or .xlsm file. Throws an InputError. */
export function readWorkbook(bytes: Uint8Array, file: string): { grids: Grid[]; isCut: boolean } {
  if (!startsWith(bytes, 'PK')) {
    const problem = 'this is not an .xlsx workbook: it may be an older .xls, or have a password';
    throw new InputError(file, problem, 'Save it as .xlsx without a password, or as "CSV UTF-8".');
  }
  const workbook = new Workbook(bytes, file);
  const grids = workbook.grids();
  return { grids, isCut: workbook.isCut };
}
