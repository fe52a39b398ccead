import { InputError, suggest } from '../../input-error.js';
import type { ReadOptions } from '../format.js';
import { type Outline, type OutlinedMessage, outlineOf } from './dbc-outline.js';
import { identifierEdits, newRawIds } from './identifier-edits.js';
import { offsetEdits, offsetMsOf, roundedMs } from './offset-edits.js';
import { editBytes, editText } from './text-edits.js';

/** By the message's name in the scenario. */
export type ByMessage = ReadonlyMap<string, number> | Readonly<Record<string, number>>;

export interface DatabaseChanges {
  /** Without the extended flag. */
  readonly identifiers?: ByMessage;
  readonly offsetsMs?: ByMessage;
}

type Values = ReadonlyMap<OutlinedMessage, number>;

function valuesOf({ file, messages }: Outline, given: ByMessage = {}): [OutlinedMessage, number][] {
  const entries: [string, number][] = given instanceof Map ? [...given] : Object.entries(given);
  return entries.map(([name, value]) => {
    const message = messages.get(name);
    if (message) return [message, value];
    throw new InputError(file, `there is no message "${name}"`, suggest(name, [...messages.keys()]));
  });
}

/** All that the reader takes from each message, with these values in place of its own. */
function readingOf(outline: Outline, ids: Values = new Map(), offsetsMs: Values = new Map()): string {
  return JSON.stringify(
    [...outline.messages.values()].map((message) => ({
      ...message.document,
      id: ids.get(message) ?? message.document.id,
      offset: offsetsMs.get(message) ?? offsetMsOf(outline, message),
    })),
  );
}

/**
 * A DBC file with new identifiers or offsets, and every other byte as it was. The result is read back, and an InputError
 * is thrown unless it gives those values and no other change.
 */
export function rewriteDbc(
  bytes: Uint8Array,
  file: string,
  options: ReadOptions,
  changes: DatabaseChanges,
): Uint8Array {
  const outline = outlineOf(bytes, file, options);
  const ids = new Map(valuesOf(outline, changes.identifiers));
  const offsetsMs = new Map(valuesOf(outline, changes.offsetsMs).map(([message, ms]) => [message, roundedMs(ms)]));
  const rawIds = newRawIds(outline, ids);
  const edits = [...identifierEdits(outline, rawIds), ...offsetEdits(outline, offsetsMs, rawIds)];
  const written = editBytes(bytes, outline.text, edits);
  const back = outlineOf(written, file, options);
  if (back.text === editText(outline.text, edits) && readingOf(back) === readingOf(outline, ids, offsetsMs))
    return written;
  throw new InputError(
    file,
    'with the new values this file would not read back as it should, so nothing was written',
    'Mend what the warnings about it name, or write a scenario instead: give the output the ending .yaml.',
  );
}
