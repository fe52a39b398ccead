/**
 * Reports the pedal's position every 5 ms. After bus-off it waits 20 ms before it asks to come back.
 * @type {import('bitslot').Program}
 */
export default function pedal(node) {
  let position = 0;
  node.every('5ms', () => {
    position = Math.min(100, position + 5);
    if (node.state !== 'bus-off') node.send({ id: 0x140, data: [position] });
  });
  node.answerRemote({ id: 0x140 }, () => [position]);
  node.onState((state) => {
    node.log(state);
    if (state === 'bus-off') node.after('20ms', () => node.recover());
  });
}
