import { expect, test } from 'vitest';
import { MOST_HELD_FRAMES } from '../../../../core/formats/log/log-replay.js';
import { opening, rereadBuses } from '../../../support/imports.js';
import { candumpOf, every, framesAt } from '../../../support/logs.js';

const on = (channel, timesById) => candumpOf(framesAt(timesById)).replaceAll('can0', channel);
const sorted = (text) =>
  text
    .split(/(?<=\n)/)
    .sort()
    .join('');
const ALL = { channel: 'all', bitrate: '500k' };
const open = (text, options = {}) => opening({ 't.log': text }, { ...ALL, ...options });
const timesUs = ({ releases }) => releases.map(({ atNs }) => atNs / 1000);
const TWO = on('can0', { 100: every(10, 3, 25) }) + on('can1', { 100: every(20, 4), 200: [5] });

test.each([
  ['in order of time', sorted(TWO)],
  ['one after the other', TWO],
])('channels that are logged %s share their time', (_, text) => {
  const { messages, nodes, network, warnings } = open(text)();
  expect(timesUs(messages['0x100@can0'])).toEqual([25_040, 35_040, 45_040]);
  expect(timesUs(messages['0x100@can1'])).toEqual([40, 20_040, 40_040, 60_040]);
  expect(nodes).toEqual({
    can0: ['sender-1@can0', 'listener@can0'],
    can1: ['sender-1@can1', 'sender-2@can1', 'listener@can1'],
  });
  expect(network.buses.map(({ durationNs }) => Math.floor(durationNs / 1e6))).toEqual([61, 61]);
  expect(warnings).toMatch(/^several buses share 1 message name[^\n]*$/);
  expect(rereadBuses(network)).toEqual(network.buses);
});

test('a scenario gives each channel its rate, and all wait for the slowest', () => {
  const scenario = { import: 't.log', buses: { can1: { bitrate: '125k' } } };
  const { rates, messages } = opening({ 's.yaml': scenario, 't.log': TWO }, { bitrate: '1M' })();
  expect(rates).toEqual({ can0: 1e6, can1: 125_000 });
  expect([timesUs(messages['0x100@can0'])[0], timesUs(messages['0x100@can1'])[0]]).toEqual([25_160, 160]);
});

test('the flag sets the rate of a lone bus, and with it how long the log takes', () => {
  const files = {
    's.yaml': { import: 't.log', buses: { can0: { bitrate: '1M' } } },
    't.log': on('can0', { 100: [0] }),
  };
  expect(opening(files, { bitrate: '10k' })().network.durationNs).toBeGreaterThan(13e6);
});

test('an analysis gets the periods of each channel', () => {
  const text = sorted(on('can0', { 100: every(10, 200) }) + on('can1', { 100: every(20, 100, 3) }));
  const { messages, warnings } = open(text, { purpose: 'analysis' })();
  expect([messages['0x100@can0'].periodNs, messages['0x100@can1'].periodNs]).toEqual([10e6, 20e6]);
  expect(warnings).toMatch('buses can0, can1: t.log: periods and jitters are inferred');
});

test('a long channel is streamed with the times that it has when it is held', () => {
  const long = (fromMs) => ({ 100: every(1, MOST_HELD_FRAMES + 1, fromMs) });
  const text = sorted(on('can0', long(7)) + on('can1', long(3)) + on('can2', { 100: [0] }));
  const [held, streamed] = [false, true].map((streams) => open(text, { streams })().network);
  expect(streamed.durationNs).toBe(held.durationNs);
  expect(streamed.buses.map(({ stream }) => stream !== undefined)).toEqual([false, true, true]);
  for (const i of [1, 2])
    expect([...streamed.buses[i].stream()].map(([, { atNs }]) => atNs / 1000)).toEqual(
      timesUs(held.buses[i].messages[0]),
    );
});

test('a log with one channel is as it is without the flag', () => {
  const text = on('can0', { 100: every(10, 3) });
  expect(open(text)().network.document).toEqual(open(text, { channel: undefined })().network.document);
});

test('a stray first stamp does not move its channel', () => {
  const { messages } = open(
    on('can0', { 100: every(10, 9) }) + on('can1', { 200: [9000] }) + on('can1', { 201: every(10, 9, 5) }),
  )();
  expect(timesUs(messages['0x201'])[0]).toBe(5040);
});

test.each([
  [on('can1', { 200: [60_000] }), /can1 starts 59\.98 s after those before it end; check that they share a clock/],
  [on('can1', { 200: [2 * 86_400e3] }), /can1 starts over a day after can0 ends/],
  [on('can1', { 200: every(10, 9, 500) }) + on('can1', { 200: every(10, 9) }), /their times may no longer agree/],
  ['(1700000000.0) can1 20000004#0004000000000000\n', /no good frame is on channel can1/],
])('what is doubtful about a second channel is said: %#', (second, warning) => {
  expect(open(on('can0', { 100: every(10, 3) }) + second)().warnings).toMatch(warning);
});

test('entries take the channels with their names, each from its own start', () => {
  const entry = { import: 't.log', bitrate: '500k' };
  const { messages, warnings } = opening({ 's.yaml': { buses: { can1: entry, can0: entry } }, 't.log': TWO })();
  expect([timesUs(messages['0x100@can0']).length, timesUs(messages['0x100@can0'])[0]]).toEqual([3, 40]);
  expect(warnings).toMatch('the logs of buses can1, can0 each start at their own first frame');
  expect(warnings).not.toMatch('left out');
});
