import { InputError } from '../input-error.js';
import { LIMITS } from '../limits.js';
import { firstBytes, type InputFile, tooLarge } from './input-file.js';
import libraries from './libraries.cjs';
import { shownCodePage, utf16Order } from './text.js';

/** Element names come without their namespace prefix. Attribute names keep theirs. */
export interface XmlHandler {
  open(name: string, attributes: Readonly<Record<string, string>>, line: number): void;
  /** The text of one element may come in several parts. */
  text(text: string): void;
  close(name: string): void;
}

export interface XmlOptions {
  readonly mostBytes: number;
  /** Overrides what the file declares. */
  readonly encoding?: string;
}

const SAMPLED_BYTES = 1 << 16;

const localName = (name: string) => name.slice(name.indexOf(':') + 1);

/** The root element of a text that starts as XML does: its name without a prefix, and the rest of its start tag. */
export function rootOf(text: string): { name: string; attributes: string } | undefined {
  const prologPart = /\s*(?:<\?[^]*?\?>|<!--[^]*?-->|<!DOCTYPE[^[>]*(?:\[[^\]]*\]\s*)?>)/iy;
  let start = 0;
  while (prologPart.test(text)) start = prologPart.lastIndex;
  const tag = /^\s*<([a-z_][\w.:-]*)(?=[\s/>])([^>]*)/i.exec(text.slice(start));
  return tag ? { name: localName(tag[1]), attributes: tag[2] } : undefined;
}

function decoderFor(file: InputFile, given: string | undefined): (piece: Uint8Array) => string {
  const head = firstBytes(file, 256);
  const declared = /^<\?xml[^>]*encoding\s*=\s*["']([^"']*)/.exec(new TextDecoder().decode(head))?.[1];
  // A tool that saves the file again as UTF-8 may leave its old declaration in it.
  const hasMark = head[0] === 0xef || utf16Order(head) !== undefined;
  // One that saves it in a code page may not declare that.
  const isOpen = !hasMark && given === undefined && /^utf/i.test(declared ?? 'utf-8');
  const name = given ?? (isOpen ? shownCodePage(firstBytes(file, SAMPLED_BYTES)) : declared) ?? 'utf-8';
  const isUtf8 = hasMark || /^utf/i.test(name);
  const unicode = utf16Order(head) ?? (isUtf8 ? 'utf-8' : undefined);
  if (unicode !== undefined) {
    const decoder = new TextDecoder(unicode);
    return (piece) => decoder.decode(piece, { stream: true });
  }
  const sets = libraries.characterSets();
  if (!sets.encodingExists(name))
    throw new InputError(file.name, `the character set "${name}" is not known`, 'Name a known one with --encoding.');
  const decoder = sets.getDecoder(name);
  return (piece) => decoder.write(Buffer.from(piece));
}

/**
 * Reads XML a piece at a time. Only XML's own five entities are known, so none reaches a file or an address. Throws an
 * InputError if the file is malformed or past a limit. Returns false if it is cut short: the handler has then had a
 * `close` for each element but those that the cut left open.
 */
export function readXml(file: InputFile, handler: XmlHandler, { mostBytes, encoding }: XmlOptions): boolean {
  if ((file.size ?? 0) > mostBytes) throw tooLarge(file.name, mostBytes);
  const options = { strictEntities: true, position: true };
  const parser = Object.assign(libraries.xml(), { MAX_BUFFER_LENGTH: LIMITS.xmlTokenLength }).parser(true, options);
  const refuse = (problem: string, remedy: string) => {
    throw new InputError(`${file.name}:${parser.line + 1}`, problem, remedy);
  };
  let [depth, attributeCount, bytes, hasRoot] = [0, 0, 0, false];
  // Padding may follow the root, and so may another document that was joined to this one.
  const goOnAfterRoot = () => Object.assign(parser, { closedRoot: false }).resume();
  parser.onerror = ({ message }) => {
    if (hasRoot && message.startsWith('Text data outside of root')) goOnAfterRoot();
    else refuse(`this is not valid XML: ${message.split('\n')[0]}`, 'Export the file again.');
  };
  parser.ondoctype = (text) => {
    if (text.includes('<!ENTITY'))
      refuse('it declares entities, which are not read', 'Write their text in their place.');
  };
  parser.onattribute = () => {
    if (++attributeCount > LIMITS.xmlAttributes)
      refuse(`an element has over ${LIMITS.xmlAttributes} attributes`, 'Export the file again.');
  };
  parser.onopentag = ({ name, attributes }) => {
    if (++depth > LIMITS.xmlDepth) refuse(`nesting is deeper than ${LIMITS.xmlDepth} levels`, 'Export the file again.');
    attributeCount = 0;
    hasRoot = true;
    handler.open(localName(name), attributes as Record<string, string>, parser.line + 1);
  };
  parser.ontext = parser.oncdata = (text) => {
    if (depth > 0) handler.text(text);
  };
  parser.onclosetag = (name) => {
    depth--;
    handler.close(localName(name));
  };
  const decode = decoderFor(file, encoding);
  for (const piece of file.pieces()) {
    if ((bytes += piece.length) > mostBytes) throw tooLarge(file.name, mostBytes);
    parser.write(decode(piece));
  }
  return hasRoot && depth === 0;
}
