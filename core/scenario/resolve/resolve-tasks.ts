import { suggest } from '../../input-error.js';
import type { Task } from '../../model/scenario.js';
import type { ParsedMessage } from '../schema/schema.js';
import type { Refuse } from '../source.js';
import type { Resolution, TaskSet } from './resolution.js';
import { fastestPeriod } from './resolve-events.js';
import { refuseUnknownMessage } from './unknown-message.js';

/** What drives a chain. Events may start it more often than its cycle, and leave its deadlines as they are. */
interface Pace {
  readonly periodNs: number;
  readonly cycleNs: number;
  readonly origin: string;
}

/** A message, and the node that sends it. */
export interface Sent {
  readonly node: string;
  readonly message: ParsedMessage;
}

/** Follows each chain of tasks and messages back to the period that drives it. `drivers` has what paces each copy. */
export function resolveTasks(resolution: Resolution, drivers: ReadonlyMap<string, Sent> = new Map()): TaskSet {
  const { nodes, events, clocks } = resolution;
  const within = resolution.withinList.bind(resolution);
  const tasks = nodes.flatMap(([node, spec]) => (spec.tasks ?? []).map((task) => ({ node, task })));
  const messages = new Map<string, Sent>([
    ...nodes.flatMap(([node, spec]) =>
      (spec.messages ?? []).map((message) => [message.name, { node, message }] as const),
    ),
    ...drivers,
  ]);
  const paces = new Map<string, Pace>();

  function senderOf({ task: name, name: own, period, at, releases, class: kind }: ParsedMessage) {
    const { node } = messages.get(own) as { node: string };
    const refuse = within(node, 'messages', own);
    if ((period ?? at ?? releases ?? kind) !== undefined) {
      refuse('task', 'it takes its timing from its task', 'Remove "period", "at", "releases" and "class".');
    }
    const local = tasks.filter((entry) => entry.node === node);
    const names = local.map(({ task }) => task.name);
    return (
      local.find(({ task }) => task.name === name) ??
      refuse('task', `its node has no task "${name}"`, suggest(name ?? '', names))
    );
  }

  function paceOf(start: (typeof tasks)[number]): Pace {
    const chain = new Set<string>();
    for (let { node, task } = start; ;) {
      const refuse: Refuse = within(node, 'tasks', task.name);
      if ((task.period === undefined) === (task.trigger === undefined)) {
        refuse(
          'period',
          'it needs either a period or a trigger',
          'Give it "period: 10ms", or "trigger" and the name of a message.',
        );
      }
      if (chain.size === chain.add(task.name).size)
        refuse('trigger', 'it triggers itself', 'Start the chain with a period.');
      if (task.period !== undefined) return { periodNs: task.period, cycleNs: task.period, origin: node };
      const known = paces.get(task.name);
      if (known !== undefined) return known;
      const { message, node: origin } =
        messages.get(task.trigger ?? '') ??
        refuseUnknownMessage(refuse, 'trigger', task.trigger ?? '', messages.keys());
      if (message.task === undefined) {
        const cycleNs =
          message.period ?? message.minGap ?? refuse('trigger', `${message.name} has no period`, 'Give it one.');
        return { origin, cycleNs, periodNs: events === 'worst' ? (fastestPeriod(message) ?? cycleNs) : cycleNs };
      }
      ({ node, task } = senderOf(message));
    }
  }

  const resolved = tasks.map((entry): Task => {
    const { name, wcet, trigger, deadline, jitter = 0, blocking = 0 } = entry.task;
    if (paces.has(name)) within(entry.node, 'tasks', name)('name', 'another task has this name', 'Give each its own.');
    const { periodNs, cycleNs, origin } = paceOf(entry);
    paces.set(name, { periodNs, cycleNs, origin });
    return {
      name,
      node: entry.node,
      trigger,
      clock: clocks.get(origin),
      periodNs,
      wcetNs: wcet,
      deadlineNs: deadline ?? cycleNs,
      jitterNs: jitter,
      blockingNs: blocking,
    };
  });
  return {
    tasks: resolved,
    timerOf: ({ task }, sender) => paces.get(task ?? '')?.origin ?? sender,
    timed(message) {
      if (message.task === undefined) return message;
      const { periodNs, cycleNs } = paces.get(senderOf(message).task.name) as Pace;
      const deadline = message.deadline ?? (message.inferredDeadline === undefined ? cycleNs : undefined);
      return { ...message, period: periodNs, deadline };
    },
  };
}
