import { InputError, messageOf } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import type { Warnings } from '../../scenario/source.js';
import { allBytes, type InputFile } from '../input-file.js';
import { decodeText } from '../text.js';
import { readLogLine } from './log-lines.js';
import type { LogRecord } from './log-record.js';

const MOST_LINES_BEFORE_A_FRAME = 1000;

/** `candump -td` and `-tz` both write three digits of seconds. Only gaps fail, again and again, to go up. */
function givesGaps(lines: readonly string[]): boolean {
  const stamps = lines
    .slice(0, 1000)
    .flatMap((line) => /^\s*\((\d{3}\.\d+)\)/.exec(line)?.[1] ?? [])
    .map(Number);
  const falls = stamps.filter((stamp, i) => stamp < stamps[i - 1]).length;
  const repeats = stamps.filter((stamp, i) => stamp > 0 && stamp === stamps[i - 1]).length;
  return stamps[0] === 0 && falls + repeats >= Math.max(2, stamps.length / 4);
}

export function* parseCandump(file: InputFile, warnings: Warnings): Generator<LogRecord> {
  const lines = decodeText(allBytes(file, LIMITS.fileBytes), file.name).text.split('\n');
  const gaps = givesGaps(lines);
  if (gaps)
    warnings.add(undefined, 'the timestamps do not go up, so they are read as gaps, as "candump -td" writes them');
  let sumNs = 0n;
  let found = false;
  let firstProblem: InputError | undefined;
  for (const [i, raw] of lines.entries()) {
    const trimmed = raw.trim();
    if (trimmed === '' || trimmed.startsWith('#')) continue;
    let record: LogRecord;
    try {
      const { channel, timeNs: stampNs, frame } = readLogLine(trimmed);
      const timeNs = gaps && stampNs !== undefined ? (sumNs += stampNs) : stampNs;
      const seconds = timeNs === undefined ? undefined : Number(timeNs / 1_000_000_000n);
      record = { line: i + 1, channel, seconds, nanoseconds: Number((timeNs ?? 0n) % 1_000_000_000n), frame };
    } catch (error) {
      firstProblem ??= new InputError(`${file.name}:${i + 1}`, 'this is not a candump line', messageOf(error));
      if (!found && i > MOST_LINES_BEFORE_A_FRAME) break;
      warnings.add(i + 1, `skipped. ${messageOf(error)}`);
      continue;
    }
    found = true;
    yield record;
  }
  if (!found && firstProblem) throw firstProblem;
}
