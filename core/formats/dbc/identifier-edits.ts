import { idToHex, MAX_BASE_ID, MAX_EXTENDED_ID } from '../../can/frame.js';
import { InputError } from '../../input-error.js';
import { rawIdOf } from './attributes.js';
import { EXTENDED_FLAG, identifierOf, type Outline, type OutlinedMessage } from './dbc-outline.js';
import type { Edit } from './text-edits.js';

/** The PGN and the addresses: all of a J1939 identifier but its priority. */
const PGN_AND_ADDRESSES = 2 ** 26;

const SAVE_AS_SCENARIO = 'Or write a scenario instead: give the output the ending .yaml.';

/** In the notation of the text that it replaces. */
export function spellLike(old: string, rawId: number): string {
  if (old.startsWith('-') && rawId >= EXTENDED_FLAG) return String(rawId - 2 ** 32);
  if (!/^0x/i.test(old)) return String(rawId);
  const digits = rawId.toString(16);
  return old.slice(0, 2) + (/[a-f]/.test(old) ? digits : digits.toUpperCase());
}

/** A file may leave the flag off an identifier that is too large for a base frame. */
function rawIdFor({ rawId, document }: OutlinedMessage, id: number): number {
  const flagged = rawId >= EXTENDED_FLAG || (document.extended === true && id <= MAX_BASE_ID);
  return flagged ? id + EXTENDED_FLAG : id;
}

function check(outline: Outline, message: OutlinedMessage, id: number): void {
  const { document, line, rawId, carriesPgn } = message;
  const extended = document.extended === true;
  const refuse = (problem: string, remedy: string) => {
    throw new InputError(`${outline.file}:${line}`, `${document.name} cannot get a new identifier: ${problem}`, remedy);
  };
  if (!Number.isInteger(id) || id < 0 || id > (extended ? MAX_EXTENDED_ID : MAX_BASE_ID))
    refuse(`${id} is none of ${extended ? 29 : 11} bits`, 'A message keeps its format.');
  if (carriesPgn && (id - Number(document.id)) % PGN_AND_ADDRESSES !== 0)
    refuse(`0x${idToHex({ id, extended })} has another PGN or address`, 'In J1939, change only the priority bits.');
  const twin = outline.definitions.get(rawId)?.find(({ tokens }) => tokens[0] !== message.token);
  if (twin && outline.mentions.has(rawId)) {
    const problem = `line ${twin.line} has its present one too, so the statements that name it could mean either`;
    refuse(problem, `Give each message its own identifier. ${SAVE_AS_SCENARIO}`);
  }
}

/** A statement that names no message must not come to name one, so its identifier is taken as well. */
function checkFree(outline: Outline, rawIds: ReadonlyMap<OutlinedMessage, number>): void {
  const keyOf = (rawId: number) => JSON.stringify(identifierOf(rawId));
  const moved = new Set([...rawIds.keys()].map(({ token }) => token));
  const staying = [...outline.definitions.values()].flat().filter(({ tokens }) => !moved.has(tokens[0]));
  const strays = [...outline.mentions.keys()].filter((rawId) => !outline.definitions.has(rawId));
  const taken = new Set([...staying.map(({ tokens }) => rawIdOf(tokens[0].text)), ...strays].map(keyOf));
  for (const [{ document, line }, rawId] of rawIds) {
    if (taken.has(keyOf(rawId))) {
      const problem = `${document.name} cannot get the identifier 0x${idToHex(identifierOf(rawId))}, which is in use`;
      throw new InputError(`${outline.file}:${line}`, problem, `Free that identifier. ${SAVE_AS_SCENARIO}`);
    }
    taken.add(keyOf(rawId));
  }
}

/** The raw identifiers of the messages that change. Throws an InputError if the file cannot take one. */
export function newRawIds(outline: Outline, ids: ReadonlyMap<OutlinedMessage, number>): Map<OutlinedMessage, number> {
  const changed = [...ids].filter(([{ document }, id]) => id !== document.id);
  for (const [message, id] of changed) check(outline, message, id);
  const rawIds = new Map(changed.map(([message, id]) => [message, rawIdFor(message, id)]));
  checkFree(outline, rawIds);
  return rawIds;
}

/** Every edit is made in the text as it was, so two messages can swap. */
export function identifierEdits({ mentions }: Outline, rawIds: ReadonlyMap<OutlinedMessage, number>): Edit[] {
  return [...rawIds].flatMap(([message, rawId]) =>
    [message.token, ...(mentions.get(message.rawId) ?? [])].map(({ at, text }) => ({
      at,
      old: text,
      text: spellLike(text, rawId),
    })),
  );
}
