import { InputError } from '../input-error.js';
import { LIMITS } from '../limits.js';
import type { InputFile } from './input-file.js';
import { readXml } from './xml.js';

/** Above any path or number. Longer text is prose, and is not kept whole. */
const MOST_TEXT = 4096;
/** V8 copies a part of a string that is shorter than this. */
const SHORTEST_SLICE = 13;
const NO_CHILDREN: readonly XmlElement[] = [];

export class XmlElement {
  children = NO_CHILDREN;
  /** Trimmed. Empty if the element has children. */
  text = '';
  /** False if the file ends inside it. */
  isWhole = false;

  constructor(
    readonly tag: string,
    readonly line: number,
    public parent?: XmlElement,
    readonly attributes?: ReadonlyMap<string, string>,
  ) {}

  adopt(child: XmlElement): void {
    child.parent = this;
    if (this.children === NO_CHILDREN) this.children = [child];
    else (this.children as XmlElement[]).push(child);
  }

  child(tag: string): XmlElement | undefined {
    return this.children.find((child) => child.tag === tag);
  }

  /** The elements with this tag at any depth, in the file's order, but for those inside another such. */
  all(tag: string, found: XmlElement[] = []): XmlElement[] {
    for (const child of this.children) {
      if (child.tag === tag) found.push(child);
      else child.all(tag, found);
    }
    return found;
  }
}

export interface Selection {
  /** Asked only of the children of what is kept. A root's parent has the tag "". */
  keeps(tag: string, parent: XmlElement): boolean;
  readonly attributes: readonly string[];
}

/** V8 keeps the whole of a string alive for the sake of any slice of it, which here would be the whole file. */
const detached = (text: string) => (text.length < SHORTEST_SLICE ? text : (JSON.parse(JSON.stringify(text)) as string));

/**
 * The selected part of an XML file, under an element that stands for the file itself. Memory grows only with that part.
 * Throws an InputError.
 */
export function readXmlTree(file: InputFile, selection: Selection, encoding?: string): XmlElement {
  const top = new XmlElement('', 1);
  const tags = new Map<string, string>();
  let [current, text, skippedDepth, count] = [top, '', 0, 0];

  function open(name: string, given: Readonly<Record<string, string>>, line: number): void {
    if (skippedDepth > 0 || !selection.keeps(name, current)) return void skippedDepth++;
    if (++count > LIMITS.xmlKeptElements) {
      const problem = `over ${LIMITS.xmlKeptElements.toLocaleString('en-US')} elements describe its buses`;
      throw new InputError(`${file.name}:${line}`, problem, 'Export one bus at a time.');
    }
    const known = tags.get(name);
    const tag = known ?? detached(name);
    if (known === undefined) tags.set(tag, tag);
    let attributes: Map<string, string> | undefined;
    for (const key of selection.attributes)
      if (given[key] !== undefined) (attributes ??= new Map()).set(key, detached(given[key].trim()));
    const element = new XmlElement(tag, line, current, attributes);
    current.adopt(element);
    [current, text] = [element, ''];
  }

  function close(): void {
    if (skippedDepth > 0) return void skippedDepth--;
    if (current.children.length === 0) current.text = detached(text.slice(0, MOST_TEXT).trimEnd());
    // An array that grew by `push` has room for 16 more, which would double the size of the tree.
    else if (current.children.length > 1) current.children = current.children.slice();
    current.isWhole = true;
    current = current.parent ?? top;
  }

  function addText(part: string): void {
    if (skippedDepth === 0 && current.children.length === 0 && text.length < MOST_TEXT)
      text = (text + part).trimStart();
  }

  top.isWhole = readXml(file, { open, close, text: addText }, { mostBytes: LIMITS.xmlDatabaseBytes, encoding });
  return top;
}
