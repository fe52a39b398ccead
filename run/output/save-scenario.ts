import { dirname, relative, resolve } from 'node:path';
import { mapNodes } from '../../core/scenario/document/map-document.js';
import { type Recording, replayOf } from '../../core/scenario/document/recording.js';
import type { ScenarioDocument } from '../../core/scenario/schema/schema.js';
import { writeYaml } from '../../core/formats/yaml/yaml-writer.js';
import type { OutputFile } from './output-file.js';

/** Writes a scenario that stands alone, but for its programs, which are named from where the file is. */
export function saveScenario(file: OutputFile, document: ScenarioDocument, comment: readonly string[]): void {
  const folder = dirname(resolve(file.path));
  const portable = mapNodes(document, (node) => {
    if (node.command) return { ...node, cwd: relative(folder, String(node.cwd ?? '.')) || undefined };
    return node.program ? { ...node, program: relative(folder, node.program) } : node;
  });
  file.write(writeYaml(portable, comment));
}

export function saveRecording(file: OutputFile, document: ScenarioDocument, recording: Recording): void {
  const { slots, fingerprint, incomplete } = recording;
  const caveat = incomplete === undefined ? [] : [`The record is incomplete: ${incomplete}.`];
  saveScenario(file, replayOf(document, recording), [
    `A recorded run of ${slots} slots with fingerprint ${fingerprint}.`,
    ...caveat,
  ]);
}
