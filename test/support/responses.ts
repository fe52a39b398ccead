import { Daemon } from '../../busd/daemon.js';
import { load } from '../../run/input/load.js';
import { admitInline } from '../../run/launch/inline.js';

/** Every response time of a run, by message name, as its nodes reported them. */
export async function responsesOf(document) {
  const { scenario } = load(document);
  const responses = scenario.messages.map(() => []);
  const daemon = new Daemon(scenario);
  daemon.only.observers.push({
    onCommit({ events }) {
      for (const event of events) if (event.type === 'sent') responses[event.message]?.push(event.responseUs);
    },
  });
  admitInline(daemon, daemon.missing, new Map());
  await daemon.run();
  return Object.fromEntries(scenario.messages.map(({ name, index }) => [name, responses[index]]));
}
