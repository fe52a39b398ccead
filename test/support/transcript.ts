import { Daemon } from '../../busd/daemon.js';
import { committedReceipts } from '../../busd/observe/receipts.js';
import { admitInline } from '../../run/launch/inline.js';
import { load } from '../../run/input/load.js';
import { lineText } from './rig.js';

/** Runs a scenario inline, and shows `onCommit` every window. */
export async function observe(document, window, onCommit) {
  const daemon = new Daemon(load(document).scenario, { window });
  daemon.observers.push({ onCommit });
  admitInline(daemon, daemon.missing);
  await daemon.run();
  return daemon.result();
}

/** All that the nodes drove and reported, whatever the windows were. */
export async function transcript(document, window?) {
  const [events, drives, receipts] = [[], [], []];
  await observe(document, window, (commit) => {
    events.push(...commit.events);
    commit.members.forEach((member, node) => {
      drives[node] = (drives[node] ?? '') + lineText(member.drive.levels, 0, commit.count);
      for (let i = 0; i < committedReceipts(member, commit); i += 3) {
        const [slotAndFlags, age, crc] = member.drive.receipts.subarray(i);
        (receipts[node] ??= []).push(`${4 * commit.start + slotAndFlags} ${age} ${crc}`);
      }
    });
  });
  // A flip ends a window, and the order within its slot is the daemon's.
  return { events: events.sort((a, b) => a.slot - b.slot || a.node - b.node), drives, receipts };
}
