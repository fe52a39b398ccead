import { InputError } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import { rawIdOf } from './attributes.js';
import type { Outline, OutlinedMessage } from './dbc-outline.js';
import { spellLike } from './identifier-edits.js';
import type { Statement, Token } from './statements.js';
import type { Edit } from './text-edits.js';

const ATTRIBUTE = 'GenMsgStartDelayTime';
/** The range of a new definition, unless an offset needs more. */
const USUAL_MOST_MS = 65535;
const NS_PER_MS = 1e6;

/** The sections of a file in their order, from the messages to the values of attributes. */
// prettier-ignore
const SECTIONS = [
  'BO_', 'SG_', 'BO_TX_BU_', 'EV_', 'ENVVAR_DATA_', 'SGTYPE_', 'CM_', 'BA_DEF_', 'BA_DEF_SGTYPE_', 'BA_DEF_REL_',
  'BA_DEF_DEF_', 'BA_DEF_DEF_REL_', 'BA_',
];

/** To whole nanoseconds, as the reader takes it. */
export const roundedMs = (ms: number) => Math.round(ms * NS_PER_MS) / NS_PER_MS;

export function offsetMsOf({ attributes }: Outline, { rawId }: OutlinedMessage): number {
  return roundedMs(Number(attributes.get(ATTRIBUTE, rawId)?.text ?? 0));
}

const replace = ({ at, text: old }: Token, text: string): Edit => ({ at, old, text });
const isName = ({ quoted, text }: Token) => quoted && text.toLowerCase() === ATTRIBUTE.toLowerCase();

/** Adds lines at the end of their section, or where that would be. */
function addLines({ text, statements }: Outline, keyword: string, lines: readonly string[]): Edit[] {
  if (lines.length === 0) return [];
  const earlier = SECTIONS.slice(0, SECTIONS.indexOf(keyword) + 1);
  const last = statements.map((statement) => earlier.includes(statement.keyword)).lastIndexOf(true);
  const next = statements[last + 1]?.at ?? text.length;
  let end = next;
  while (/[ \t\n]/.test(text[end - 1])) end--;
  const lineEnd = text.indexOf('\n', end);
  const at = lineEnd >= 0 && lineEnd < next ? lineEnd : end;
  return [{ at, old: '', text: lines.map((line) => `\n${keyword} ${line};`).join('') }];
}

/** `tokens` follow the attribute's name in its definition. A range from 0 to 0 stands for no limit. */
function widen([type, least, most]: readonly Token[], values: readonly number[]): Edit[] {
  if (!/^(INT|HEX|FLOAT)$/.test(type?.text ?? '')) return [];
  const edits = type.text === 'FLOAT' || values.every(Number.isInteger) ? [] : [replace(type, 'FLOAT')];
  if (most === undefined || (Number(least.text) === 0 && Number(most.text) === 0)) return edits;
  const [low, high] = [Math.floor(Math.min(...values)), Math.ceil(Math.max(...values))];
  if (Math.min(...values) < Number(least.text)) edits.push(replace(least, String(low)));
  if (Math.max(...values) > Number(most.text)) edits.push(replace(most, String(high)));
  return edits;
}

function check(outline: Outline, offsetsMs: ReadonlyMap<OutlinedMessage, number>): void {
  const wanted = (message: OutlinedMessage) => offsetsMs.get(message) ?? offsetMsOf(outline, message);
  for (const [message, ms] of offsetsMs) {
    const refuse = (problem: string, remedy: string) => {
      const subject = `${message.document.name} cannot get an offset of ${ms} ms`;
      throw new InputError(`${outline.file}:${message.line}`, `${subject}: ${problem}`, remedy);
    };
    if (!(ms >= 0 && ms * NS_PER_MS <= LIMITS.durationNs)) refuse('it is out of range', 'Give one within its period.');
    if (outline.definitions.get(message.rawId)?.length === 1) continue;
    const twin = [...outline.messages.values()].find((other) => other.rawId === message.rawId && wanted(other) !== ms);
    if (twin)
      refuse(
        `${twin.document.name} has the same identifier, and so the same attributes`,
        'Give each its own identifier.',
      );
  }
}

/** The tokens that hold an offset now, by raw identifier. */
function valuesIn(statements: readonly Statement[]): Map<number, Token[]> {
  const values = new Map<number, Token[]>();
  for (const { keyword, tokens } of statements) {
    if (keyword !== 'BA_' || tokens.length < 4 || tokens[1].text !== 'BO_') continue;
    const rawId = rawIdOf(tokens[2].text);
    values.set(rawId, [...(values.get(rawId) ?? []), tokens[3]]);
  }
  return values;
}

/** Sets the start delay of the messages whose offset changes. `rawIds` has those that also get a new identifier. */
export function offsetEdits(
  outline: Outline,
  offsetsMs: ReadonlyMap<OutlinedMessage, number>,
  rawIds: ReadonlyMap<OutlinedMessage, number>,
): Edit[] {
  check(outline, offsetsMs);
  const changed = [...offsetsMs].filter(([message, ms]) => ms !== offsetMsOf(outline, message));
  if (changed.length === 0) return [];
  const about = outline.statements.filter(({ tokens }) => tokens.slice(0, 2).some(isName));
  const definition = about.find(({ keyword }) => keyword === 'BA_DEF_')?.tokens;
  const name = definition?.find(isName)?.text ?? ATTRIBUTE;
  const typeAndRange = definition?.slice(definition.findIndex(isName) + 1);
  const quote = typeAndRange?.[0]?.text === 'STRING' ? '"' : '';

  const present = valuesIn(about);
  const edits = new Map<Token, Edit>();
  const added = new Set<string>();
  for (const [message, ms] of changed) {
    for (const token of present.get(message.rawId) ?? []) edits.set(token, replace(token, String(ms)));
    const id = spellLike(message.token.text, rawIds.get(message) ?? message.rawId);
    if (!present.has(message.rawId)) added.add(`"${name}" BO_ ${id} ${quote}${ms}${quote}`);
  }

  // A new definition must also cover the values that the file had without one.
  const values = [...outline.messages.values()]
    .map((message) => offsetsMs.get(message) ?? (definition ? NaN : offsetMsOf(outline, message)))
    .filter(Number.isFinite);
  const type = values.every(Number.isInteger) ? 'INT' : 'FLOAT';
  const most = Math.ceil(Math.max(USUAL_MOST_MS, ...values));
  const hasDefault = about.some(({ keyword }) => keyword === 'BA_DEF_DEF_');
  return [
    ...(typeAndRange
      ? widen(typeAndRange, hasDefault ? values : [0, ...values])
      : addLines(outline, 'BA_DEF_', [`BO_ "${name}" ${type} 0 ${most}`])),
    ...addLines(outline, 'BA_DEF_DEF_', hasDefault ? [] : [`"${name}" ${quote}0${quote}`]),
    ...addLines(outline, 'BA_', [...added]),
    ...edits.values(),
  ];
}
