import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { atCriticalInstant } from '../../core/analysis/critical-instant.js';
import { withInheritedJitter } from '../../core/analysis/inherited-jitter.js';
import { isScenarioFile, mostBytesOf, readFormat, type ReadOptions } from '../../core/formats/readers.js';
import { InputError } from '../../core/input-error.js';
import { mapNodes } from '../../core/scenario/document/map-document.js';
import { mergeImport } from '../../core/scenario/document/merge.js';
import { applyOverrides } from '../../core/scenario/document/overrides.js';
import { parseDocument } from '../../core/scenario/parse.js';
import { latencyAdvice } from '../../core/scenario/resolve/advice.js';
import { refuseFlood } from '../../core/scenario/resolve/flood.js';
import { resolveScenario, type WrittenScenario } from '../../core/scenario/resolve/resolve.js';
import type { ScenarioDocument } from '../../core/scenario/schema/schema.js';
import { errorAt, type Source, sourceOf } from '../../core/scenario/source.js';
import { systemCause } from '../run-error.js';

export interface LoadOptions extends ReadOptions {
  /** Start at this message's critical instant. */
  readonly critical?: string;
  /** The nodes whose programs are given as functions, and so are not in the scenario. */
  readonly programmed?: readonly string[];
}

export interface Loaded {
  readonly scenario: WrittenScenario;
  /** Every file that was read, which no output may replace. */
  readonly inputs: readonly string[];
}

/** Reads in pieces, since a pipe or a device has no size to check first. */
function readBytes(file: string, mostBytes: number): Uint8Array | undefined {
  if (statSync(file).size > mostBytes) return undefined;
  const descriptor = openSync(file, 'r');
  try {
    const pieces: Buffer[] = [];
    for (let total = 0; total <= mostBytes;) {
      const piece = Buffer.allocUnsafe(1 << 18);
      const size = readSync(descriptor, piece);
      if (size === 0) return Buffer.concat(pieces);
      pieces.push(piece.subarray(0, size));
      total += size;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}

function readSource(file: string, options: LoadOptions, unreadable: (problem: string) => InputError): Source {
  let bytes: Uint8Array | undefined;
  try {
    bytes = readBytes(file, mostBytesOf(file));
  } catch (error) {
    throw unreadable(systemCause(error));
  }
  return readFormat(bytes, file, options);
}

/** Reads a scenario, DBC, CSV or candump file, or takes a scenario given as an object. Throws an InputError. */
export function load(input: string | ScenarioDocument, options: LoadOptions = {}): Loaded {
  const inputs = typeof input === 'string' ? [input] : [];
  const folder = typeof input === 'string' ? dirname(input) : '.';
  const beside = (path: string) => (isAbsolute(path) ? path : join(folder, path));
  const own =
    typeof input === 'string'
      ? readSource(
          input,
          options,
          (cause) => new InputError(input, `cannot read this file: ${cause}`, 'Check the path.'),
        )
      : sourceOf(input);
  const importPath = typeof input === 'string' && !isScenarioFile(input) ? undefined : parseDocument(own).import;
  let source = own;
  if (importPath !== undefined) {
    const file = beside(importPath);
    const remedy = "Check the path: it counts from the scenario's folder.";
    const imported = readSource(file, { ...options, bitrate: options.bitrate ?? own.document.bus?.bitrate }, (cause) =>
      errorAt(own, ['import'], `cannot read ${file}: ${cause}`, remedy),
    );
    if (isScenarioFile(file)) {
      throw errorAt(own, ['import'], 'a scenario cannot import another', 'Import a DBC, CSV or candump file.');
    }
    inputs.push(file);
    source = mergeImport(imported, own);
  }
  const document = mapNodes(applyOverrides(source.document, options, options.purpose === 'analysis'), (node, name) => {
    if (node.program === undefined) return node;
    const program = resolve(beside(node.program));
    if (!statSync(program, { throwIfNoEntry: false })?.isFile()) {
      const remedy = "Check the path: it counts from the scenario's folder.";
      throw errorAt(source, ['nodes', name, 'program'], `there is no file ${beside(node.program)}`, remedy);
    }
    inputs.push(program);
    return { ...node, program };
  });
  const complete = (whole: ScenarioDocument) => {
    const resolved = withInheritedJitter(resolveScenario({ ...source, document: whole }));
    return {
      ...resolved,
      warnings: [...resolved.warnings, ...latencyAdvice(resolved.nodes, options.programmed ?? [])],
    };
  };
  const scenario = complete(document);
  if (options.purpose !== 'analysis') refuseFlood(scenario, source);
  if (options.critical === undefined) return { scenario, inputs };
  return { scenario: complete(atCriticalInstant(scenario, options.critical)), inputs };
}
