/**
 * A program that uses all that a node offers, as its seed decides, and logs whatever it can see. What it sends depends on
 * what it has heard and when, so any difference between two runs spreads to the wire.
 */
export default function busy(node) {
  const below = (count) => Math.floor(node.random() * count);
  const chance = (share) => node.random() < share;
  const us = (least, most) => `${1000 * (least + below(most - least)) + (chance(0.2) ? 333 : 0)}ns`;
  // Names say what a node may send: "fd" for CAN FD, "mute" for nothing, and "soft" for its broadcast of that name.
  const [fd, mute, soft] = ['fd', 'mute', 'soft'].map((word) => node.name.includes(word));
  const number = node.name.charCodeAt(0) & 7;
  let memory = 0;
  const note = (what) => {
    const text = `${what} at ${node.nowUs}: ${node.tec} ${node.rec} ${node.state} ${node.accessible}`;
    for (const letter of text) memory = (Math.imul(memory, 31) + letter.charCodeAt(0)) | 0;
    if (talkative) node.log(text);
    if (chance(frailty)) throw new Error(`gave up at ${text}`);
  };
  const talkative = chance(0.5);
  const frailty = chance(0.15) ? 0.03 : 0;
  const frame = () => ({
    id: 8 * below(4) + (chance(0.02) ? 0 : number),
    extended: chance(0.15),
    ...(chance(0.1)
      ? { remote: true }
      : {
          data: [memory & 0xff, (memory >> 8) & 0xff].slice(below(3)),
          ...(fd && chance(0.5) && { fd, brs: chance(0.7) }),
        }),
  });
  const filter = () => [{ id: below(32) }, { id: below(8), mask: 7 }, { extended: true }, { remote: true }][below(4)];
  const send = () => {
    if (mute) return undefined;
    if (soft && chance(0.4)) return node.broadcast(node.name, [memory & 0xff]);
    return node.send(frame());
  };
  const deeds = [
    () => {},
    () => void send(),
    send,
    () => void send()?.then((outcome) => note(outcome)),
    async () => note(await send()),
    async () => {
      const sent = send();
      await node.sleep(us(1, 400), { freeze: chance(0.3) });
      note(await sent);
    },
    async () => note((await node.receive(filter(), { timeout: us(20, 900), freeze: chance(0.3) }))?.id),
    async () => {
      if (mute) return;
      const timer = ['plain', 'frozen', 'trapped'][below(3)];
      note((await node.request(frame(), { reply: filter(), timeout: us(20, 600), timer }))?.timeUs);
    },
    () => void node.after(us(0, 200), () => chance(0.5) && send()),
    () =>
      void node.after(
        us(100, 900),
        node.onFrame(filter(), ({ id }) => note(id)),
      ),
  ];
  const own = Array.from({ length: 1 + below(3) }, () => deeds[below(deeds.length)]);
  const act = () => own[below(own.length)]();

  if (chance(0.8)) node.after(us(0, 500), () => node.every(us(400, 2500), () => (note('timer'), act())));
  if (chance(0.7))
    node.onFrame(chance(0.15) ? {} : filter(), ({ id, data }) => (note(`${id} ${data}`), chance(0.3) && act()));
  if (chance(0.5)) node.onDeliver(({ name, data }) => (note(`${name} ${data}`), chance(0.2) && act()));
  if (chance(0.3)) node.onState((state) => (note(state), node.recover()));
  if (chance(0.2)) node.onInaccessible(({ sinceUs }) => note(`lost since ${sinceUs}`));
  if (chance(0.2)) node.onAccessible(({ durationUs }) => (note(`back after ${durationUs}`), chance(0.3) && act()));
}
