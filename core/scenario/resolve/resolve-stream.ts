import type { Message, Release, Scenario, Streamed } from '../../model/scenario.js';
import type { Source } from '../source.js';

/** The messages that take their releases from the source's stream. */
export function streamedIn({ document, stream }: Source): Map<string, Streamed> {
  const streamed = new Map<string, Streamed>();
  if (stream === undefined) return streamed;
  for (const { name, releases } of Object.values(document.nodes ?? {}).flatMap((node) => node?.messages ?? [])) {
    const { sample, count = 0, leastGapNs = 0 } = stream.messages.get(String(name)) ?? {};
    if (sample !== undefined && sample === releases) streamed.set(String(name), { count, leastGapNs });
  }
  return streamed;
}

export function resolveStream({ stream }: Source, messages: readonly Message[], bus?: string): Scenario['stream'] {
  const indexes = new Map(
    messages.filter((message) => message.streamed && !('copy' in message)).map(({ name, index }) => [name, index]),
  );
  if (stream === undefined || indexes.size === 0) return undefined;
  return function* (): Generator<[number, Release]> {
    for (const [name, release] of stream.releases(bus)) {
      const index = indexes.get(name);
      if (index !== undefined) yield [index, release];
    }
  };
}
