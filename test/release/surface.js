// What a build of bitslot offers to users' programs, as sorted lines. It uses the build only as they would.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { apiTypesOf } from './api-types.js';

const ROOT = resolve(import.meta.dirname, '../..');
const STORED = 'test/release/stored';
const COMMANDS = [
  ...['run', 'analyze', 'analyse', 'explore', 'compare', 'busd', 'node', 'share', 'health'],
  ...['inaccessibility can', 'inaccessibility profibus'],
  ...['cluster up', 'cluster chaos', 'cluster status', 'cluster down'],
];
/** The examples of the release. Before changing one, put it among the stored files. */
const EXAMPLES = [
  ...['82c200', 'broadcast', 'can-fd', 'control-loop', 'duplicate', 'loose-connector', 'profibus', 'vehicle'],
  ...['ecu-pair/scenario', 'request-reply/scenario'],
].map((name) => `examples/${name}.yaml`);
/** These say how a run went on one machine. */
const UNREPEATABLE = /^(rounds|missedGuesses|wallMs|nodes\..*\.pid)$/;

const sorted = (lines) => [...new Set(lines)].sort();

/** Each path that leads to a plain value, with that value. */
function* leaves(value, path = '') {
  if (value === null || typeof value !== 'object') yield [path.slice(1), value];
  else for (const [key, inner] of Object.entries(value)) yield* leaves(inner, `${path}.${key}`);
}

/** The keys of a result, each with the type of its value. Names from the scenario, and places in lists, are `*`. */
function keysOf(label, result) {
  return [...leaves(result)].flatMap(([path, value]) => {
    const general = path.replace(/(nodes|messages|tasks|byCause|identifiers)\.[^.]+/g, '$1.*').replace(/\.\d+/g, '.*');
    return [`${label}: ${general}`, ...(value === null ? [] : [`${label}: ${general} is a ${typeof value}`])];
  });
}

export class Build {
  constructor(root) {
    this.root = root;
    this.manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
    this.main = join(root, this.manifest.bin.bitslot);
  }

  /** The standard output of a command, whatever its exit status. */
  command(...args) {
    return new Promise((done) =>
      execFile(process.execPath, [this.main, ...args], { cwd: ROOT }, (_, stdout) => done(stdout)),
    );
  }

  api() {
    return import(pathToFileURL(join(this.root, this.manifest.exports['.'].default)).href);
  }

