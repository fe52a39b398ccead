import type { XmlHandler } from '../../xml.js';

/** The built-in formats that change what a number means. Those from 27 to 36 and 50 to 58 are East Asian dates. */
function builtInFormat(id: number): string {
  if (id === 11 || id === 48) return '0.00E+00';
  const isDate = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);
  return isDate ? 'yyyy' : '';
}

/** A number with what its format adds to the meaning: 0x before it, a unit after it, leading zeros, or that it is a date. */
function shown(value: number, format: string): string {
  const digits = String(Number(value.toPrecision(15)));
  if (format === '' || !Number.isFinite(value)) return digits;
  const section = format
    .slice(0, 100)
    .split(';')[0]
    .replace(/\[[^\]]*\]|[_*]./g, '');
  const literals: string[] = [];
  const pattern = section
    .replace(/general/i, '#')
    .replace(
      /"([^"]*)"|\\(.)/g,
      (_, quoted?: string, escaped?: string) => `${literals.push(quoted ?? escaped ?? '') && '\0'}`,
    );
  if (/[ymdhs]/i.test(pattern)) return `a date or time of day (${digits})`;
  if (/e[+-]/i.test(pattern)) return value.toExponential();
  const countBefore = pattern.split(/[0#?@]/)[0].split('\0').length - 1;
  const width = /^[\0 ]*(0+)[\0 ]*$/.exec(pattern)?.[1].length ?? 0;
  return literals.slice(0, countBefore).join('') + digits.padStart(width, '0') + literals.slice(countBefore).join('');
}

/** What the styles of a workbook say about the meaning of its cells. */
export class Styles implements XmlHandler {
  private readonly customFormats = new Map<number, string>();
  private readonly struckFonts: boolean[] = [];
  private readonly styles: { format: string; isStruck: boolean }[] = [];
  private section = '';

  open(name: string, attributes: Readonly<Record<string, string>>): void {
    const formatId = Number(attributes.numFmtId);
    if (['numFmts', 'fonts', 'cellXfs'].includes(name)) this.section = name;
    else if (this.section === 'numFmts' && name === 'numFmt')
      this.customFormats.set(formatId, attributes.formatCode ?? '');
    else if (this.section === 'fonts' && name === 'font') this.struckFonts.push(false);
    else if (this.section === 'fonts' && name === 'strike')
      this.struckFonts[this.struckFonts.length - 1] = !/^(0|false)$/.test(attributes.val ?? '');
    else if (this.section === 'cellXfs' && name === 'xf') {
      const format = this.customFormats.get(formatId) ?? builtInFormat(formatId);
      this.styles.push({ format, isStruck: this.struckFonts[Number(attributes.fontId)] ?? false });
    }
  }

  text(): void {}

  close(name: string): void {
    if (name === this.section) this.section = '';
  }

  numberText(value: number, style: number): string {
    return shown(value, this.styles[style]?.format ?? '');
  }

  isStruck(style: number): boolean {
    return this.styles[style]?.isStruck ?? false;
  }
}
