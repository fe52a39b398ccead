const TIMERS = /** @type {const} */ (['plain', 'frozen', 'trapped']);

/**
 * Asks the server, and takes two unanswered requests in a row for its death. The node's name picks the timer.
 * @type {import('bitslot').Program}
 */
export default async function client(node) {
  const number = TIMERS.findIndex((timer) => timer === node.name);
  await node.sleep('1ms');
  for (let omissions = 0; omissions < 2; omissions++) {
    const options = { reply: { id: 0x200 + number }, timeout: '1ms', timer: TIMERS[number] };
    if (await node.request({ id: 0x100 + number, data: [omissions] }, options)) {
      return node.log(`the server is alive; omissions: ${omissions}`);
    }
  }
  node.log('the server is dead');
}
