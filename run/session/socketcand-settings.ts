import { InputError } from '../../core/input-error.js';
import type { ClientOptions } from '../../node/apps/socketcand/client-options.js';
import { SOCKETCAND_ARG } from '../cluster/compose-file.js';

export interface SocketcandSettings extends ClientOptions {
  /** The socketcand server's port. It implies real time, and a scenario that gives no duration then runs until stopped. */
  readonly socketcand?: number;
}

function optionArgs({ socketcandErrors, socketcandQuickAck }: ClientOptions): string[] {
  return [
    ...(socketcandErrors === undefined ? [] : [`--socketcand-errors=${socketcandErrors.toString(16)}`]),
    ...(socketcandQuickAck ? ['--socketcand-quick-ack'] : []),
  ];
}

export function checkSocketcandSettings(settings: SocketcandSettings): void {
  const [arg] = optionArgs(settings);
  if (settings.socketcand === undefined && arg !== undefined)
    throw new InputError(arg.split('=')[0], 'there is no socketcand server', 'Add --socketcand 29536.');
}

/** The same settings for a daemon in a container, where the server has a fixed port. */
export function socketcandArgs(settings: SocketcandSettings): string[] {
  checkSocketcandSettings(settings);
  return settings.socketcand === undefined ? [] : [SOCKETCAND_ARG, ...optionArgs(settings)];
}
