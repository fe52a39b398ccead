import { expect, test } from 'vitest';
import { socketcandArgs } from '../../../run/session/socketcand-settings.js';

test("a daemon in a container gets the server's options, and its own port", () => {
  expect(socketcandArgs({})).toEqual([]);
  expect(socketcandArgs({ socketcand: 0, socketcandErrors: 0x1c0, socketcandQuickAck: true })).toEqual([
    '--socketcand=29536',
    '--socketcand-errors=1c0',
    '--socketcand-quick-ack',
  ]);
});
