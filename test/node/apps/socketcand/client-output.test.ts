import { EventEmitter } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ClientOutput } from '../../../../node/apps/socketcand/client-output.js';

function afterRawModeCommand() {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const writes = [];
  const socket = Object.assign(new EventEmitter(), {
    writable: true,
    setNoDelay: () => socket,
    write: (text) => writes.push(text),
  });
  const output = new ClientOutput(socket);
  output.confirmRawMode();
  output.pass('frame');
  return { output, socket, writes };
}

test('the last "ok" outwaits a delayed ACK, and frames follow it after a pause', () => {
  const { output, writes } = afterRawModeCommand();
  const after = (ms) => (vi.advanceTimersByTime(ms), writes.splice(0));
  expect([after(50), after(10), after(99), after(1)]).toEqual([[], ['< ok >'], [], ['frame']]);
  output.pass('next');
  expect(writes).toEqual(['next']);
});

test('that "ok" goes ahead of a later answer, and only once', () => {
  const { output, writes } = afterRawModeCommand();
  output.answer('< echo >');
  vi.runAllTimers();
  expect(writes).toEqual(['< ok >', '< echo >', 'frame']);
});

test('a client that has finished writing gets that "ok" before the connection ends', () => {
  const { socket, writes } = afterRawModeCommand();
  socket.emit('end');
  expect(writes).toEqual(['< ok >']);
});

test('an acknowledgement never comes before that "ok", and after it ends the pause', () => {
  const { output, writes } = afterRawModeCommand();
  output.acknowledge();
  expect(writes).toEqual([]);
  vi.advanceTimersByTime(60);
  output.acknowledge();
  vi.runAllTimers();
  expect(writes).toEqual(['< ok >', 'frame', ' ']);
});

test('blanks stop after 64, until a frame has been passed', () => {
  const { output, writes } = afterRawModeCommand();
  vi.runAllTimers();
  for (let i = 0; i < 300; i++) output.acknowledge();
  output.pass('next');
  output.acknowledge();
  expect(writes.join('')).toBe(`< ok >frame${' '.repeat(64)}next `);
});
