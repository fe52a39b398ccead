/**
 * Follows the pedal, and cuts the torque when that is silent for three periods.
 * @type {import('bitslot').Program}
 */
export default async function motor(node) {
  let driving = false;
  for (;;) {
    const frame = await node.receive({ id: 0x140, remote: false }, { timeout: '15ms' });
    if (driving !== (frame !== undefined)) node.log(frame ? 'driving' : 'torque cut');
    driving = frame !== undefined;
  }
}
