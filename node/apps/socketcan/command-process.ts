import { type ChildProcess, spawn } from 'node:child_process';
import type { EventEmitter } from 'node:events';
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { constants, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import type { Command } from '../../../core/model/scenario.js';
import { encodeReply, longs, Op, type Request, RequestReader } from './calls.js';
import type { Link } from './kernel.js';
import { outputPipe } from './output-pipe.js';
import { SessionWatch } from './session-watch.js';

/** A command, and what it takes to start it. */
export interface Launch extends Command {
  /** The path of the compiled preload.c. */
  readonly library: string;
  /** It reads this process's input, and what it prints goes to this process's outputs too. */
  readonly attached?: boolean;
  /** While it runs, it takes the first signal from here. */
  readonly interrupts?: EventEmitter<{ signal: [NodeJS.Signals] }>;
}

/** A request, or without one the end of its link. */
export interface Message {
  readonly link: Link;
  readonly request?: Request;
}

export type Ending = { readonly exitCode: number; readonly signal?: string } | { readonly startError: string };

const TOKEN = Buffer.from([1]);
/** A socket's path has at most 107 bytes. */
const LONGEST_TEMP_PATH = 70;
const LONGEST_LINE = 1000;
/** A node's log keeps no more. */
const MOST_LINES = 1000;

/** A command's processes under the preloaded library: their start and end, their links, their clock and their output. */
export class CommandProcess {
  readonly inbox: Message[] = [];
  readonly lines: string[] = [];
  /** Those of threads, and not of descriptors. */
  readonly threadLinks = new Set<Link>();
  readonly watch: SessionWatch | undefined;
  /** Counts all that has come from it. */
  activity = 0;
  /** Counts the characters of its output. */
  printed = 0;
  /** The library has been heard from. */
  entered = false;
  ending: Ending | undefined = undefined;
  /** Called at each `activity`. */
  onActivity: (() => void) | undefined = undefined;
  private readonly folder: string;
  private readonly clockFile: number;
  private readonly server: Server;
  private readonly child: ChildProcess;
  private readonly outputs: readonly (Readable | null)[];
  private readonly sockets = new Set<Socket>();
  private readonly flushes: (() => void)[] = [];
  private shownNs = -1;
  private disposed = false;

  constructor(
    private readonly launch: Launch,
    nowNs: number,
    epochSeconds: number,
  ) {
    const {
      argv: [file, ...args],
      cwd,
      env,
      library,
      attached,
    } = launch;
    this.folder = mkdtempSync(
      join(Buffer.byteLength(tmpdir()) > LONGEST_TEMP_PATH ? '/tmp' : tmpdir(), 'bitslot-node-'),
    );
    this.clockFile = openSync(join(this.folder, 'clock'), 'w');
    writeSync(this.clockFile, longs(nowNs, BigInt(epochSeconds) * 1_000_000_000n));
    this.server = createServer((socket) => this.accept(socket)).listen({
      path: join(this.folder, 'link'),
      exclusive: true,
    });
    const inherited: NodeJS.ProcessEnv = { ...process.env, BITSLOT_TOKEN: undefined, PYTHONUNBUFFERED: '1', ...env };
    const pipes = (attached ? ['out', 'err'] : ['out']).map((name) => outputPipe(join(this.folder, name)));
    this.child = spawn(file, args, {
      cwd,
      // In a session of its own, all that it starts can be found and killed, and Ctrl-C reaches only the run.
      detached: true,
      // Its input stays open and silent. /dev/null is always ready, so a program that also watches for keys would spin.
      stdio: [attached ? 'inherit' : 'pipe', pipes[0]?.writer ?? 'pipe', pipes.at(-1)?.writer ?? 'pipe'],
      env: {
        ...inherited,
        // A sanitizer's library must come first.
        LD_PRELOAD: [inherited.LD_PRELOAD, library].filter(Boolean).join(':'),
        ASAN_OPTIONS: `verify_asan_link_order=0:${inherited.ASAN_OPTIONS ?? ''}`,
        BITSLOT_NODE_FOLDER: this.folder,
        BITSLOT_FIRST_PROCESS: attached ? 'apart' : 'merged',
      },
    });
    this.watch =
      this.child.pid === undefined ? undefined : new SessionWatch(this.child.pid, join(basename(this.folder), 'clock'));
    for (const pipe of pipes) if (pipe) closeSync(pipe.writer);
    this.outputs = [pipes[0]?.reader ?? this.child.stdout, pipes[1]?.reader ?? this.child.stderr];
    this.collect(this.outputs[0], attached ? process.stdout : undefined);
    this.collect(this.outputs[1], attached ? process.stderr : undefined);
    launch.interrupts?.once('signal', this.signalAll);
    const end = (ending: Ending) => {
      this.ending ??= ending;
      this.stir();
    };
    this.server.on('error', ({ message }) => end({ startError: message }));
    this.child.on('error', ({ message }) => end({ startError: message }));
    this.child.on('exit', (code, signal) =>
      end(signal ? { exitCode: 128 + (constants.signals[signal] ?? 0), signal } : { exitCode: code ?? 0 }),
    );
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  showTime(nowNs: number): void {
    if (nowNs !== this.shownNs && !this.disposed) writeSync(this.clockFile, longs(nowNs), 0, 8, 0);
    this.shownNs = nowNs;
  }

  /** To one of its threads or processes. */
  signal(target: number, signal: number | NodeJS.Signals): void {
    if (this.watch?.has(target)) kill(target, signal);
  }

  readonly signalAll = (signal: NodeJS.Signals): void => {
    // A shell with job control gives each job a group of its own.
    for (const pid of this.watch?.pids ?? []) this.signal(Number(pid), signal);
    // This finds a child that has just been made. A second signal of another kind could cut a handler's work short.
    if (signal === 'SIGKILL' && this.pid !== undefined && this.ending === undefined) kill(-this.pid, signal);
  };

  /** Kills what is left of it. A last line without its end is added to `lines`. */
  dispose(): void {
    if (this.disposed) return;
    this.disposed = true;
    this.launch.interrupts?.off('signal', this.signalAll);
    this.signalAll('SIGKILL');
    for (const flush of this.flushes) flush();
    for (const stream of [...this.sockets, ...this.outputs, this.child.stdin]) stream?.destroy();
    this.server.close();
    closeSync(this.clockFile);
    rmSync(this.folder, { recursive: true, force: true });
  }

  private stir(): void {
    this.activity++;
    this.onActivity?.();
  }

  private accept(socket: Socket): void {
    const reader = new RequestReader();
    const link: Link = { reply: (reply) => socket.write(encodeReply(reply)), writeToken: () => socket.write(TOKEN) };
    let isDescriptor = false;
    const drop = () => {
      if (!this.sockets.delete(socket)) return;
      socket.destroy();
      this.threadLinks.delete(link);
      this.inbox.push({ link });
      this.stir();
    };
    this.sockets.add(socket);
    socket.on('error', drop).on('end', drop);
    socket.on('data', (bytes: Buffer) => {
      // Bytes on a descriptor have got past the library, as through stdio.
      const requests = isDescriptor ? undefined : reader.read(bytes);
      if (requests === undefined)
        return void this.lines.push('bitslot: a write to a CAN socket bypassed libc, and is lost');
      for (const request of requests) {
        this.entered = true;
        if (request.op === Op.Hello) this.watch?.lookAgain();
        if (request.op === Op.Open) isDescriptor = true;
        else this.threadLinks.add(link);
        this.inbox.push({ link, request });
      }
      this.stir();
    });
    this.stir();
  }

  private collect(stream: Readable | null, echo: NodeJS.WriteStream | undefined): void {
    let rest = '';
    const decoder = new StringDecoder();
    stream?.on('data', (bytes: Buffer) => {
      // If nobody reads on, as after "| head", the program must find its own pipe broken.
      echo?.write(bytes, (error) => error && stream.destroy());
      const text = decoder.write(bytes);
      const lines = (rest + text).split(/\r?\n/);
      rest = (lines.pop() as string).slice(0, LONGEST_LINE);
      for (const line of lines.slice(-MOST_LINES)) this.lines.push(line.slice(0, LONGEST_LINE));
      this.lines.splice(0, this.lines.length - MOST_LINES);
      this.printed += text.length;
      this.stir();
    });
    this.flushes.push(() => rest !== '' && this.lines.push(rest));
  }
}

function kill(target: number, signal: number | NodeJS.Signals): void {
  try {
    process.kill(target, signal);
  } catch {
    // It has ended meanwhile.
  }
}
