import { Console } from 'node:console';

export function log(line: string): void {
  // On a terminal, a progress bar may hold the line.
  process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${line}\n`);
}

export function warn(warnings: readonly string[]): void {
  for (const warning of warnings) log(`warning: ${warning}`);
}

/** Prints a command's result: as one JSON object, or for people. */
export function print(json: boolean | undefined, result: object, text: () => string): void {
  process.stdout.write(`${json ? JSON.stringify(result, undefined, 2) : text()}\n`);
}

/** Keeps what users' programs print out of the results. */
export function sendConsoleToStderr(): void {
  globalThis.console = new Console(process.stderr);
}

/** Aborts at the first Ctrl-C or SIGTERM, so that the command can wind up. A second one ends it at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let firstMs = 0;
  const interrupt = () => {
    // npm passes on a Ctrl-C that the terminal has delivered already.
    if (controller.signal.aborted && performance.now() - firstMs > 500) process.exit(130);
    firstMs ||= performance.now();
    controller.abort();
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  return controller.signal;
}
