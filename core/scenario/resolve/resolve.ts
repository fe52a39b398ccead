import { flowsOf } from '../../analysis/solver/flows.js';
import { solve } from '../../analysis/solver/holistic.js';
import { LIMITS } from '../../limits.js';
import { HEADER_BYTES } from '../../model/broadcast-format.js';
import type { Expectation } from '../../model/expectations.js';
import type { BusLimits, BusSpec, Message, Scenario } from '../../model/scenario.js';
import { refuseOtherProtocol } from '../schema/protocol-keys.js';
import { FORMAT_VERSION, parseDocument, type ParsedScenario } from '../schema/schema.js';
import { errorAt, type Path, type Refuse, type Source } from '../source.js';
import { adviceFor } from './advice.js';
import { resolveBroadcast } from './resolve-broadcast.js';
import { resolveFaults } from './resolve-fault.js';
import { resolveMessage } from './resolve-message.js';
import { resolveNode } from './resolve-node.js';
import { resolveRequest, resolveRing, resolveRoles } from './resolve-profibus.js';
import { resolveTasks } from './resolve-tasks.js';

const DEFAULT_DURATION_NS = 1e9;

/** Checks a source and fills in the defaults. Throws an InputError at the first problem. */
export function resolveScenario(source: Source): Scenario {
  const parsed = parseDocument(source);
  const within =
    (path: Path, subject = ''): Refuse =>
    (key, problem, remedy) => {
      throw errorAt(source, [...path, key], subject + problem, remedy);
    };
  const refuse: Refuse = within([]);
  const parsedNodes = Object.entries(parsed.nodes ?? {}).map(([name, node]) => [name, node ?? {}] as const);
  if (parsedNodes.length === 0)
    refuse('nodes', 'there are no nodes', 'List them under "nodes", or "import" a DBC file.');
  if (parsedNodes.length > LIMITS.nodes)
    refuse('nodes', `there are more than ${LIMITS.nodes} nodes`, 'Emulate one bus at a time.');

  const withinNode = (name: string) => within(['nodes', name], `node "${name}": `);
  const profibus = parsed.bus?.protocol === 'profibus';
  refuseOtherProtocol('scenario', parsed, profibus, refuse);
  refuseOtherProtocol('bus', parsed.bus ?? {}, profibus, within(['bus']));
  for (const [name, node] of parsedNodes) refuseOtherProtocol('node', node, profibus, withinNode(name));
  const roles = profibus ? resolveRoles(parsedNodes, withinNode) : undefined;
  const line = resolveBus(parsed, within(['bus']));
  const bus = roles
    ? { ...line, profibus: resolveRing(parsed, line.bitrate, [...roles.values()], within(['bus'])) }
    : line;
  const withinMessage = (node: string, name: string) =>
    within(['nodes', node, 'messages', name], `message "${name}": `);
  const { tasks, periodOf } = resolveTasks(parsedNodes, (node, list, name) =>
    within(['nodes', node, list, name], `${list.slice(0, -1)} "${name}": `),
  );
  const headerBytes = (parsed.broadcast?.scheme ?? 'deadline') === 'deadline' ? HEADER_BYTES : 0;
  const messages: Message[] = [];
  const names = new Set<string>();
  const nodes = parsedNodes.map(([name, node]) => {
    const first = messages.length;
    for (const message of node.messages ?? []) {
      const refuseMessage: Refuse = withinMessage(name, message.name);
      if (names.has(message.name)) refuseMessage('name', 'another message has this name', 'Give each its own.');
      if (names.add(message.name).size > LIMITS.messages) {
        refuseMessage('name', `there are more than ${LIMITS.messages} messages`, 'Emulate one bus at a time.');
      }
      refuseOtherProtocol('message', message, profibus, refuseMessage);
      messages.push(
        roles
          ? resolveRequest(message, name, messages.length, roles, refuseMessage)
          : resolveMessage(
              { ...message, period: periodOf(message) },
              name,
              messages.length,
              headerBytes,
              refuseMessage,
            ),
      );
    }
    return { ...resolveNode(name, node, messages.slice(first), bus, withinNode(name)), profibus: roles?.get(name) };
  });

  const setting = { bus, nodes, messages: nodes.flatMap((node) => node.messages) };
  const limits = resolveLimits(parsed, within(['limits']));
  const { omissionDegree = 0, errorRate, inaccessibility = 0, errorModel = 'any' } = parsed.assume ?? {};
  const scenario = {
    ...setting,
    tasks,
    assume: {
      omissionDegree,
      errorIntervalNs: errorRate && Math.floor(1e9 / errorRate),
      inaccessibilityNs: inaccessibility,
      errorModel,
    },
    durationNs: parsed.duration ?? DEFAULT_DURATION_NS,
    seed: parsed.seed ?? 1,
    faults: (parsed.faults ?? []).flatMap((fault, i) => {
      const refuseFault = within(['faults', i], `fault ${i + 1}: `);
      refuseOtherProtocol('fault', fault, profibus, refuseFault);
      return resolveFaults(fault, i, setting, refuseFault);
    }),
    broadcast: resolveBroadcast(parsed.broadcast, bus, messages, ({ sender, name }) => withinMessage(sender, name)),
    limits,
    expect: resolveExpectations(parsed, limits, refuse),
    warnings: [...source.warnings, ...adviceFor(setting)],
    document: { version: FORMAT_VERSION, ...source.document },
  };
  return tasks.length === 0 ? scenario : withInheritedJitter(scenario);
}

