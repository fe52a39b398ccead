/**
 * Answers requests 0x100 to 0x103 with 0x200 to 0x203, after 200 us of work.
 * @type {import('bitslot').Program}
 */
export default function server(node) {
  node.onFrame({ id: 0x100, mask: 0x7fc }, async ({ id, data }) => {
    await node.sleep('200us');
    await node.send({ id: id + 0x100, data });
  });
}
