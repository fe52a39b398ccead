import { MAX_BASE_ID } from '../../can/frame.js';
import type { MessageDocument } from '../../scenario/schema/schema.js';
import { Warnings } from '../../scenario/source.js';
import type { ReadOptions } from '../format.js';
import { fileOf } from '../input-file.js';
import { decodeText } from '../text.js';
import { Attributes, rawIdOf } from './attributes.js';
import { DBC } from './dbc-reader.js';
import { isJ1939 } from './j1939.js';
import { type Statement, StatementScanner, type Token } from './statements.js';

export const EXTENDED_FLAG = 2 ** 31;

export interface OutlinedMessage {
  /** As the reader gives it. */
  readonly document: MessageDocument;
  readonly line: number;
  /** Its identifier in its BO_ statement. */
  readonly token: Token;
  readonly rawId: number;
  readonly carriesPgn: boolean;
}

/** What a writer must know of a DBC file. */
export interface Outline {
  readonly file: string;
  readonly text: string;
  readonly statements: readonly Statement[];
  readonly attributes: Attributes;
  /** By their names in the scenario. */
  readonly messages: ReadonlyMap<string, OutlinedMessage>;
  /** By raw identifier: the BO_ statements, of messages that were left out too. */
  readonly definitions: ReadonlyMap<number, readonly Statement[]>;
  /** By raw identifier: every other place that names it. */
  readonly mentions: ReadonlyMap<number, readonly Token[]>;
}

/** An identifier follows these words, whether they start a statement or name the kind of object within one. */
// prettier-ignore
const BEFORE_IDENTIFIER = new Set([
  'BO_', 'SG_', 'BO_TX_BU_', 'VAL_', 'SIG_VALTYPE_', 'SIG_GROUP_', 'SG_MUL_VAL_', 'SIG_TYPE_REF_', 'SGTYPE_',
]);
/** This one has a node in between. */
const NODE_AND_MESSAGE = 'BU_BO_REL_';

function identifiersIn({ keyword, tokens }: Statement): Token[] {
  const wordAt = (i: number) => (i === -1 ? keyword : tokens[i]?.quoted === false ? tokens[i].text : '');
  return tokens.filter(
    (_, i) =>
      (BEFORE_IDENTIFIER.has(wordAt(i - 1)) || wordAt(i - 2) === NODE_AND_MESSAGE) && !Number.isNaN(rawIdOf(wordAt(i))),
  );
}

/** The wrapped line of a comment can start with BO_ too. */
const definesMessage = ({ keyword, tokens }: Statement) => keyword === 'BO_' && tokens[1]?.quoted !== true;

function append<Key, Value>(map: Map<Key, Value[]>, key: Key, value: Value): void {
  if (map.has(key)) map.get(key)?.push(value);
  else map.set(key, [value]);
}

/** The identifier and format that the reader takes a raw one for. */
export const identifierOf = (rawId: number) => ({ id: rawId % EXTENDED_FLAG, extended: rawId > MAX_BASE_ID });

/** Throws an InputError where the reader does. */
export function outlineOf(bytes: Uint8Array, file: string, options: ReadOptions): Outline {
  const source = DBC.read(fileOf(file, bytes), options);
  const { text } = decodeText(bytes, file, options.encoding);
  const statements = [...new StatementScanner(text, new Warnings(file))];
  const attributes = new Attributes();
  const definitions = new Map<number, Statement[]>();
  const mentions = new Map<number, Token[]>();
  const byPlace = new Map<string, Statement[]>();
  for (const statement of statements) {
    if (['BA_', 'BA_DEF_', 'BA_DEF_DEF_'].includes(statement.keyword)) attributes.read(statement);
    for (const token of identifiersIn(statement)) {
      if (token === statement.tokens[0] && definesMessage(statement)) {
        append(definitions, rawIdOf(token.text), statement);
        append(byPlace, `${file}:${statement.line}`, statement);
      } else append(mentions, rawIdOf(token.text), token);
    }
  }
  const messages = new Map<string, OutlinedMessage>();
  for (const [node, content] of Object.entries(source.document.nodes ?? {})) {
    for (const document of content?.messages ?? []) {
      const name = String(document.name);
      const onLine = byPlace.get(source.locate(['nodes', node, 'messages', name]).place) ?? [];
      const { line, tokens } = onLine.find(({ tokens }) => tokens[1]?.text === (document.alias ?? name)) ?? onLine[0];
      const rawId = rawIdOf(tokens[0].text);
      const carriesPgn = document.extended === true && isJ1939(attributes, rawId);
      messages.set(name, { document, line, token: tokens[0], rawId, carriesPgn });
    }
  }
  return { file, text, statements, attributes, messages, definitions, mentions };
}

/** The raw identifiers that the file has besides those of its messages: left out, or named and never defined. */
export function otherRawIds({ messages, definitions, mentions }: Outline): number[] {
  const own = new Set([...messages.values()].map(({ rawId }) => rawId));
  return [...new Set([...definitions.keys(), ...mentions.keys()])].filter((rawId) => !own.has(rawId));
}
