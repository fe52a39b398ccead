import { formatUs } from '../units.js';
import type { Fault, Placement, Scenario } from './scenario.js';

function describePlacement(placement: Placement, { messages }: Scenario): string {
  if ('atNs' in placement) return formatUs(placement.atNs / 1000);
  if ('slot' in placement) return `slot ${placement.slot}`;
  if ('token' in placement)
    return `${formatUs(placement.fromNs / 1000)}, ${placement.token ? 'with' : 'without'} the token`;
  const { message, firstAttempt, lastAttempt, field, bit } = placement;
  const attempt = firstAttempt === lastAttempt ? `attempt ${firstAttempt}` : `attempts from ${firstAttempt}`;
  return `${field} bit ${bit} of ${messages[message].name}, ${attempt}`;
}

export function describeFault(fault: Fault, scenario: Scenario): string {
  const node = 'node' in fault ? ` of ${scenario.nodes[fault.node].name}` : '';
  return `fault ${fault.listed.index + 1} (${fault.listed.kind}${node} at ${describePlacement(fault.placement, scenario)})`;
}
