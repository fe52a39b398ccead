import { type Frame, idToHex, INTERMISSION_BITS } from '../../can/frame.js';
import { encodeFrame } from '../../can/frame-encoder.js';
import { InputError, messageOf } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import { durationText, parseBitrate, plural } from '../../units.js';
import { flagsOf, releaseOf } from '../../scenario/document/frame-document.js';
import { LISTENER_NODE, MessageSet } from '../message-set.js';
import type { MessageDocument } from '../../scenario/schema/schema.js';
import type { Source, Warnings } from '../../scenario/source.js';
import { inferTiming } from './infer-timing.js';
import { readLogLine } from './log-lines.js';

interface Logged {
  readonly line: number;
  readonly frame: Frame;
  /** From the first frame. */
  readonly timeNs?: number;
}

/** A log does not say who sent what. Ideal controllers arbitrate alike however identifiers are shared among them. */
const SENDERS = 4;
const LEAD_IN_BITS = 20;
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

function readFrames(text: string, file: string, warnings: Warnings): Logged[] {
  const frames: Logged[] = [];
  const leftOut = new Map<string, number>();
  const leaveOut = (what: string) => leftOut.set(what, (leftOut.get(what) ?? 0) + 1);
  let firstProblem: InputError | undefined;
  let first: { channel: string; timeNs?: bigint } | undefined;
  let latestNs = 0;
  const lines = text.split('\n');
  const gaps = givesGaps(lines);
  if (gaps)
    warnings.add(undefined, 'the timestamps do not go up, so they are read as gaps, as "candump -td" writes them');
  let sumNs = 0n;
  for (const [i, raw] of lines.entries()) {
    const trimmed = raw.trim();
    if (trimmed === '' || trimmed.startsWith('#')) continue;
    try {
      const { channel, timeNs: stampNs, frame } = readLogLine(trimmed);
      const timeNs = gaps && stampNs !== undefined ? (sumNs += stampNs) : stampNs;
      first ??= { channel, timeNs };
      if ((timeNs === undefined) !== (first.timeNs === undefined))
        throw new RangeError('Only some lines have a timestamp.');
      const sinceNs = timeNs === undefined ? undefined : Number(timeNs - (first.timeNs ?? 0n));
      if ((sinceNs ?? 0) > LIMITS.durationNs / 2) throw new RangeError('It is over 50 days after the first.');
      if (channel !== first.channel) leaveOut(`on other interfaces than ${first.channel}`);
      else if (frame === undefined) leaveOut('with error frames');
      else {
        if (sinceNs !== undefined && sinceNs < latestNs)
          warnings.add(i + 1, 'time runs backwards; the frame is queued with the one before');
        latestNs = Math.max(latestNs, sinceNs ?? 0);
        frames.push({ line: i + 1, frame, timeNs: sinceNs === undefined ? undefined : latestNs });
      }
    } catch (error) {
      firstProblem ??= new InputError(`${file}:${i + 1}`, 'this is not a candump line', messageOf(error));
      if (frames.length === 0 && i > MOST_LINES_BEFORE_A_FRAME) break;
      warnings.add(i + 1, `skipped. ${messageOf(error)}`);
    }
    if (frames.length > LIMITS.loggedFrames)
      throw new InputError(file, `there are more than ${LIMITS.loggedFrames} frames`, 'Split the log.');
  }
  if (frames.length === 0)
    throw firstProblem ?? new InputError(file, 'there are no frames', 'Record some with "candump -l".');
  for (const [what, count] of leftOut) warnings.add(undefined, `left out ${plural(count, 'line')} ${what}`);
  return frames;
}

/** When each frame is queued, and when the last can be over. A log without timestamps is sent back to back. */
function schedule(frames: readonly Logged[], bitrate: number): { atNs: number[]; endNs: number } {
  const bitNs = Math.ceil(1e9 / bitrate);
  let endNs = LEAD_IN_BITS * bitNs;
  const atNs = frames.map(({ frame, timeNs }) => {
    const queuedNs = timeNs === undefined ? endNs : timeNs + LEAD_IN_BITS * bitNs;
    endNs =
      Math.max(endNs, queuedNs + (timeNs === undefined ? 0 : bitNs)) +
      (encodeFrame(frame).length + INTERMISSION_BITS) * bitNs;
    return queuedNs;
  });
  return { atNs, endNs: endNs + 1e6 };
}

function timingOf(timesNs: readonly number[]): Partial<MessageDocument> {
  const timing = inferTiming(timesNs);
  if (timing === undefined) return {};
  const { periodNs, jitterNs } = timing;
  return {
    period: durationText(periodNs),
    jitter: durationText(jitterNs),
    deadline: durationText(periodNs + jitterNs),
  };
}

export interface LogOptions {
  readonly bitrate?: string | number;
  readonly purpose?: 'run' | 'analysis';
}

/** A candump log as one message for each identifier: with every frame as a release, or for analysis with a period. */
export function readLog(text: string, file: string, { bitrate, purpose }: LogOptions): Source {
  const set = new MessageSet(file);
  const frames = readFrames(text, file, set.warnings);
  // Without a bit rate the scenario is refused anyway.
  const { atNs, endNs } = schedule(frames, parseBitrate(String(bitrate)) ?? 1e6);
  const byName = new Map<string, number[]>();
  frames.forEach(({ frame }, i) => {
    const name = `0x${idToHex(frame)}${frame.remote ? '_R' : frame.brs ? '_FD_BRS' : frame.fd ? '_FD' : ''}`;
    if (!byName.get(name)?.push(i)) byName.set(name, [i]);
  });
  const timed = frames[0].timeNs !== undefined;
  for (const [name, indexes] of byName) {
    const { line, frame } = frames[indexes[0]];
    const message: MessageDocument = { name, id: frame.id, ...flagsOf(frame) };
    if (purpose === 'analysis') {
      message.bytes = indexes.reduce((most, i) => Math.max(most, frames[i].frame.data.length), 0);
      if (timed) Object.assign(message, timingOf(indexes.map((i) => atNs[i])));
    } else {
      message.releases = indexes.map((i) => releaseOf(frames[i].frame, atNs[i]));
    }
    set.add(line, `sender-${1 + (set.size % SENDERS)}`, message);
  }
  set.addNode(LISTENER_NODE);
  if (!timed)
    set.warnings.add(
      undefined,
      `there are no timestamps, so ${purpose === 'analysis' ? 'no period can be inferred' : 'the frames are sent back to back'}`,
    );
  else if (purpose === 'analysis')
    set.warnings.add(undefined, 'periods and jitters are inferred from the log, and each deadline is their sum');
  return set.toSource({ duration: durationText(endNs) });
}