  /** Each flag with its value, and each of its choices and its default. */
  async flags() {
    const lines = [];
    for (const command of COMMANDS) {
      const [head, options = ''] = (await this.command(...command.split(' '), '--help')).split('\nOptions:\n');
      const argument = head.match(/^Usage: .*\[options\](.*)/)?.[1].trim() ?? '';
      if (argument !== '') lines.push(`${command}: ${argument}`);
      if (!argument.includes('<')) lines.push(`${command}: no argument`);
      for (const option of options.split(/^ {2}(?=-)/m).slice(1)) {
        const text = option.replace(/\s+/g, ' ');
        const [, flag, value = ''] = text.match(/(--[\w-]+)(?: ([<[]))?/);
        lines.push(`${command} ${flag}${{ '<': ' VALUE', '[': ' [VALUE]', '': '' }[value]}`);
        for (const choice of text.match(/choices: ((?:"[^"]*",? ?)+)/)?.[1].match(/"[^"]*"/g) ?? [])
          lines.push(`${command} ${flag} may be ${choice}`);
        const fallback = text.match(/default: ("[^"]*"|\d\w*)\)/)?.[1];
        if (fallback !== undefined) lines.push(`${command} ${flag} is ${fallback} by default`);
      }
    }
    return sorted(lines);
  }

  async exports() {
    const values = Object.entries(await this.api()).map(([name, value]) => `${name} is a ${typeof value}`);
    return sorted([...values, ...apiTypesOf(this.root, this.manifest.exports['.'].types)]);
  }

  /** Every value that `run` and `analyze` give for the examples and the stored files, fingerprints among them. */
  async results() {
    const { run, analyze, InputError } = await this.api();
    const stored = readdirSync(join(ROOT, STORED)).map((name) => `${STORED}/${name}`);
    const lines = [];
    for (const file of [...EXAMPLES, 'examples/messages.csv', ...stored]) {
      const options = file.endsWith('.yaml') ? {} : { bitrate: '500k', duration: '100ms' };
      for (const [name, call] of Object.entries({ run, analyze })) {
        const result = await (async () => call(join(ROOT, file), options))().catch((error) => {
          if (error instanceof InputError) return { refused: true };
          throw error;
        });
        for (const [path, value] of leaves(JSON.parse(JSON.stringify(result).replaceAll(`${ROOT}/`, '')))) {
          if (!UNREPEATABLE.test(path))
            lines.push(`${name} ${file.replace(`${STORED}/`, '')} ${path} = ${JSON.stringify(value)}`);
        }
      }
    }
    return sorted(lines);
  }

  /** The routes of a live daemon, and its metrics with their kinds, labels and buckets. */
  async routes() {
    const lines = [];
    for (const file of ['examples/vehicle.yaml', 'examples/profibus.yaml']) {
      const args = [this.main, 'run', file, '--mode', 'inline', '--port', '0', '--realtime', '--duration', '10min'];
      const child = spawn(process.execPath, args, { cwd: ROOT, stdio: ['ignore', 'ignore', 'pipe'] });
      try {
        const [announcement] = await once(child.stderr, 'data');
        const url = String(announcement).match(/ws(:\S+)/)[1];
        const get = (route) => fetch(`http${url}${route}`);
        // The first frames give the metrics their values.
        for (let tries = 0; tries < 10_000 && (await (await get('/status')).json()).busTimeUs < 200_000;) tries++;
        for (const route of ['/healthz', '/healthz?node=nobody'])
          lines.push(`${route} gives ${(await get(route)).status}`);
        // Which values are null depends on the moment, so these go without their types.
        for (const route of ['/status', '/record'])
          lines.push(...keysOf(route, await (await get(route)).json()).filter((line) => !line.includes(' is a ')));
        for (const line of (await (await get('/metrics')).text()).split('\n')) {
          if (line.startsWith('# TYPE')) lines.push(`/metrics: ${line.slice(7)}`);
          else if (/^\w/.test(line))
            lines.push(`/metrics: ${line.replace(/ \S+$/, '').replace(/(node|message)="[^"]*"/g, '$1')}`);
        }
      } finally {
        child.kill('SIGKILL');
      }
    }
    return sorted(lines);
  }

  /** The keys that the other commands print with --json. */
  async keys() {
    const folder = mkdtempSync(join(tmpdir(), 'bitslot-surface-'));
    const commands = [
      'run examples/duplicate.yaml --mode inline --realtime --socketcand 0',
      'analyze examples/messages.csv --bitrate 600k --assign',
      'analyze examples/82c200.yaml --assign',
      `explore examples/duplicate.yaml --field eof --random 200 --out ${join(folder, 'found.yaml')}`,
      `compare ${STORED}/two-nodes.yaml`,
      'inaccessibility can --bytes 0 --omission-degree 1 --measure',
      'inaccessibility profibus',
      'inaccessibility profibus --stations 4 --highest-address 8 --measure',
      'cluster chaos examples/duplicate.yaml --mode processes --events 1 --seed 2',
    ];
    const lines = [];
    for (const command of commands) {
      const label = command.match(/^[a-z]+( [a-z]+(?= |$))?/)[0];
      lines.push(...keysOf(label, JSON.parse(await this.command(...command.split(' '), '--json'))));
    }
    rmSync(folder, { recursive: true });
    return sorted(lines);
  }
}

export const PARTS = ['flags', 'exports', 'results', 'routes', 'keys'];
