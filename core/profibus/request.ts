import { FC, isRequest, type Service, serviceOf, SERVICES, type Telegram } from './telegram.js';

/** What a master's user asks it to send. */
export interface Request {
  readonly to: number;
  readonly service: Service;
  readonly high: boolean;
  readonly data: Uint8Array;
}

/** `count` holds the frame count bits. */
export function requestTelegram(
  { to, service, high, data }: Request,
  from: number,
  count = 0,
): Telegram & { kind: 'frame' } {
  return { kind: 'frame', to, from, fc: FC.request | count | SERVICES[service][Number(high)], data };
}

/** The request that a telegram carries. Tokens, polls and replies carry none. */
export function requestIn(telegram: Telegram | 'more' | 'garbled' | undefined): Request | undefined {
  if (typeof telegram !== 'object' || !isRequest(telegram)) return undefined;
  const { to, fc, data } = telegram;
  const service = serviceOf(fc);
  return service && { to, service, high: (fc & FC.function) === SERVICES[service][1], data };
}
