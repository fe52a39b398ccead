import type { Observer } from '../../busd/observe/observer.js';

export interface Trace extends Observer {
  finish(): void;
}