function resolveBus({ bus = {}, nodes }: ParsedScenario, refuse: Refuse): BusSpec {
  const { bitrate, dataBitrate, media = 1 } = bus;
  if (bitrate === undefined) {
    return refuse(
      'bitrate',
      'no bit rate is given',
      'Pass one, such as --bitrate 500k, or write "bus: { bitrate: 500k }".',
    );
  }
  if (dataBitrate !== undefined && dataBitrate < bitrate) {
    refuse('dataBitrate', 'the data bit rate is below the nominal one', 'Raise it, or leave it out.');
  }
  const carriesFd = Object.values(nodes ?? {}).some((node) => node?.messages?.some(({ fd }) => fd));
  return { bitrate, dataBitrate, media, fd: bus.fd ?? (carriesFd || dataBitrate !== undefined) };
}

/** A run does not execute tasks. Their messages get a random jitter up to what the analysis says they inherit. */
function withInheritedJitter(scenario: Scenario): Scenario {
  const { tasks } = solve(scenario, flowsOf(scenario, 'revised'));
  const warnings = [...scenario.warnings];
  const messages = scenario.messages.map((message) => {
    const inheritedNs = tasks.get(message.task ?? '')?.responseNs ?? 0;
    if (inheritedNs < Infinity) return { ...message, jitterNs: message.ownJitterNs + inheritedNs };
    warnings.push(`the task of ${message.name} has no bound, so a run sends it with its own jitter only`);
    return message;
  });
  const nodes = scenario.nodes.map((node) => ({
    ...node,
    messages: node.messages.map(({ index }) => messages[index]),
  }));
  return { ...scenario, nodes, messages, warnings };
}

function resolveLimits({ limits }: ParsedScenario, refuse: Refuse): BusLimits | undefined {
  if (limits === undefined) return undefined;
  const { interval, omissions, periods, inaccessibility, delay } = limits;
  if (
    interval === undefined &&
    (omissions ?? periods ?? (delay === undefined ? inaccessibility : undefined)) !== undefined
  ) {
    refuse('interval', 'these limits need the interval in which they hold', 'Add one, such as "interval: 10ms".');
  }
  return { intervalNs: interval, omissions, periods, inaccessibilityNs: inaccessibility, delayNs: delay };
}

function resolveExpectations({ expect }: ParsedScenario, limits: BusLimits | undefined, refuse: Refuse): Expectation[] {
  const unstated: Partial<Record<Expectation, string | false>> = {
    'bounded-omissions': limits?.omissions === undefined && '"interval" and "omissions"',
    'bounded-delay': limits?.delayNs === undefined && '"delay"',
    'bounded-inaccessibility':
      (limits?.intervalNs === undefined || (limits.periods ?? limits.inaccessibilityNs) === undefined) &&
      '"interval", and "periods" or "inaccessibility"',
  };
  for (const name of expect ?? []) {
    if (unstated[name]) refuse('expect', `${name} has no limit to hold`, `Under "limits", state ${unstated[name]}.`);
  }
  return [...new Set(expect)];
}
