import { dlcForBytes, INTERMISSION_BITS } from '../../can/frame.js';
import { encodeFrame } from '../../can/frame-encoder.js';
import { InputError } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import type { Release } from '../../model/scenario.js';
import { releaseOf } from '../../scenario/document/frame-document.js';
import type { MessageDocument } from '../../scenario/schema/schema.js';
import { FLOOD } from '../../scenario/resolve/flood.js';
import { type Source, type StreamedMessage, Warnings } from '../../scenario/source.js';
import { durationText, numberText } from '../../units.js';
import type { MessageSet } from '../message-set.js';
import { CoarseStamps } from './coarse-stamps.js';
import type { Logged } from './log-clock.js';
import { keyOf, LoggedMessages } from './logged-messages.js';

const LEAD_IN_BITS = 20;
const TAIL_NS = 1e6;
/** A shorter log becomes a scenario that stands by itself. */
export const MOST_HELD_FRAMES = 20_000;

/** When each frame is queued, and when the last can be over. A log without timestamps is sent back to back. */
class Schedule {
  readonly bitNs: number;
  endNs: number;

  constructor(bitrate: number) {
    this.bitNs = Math.ceil(1e9 / bitrate);
    this.endNs = LEAD_IN_BITS * this.bitNs;
  }

  queuedNs({ timeNs }: Logged): number {
    return timeNs === undefined ? this.endNs : timeNs + LEAD_IN_BITS * this.bitNs;
  }

  /** Returns when the frame is queued. */
  add(logged: Logged): number {
    const { bitNs } = this;
    const queuedNs = this.queuedNs(logged);
    const startNs = Math.max(this.endNs, queuedNs + (logged.timeNs === undefined ? 0 : bitNs));
    this.endNs = startNs + (encodeFrame(logged.frame).length + INTERMISSION_BITS) * bitNs;
    return queuedNs;
  }
}

interface Releases {
  held: NonNullable<MessageDocument['releases']>;
  count: number;
  lastNs: number;
  leastGapNs: number;
}

/** Reads the log again. What it warns of has been said. */
function* releasesOf(
  framesOf: (warnings: Warnings) => Iterable<Logged>,
  messages: LoggedMessages<Releases>,
  frameCount: number,
  file: string,
  schedule: Schedule,
): Generator<[name: string, release: Release]> {
  let left = frameCount;
  for (const logged of framesOf(new Warnings(file))) {
    const { data, dlc } = logged.frame;
    const message = messages.byKey.get(keyOf(logged.frame));
    if (message === undefined || left-- === 0) break;
    const atNs = logged.timeNs === undefined ? schedule.add(logged) : schedule.queuedNs(logged);
    yield [message.name, dlc === dlcForBytes(data.length) ? { atNs, data } : { atNs, data, dlc }];
  }
  if (left !== 0) throw new InputError(file, 'the log changed while it was replayed', 'Replay a copy of it.');
}

/** A log as one message for each identifier, with every frame as a release. A long one is read again as the bus runs. */
export function replayLog(
  framesOf: (warnings: Warnings) => Iterable<Logged>,
  set: MessageSet,
  file: string,
  { bitrate, streams }: { readonly bitrate: number; readonly streams?: boolean },
): Source {
  const messages = new LoggedMessages<Releases>(set, () => ({
    held: [],
    count: 0,
    lastNs: -Infinity,
    leastGapNs: Infinity,
  }));
  const schedule = new Schedule(bitrate);
  const stamps = new CoarseStamps();
  const mostHeld = streams ? MOST_HELD_FRAMES : LIMITS.loggedFrames;
  let [count, blockNs, timed] = [0, 0, true];
  for (const logged of framesOf(set.warnings)) {
    const { state } = messages.note(logged);
    const atNs = schedule.add(logged);
    timed = logged.timeNs !== undefined;
    if (logged.doubt === undefined) stamps.note(atNs, atNs === state.lastNs);
    else stamps.break();
    state.leastGapNs = Math.min(state.leastGapNs, atNs - state.lastNs);
    state.lastNs = atNs;
    state.count++;
    if (++count <= mostHeld) state.held.push(releaseOf(logged.frame, atNs));
    else if (!streams) {
      const remedy = '"run" and "busd" replay a log of any length, but not with --record or in containers.';
      throw new InputError(file, `there are more than ${numberText(mostHeld)} frames`, remedy);
    }
    if (!streams || count % MOST_HELD_FRAMES !== 0) continue;
    if (atNs - blockNs < FLOOD.bits * schedule.bitNs) {
      const problem = `the log would queue over ${FLOOD.frames} frames in ${FLOOD.bits} bit times`;
      throw new InputError(`${file}:${logged.line}`, problem, 'Check the timestamps, and the bit rate.');
    }
    blockNs = atNs;
  }
  if (!timed) set.warnings.add(undefined, 'there are no timestamps, so the frames are sent back to back');
  else if (stamps.stepNs > 0)
    set.warnings.add(undefined, `${stamps.text}, so frames are queued in bunches, and wait longer than they did`);

  const streamed = new Map<string, StreamedMessage>();
  messages.finish(({ name, longest, state }) => {
    if (count <= mostHeld) return { releases: state.held };
    state.held = [releaseOf(longest, state.lastNs)];
    streamed.set(name, { sample: state.held, count: state.count, leastGapNs: state.leastGapNs });
    return { releases: state.held };
  });
  const source = set.toSource({ duration: durationText(schedule.endNs + TAIL_NS) });
  if (count <= mostHeld) return source;
  const releases = () => releasesOf(framesOf, messages, count, file, new Schedule(bitrate));
  return { ...source, stream: { messages: streamed, releases } };
}
