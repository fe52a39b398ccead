import { Daemon } from '../../busd/daemon.js';
import { load } from '../../run/input/load.js';
import { admitInline, loadPrograms } from '../../run/launch/inline.js';
import { lineText } from './rig.js';

/** Runs a scenario inline, and shows `onCommit` every window. */
export async function observe(document, window, onCommit) {
  const daemon = new Daemon(load(document).scenario, { window });
  daemon.only.observers.push({ needsLevels: true, onCommit: (commit) => onCommit(commit, daemon.only) });
  admitInline(daemon, daemon.missing, await loadPrograms(daemon.only.scenario));
  await daemon.run();
  return daemon.result();
}

/** All that the nodes drove and reported, whatever the windows were. */
export async function transcript(document, window?) {
  const [events, drives, receipts] = [[], [], []];
  await observe(document, window, (commit) => {
    events.push(...commit.events);
    commit.nodes.forEach(({ drove, receipts: own }, node) => {
      drives[node] = (drives[node] ?? '') + (drove ? lineText(drove, 0, commit.count) : '1'.repeat(commit.count));
      for (let i = 0; i < own.length; i += 3) {
        const [slotAndFlags, age, crc] = own.subarray(i);
        (receipts[node] ??= []).push(`${4 * commit.start + slotAndFlags} ${age} ${crc}`);
      }
    });
  });
  // A flip ends a window, and the order within its slot is the daemon's.
  return { events: events.sort((a, b) => a.slot - b.slot || a.node - b.node), drives, receipts };
}
