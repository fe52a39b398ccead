import { load } from '../../run/input/load.js';
import { analyze } from '../../core/analysis/analyze.js';

export const scenarioOf = (input, options = {}) =>
  load(typeof input === 'string' ? input : { bus: { bitrate: '1M' }, ...input }, { purpose: 'analysis', ...options })
    .scenario;
export const networkOf = (input, options = {}) => {
  const scenario = scenarioOf(input, options);
  return { ...scenario, buses: [scenario] };
};
export const analysed = (input, options = {}) => analyze(scenarioOf(input, options), options);
export const responses = ({ messages }) =>
  Object.fromEntries(Object.entries(messages).map(([name, m]) => [name, m.responseUs]));

/** A node for each message, and one that listens. */
export const each = (...messages) => ({
  nodes: { ...Object.fromEntries(messages.map((m) => [`${m.name}-node`, { messages: [m] }])), listener: {} },
});
/** 135 bits at most. */
export const full = (name, id, period, rest = {}) => ({ name, id, bytes: 8, period, ...rest });
