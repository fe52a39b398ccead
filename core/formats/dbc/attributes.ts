import type { Statement, Token } from './statements.js';

export interface AttributeValue {
  /** For an enumeration, the label. */
  readonly text: string;
  readonly line: number;
  /** It is set for this object, and is not the default. */
  readonly own: boolean;
}

/** The network, a message by its identifier as the file writes it, a node, or a signal of a message. */
export type Owner =
  'network' | number | { readonly node: string } | { readonly message: number; readonly signal: string };

function keyOf(owner: Owner): string {
  if (typeof owner !== 'object') return String(owner);
  return 'node' in owner ? `node ${owner.node}` : `${owner.message} ${owner.signal}`;
}

/** `tokens` are those between an attribute's name and its value. */
function ownerOf(tokens: readonly Token[]): Owner | undefined {
  const [kind, object, signal] = tokens.map(({ text }) => text);
  if (kind === undefined) return 'network';
  if (object === undefined) return undefined;
  if (kind === 'BO_') return rawIdOf(object);
  if (kind === 'BU_') return { node: object };
  return kind === 'SG_' && signal !== undefined ? { message: rawIdOf(object), signal } : undefined;
}

const OWNER_TOKENS = new Map([
  ['BO_', 2],
  ['BU_', 2],
  ['EV_', 2],
  ['SG_', 3],
]);

/** The attributes of the network and of its parts. None needs to be declared, and names match in any case. */
export class Attributes {
  private readonly labels = new Map<string, string[]>();
  private readonly values = new Map<string, { token: Token; line: number }>();

  read({ keyword, tokens, line }: Statement): void {
    const nameAt = keyword === 'BA_DEF_' ? tokens.findIndex(({ quoted }) => quoted) : 0;
    if (nameAt < 0 || tokens.length < nameAt + 2) return;
    const name = tokens[nameAt].text.toLowerCase();
    const rest = tokens.slice(nameAt + 1);
    if (keyword === 'BA_DEF_') {
      if (rest[0].text === 'ENUM')
        this.labels.set(
          name,
          rest.slice(1).map(({ text }) => text),
        );
    } else if (keyword === 'BA_DEF_DEF_') {
      this.values.set(`${name} default`, { token: rest[0], line });
    } else {
      const valueAt = OWNER_TOKENS.get(rest[0].text) ?? rest.length - 1;
      const owner = ownerOf(rest.slice(0, valueAt));
      if (owner !== undefined && valueAt < rest.length)
        this.values.set(`${name} ${keyOf(owner)}`, { token: rest[valueAt], line });
    }
  }

  get(attribute: string, owner: Owner): AttributeValue | undefined {
    const name = attribute.toLowerCase();
    const own = this.values.get(`${name} ${keyOf(owner)}`);
    const found = own ?? this.values.get(`${name} default`);
    if (found === undefined) return undefined;
    const { token, line } = found;
    const label = token.quoted ? undefined : this.labels.get(name)?.[Number(token.text)];
    return { text: label ?? token.text, line, own: own !== undefined };
  }
}

/** The identifier with its extended flag in bit 31, which some tools write as a negative number. NaN if it is none. */
export function rawIdOf(text: string): number {
  const value = /^(-?\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
  return value < 0 && value >= -(2 ** 31) ? value + 2 ** 32 : value;
}
