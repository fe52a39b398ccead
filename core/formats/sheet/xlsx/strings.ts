import type { XmlHandler } from '../../xml.js';

/** Gathers one string from its plain or rich text, without the phonetic reading that Japanese Excel adds. */
export class StringText implements XmlHandler {
  private gathered = '';
  private isInText = false;
  private isInPhonetic = false;

  open(name: string): void {
    if (name === 't') this.isInText = true;
    else if (name === 'rPh') this.isInPhonetic = true;
  }

  text(text: string): void {
    if (this.isInText && !this.isInPhonetic) this.gathered += text;
  }

  close(name: string): void {
    if (name === 't') this.isInText = false;
    else if (name === 'rPh') this.isInPhonetic = false;
  }

  /** The string so far, after which the next begins. Excel writes a control character as _x000D_. */
  take(): string {
    const text = this.gathered.replace(/_x(00[01][\dA-F]|005F)_/gi, (_, hex: string) =>
      String.fromCharCode(parseInt(hex, 16)),
    );
    this.gathered = '';
    return text.replace(/\r\n?/g, '\n');
  }
}

export class SharedStrings extends StringText {
  readonly all: string[] = [];

  override close(name: string): void {
    super.close(name);
    if (name === 'si') this.all.push(this.take());
  }
}
