import { Document, isScalar, visit } from 'yaml';
import type { ScenarioDocument } from '../../scenario/schema/schema.js';

/** A scenario file as people write them: one line for each message and fault, identifiers in hex. */
export function writeYaml(document: ScenarioDocument, comment: readonly string[] = []): string {
  const yaml = new Document(document, { aliasDuplicateObjects: false });
  visit(yaml, {
    Map(key, map) {
      map.flow = (typeof key === 'number' && !map.has('releases')) || map.items.length === 0;
    },
    Seq(_, seq) {
      seq.flow = seq.items.every(isScalar);
    },
    Pair(_, { key, value }) {
      if (!isScalar(key) || !isScalar(value)) return;
      if (key.value === 'id' && typeof value.value === 'number') value.format = 'HEX';
      if (key.value === 'data') value.type = 'QUOTE_DOUBLE';
    },
  });
  if (comment.length > 0) yaml.commentBefore = comment.map((line) => ` ${line}`).join('\n');
  return yaml.toString({ lineWidth: 0 });
}
