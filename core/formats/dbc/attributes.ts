import type { Statement, Token } from './statements.js';

export interface AttributeValue {
  /** For an enumeration, the label. */
  readonly text: string;
  readonly line: number;
}

/** The attributes of the network and of its messages. None needs to be declared, and names match in any case. */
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
    } else if (rest[0].text === 'BO_' && rest.length >= 3) {
      this.values.set(`${name} ${rawIdOf(rest[1].text)}`, { token: rest[2], line });
    } else if (rest.length === 1) {
      this.values.set(`${name} network`, { token: rest[0], line });
    }
  }

  /** `owner` is a message's identifier as the file writes it. */
  get(attribute: string, owner: number | 'network'): AttributeValue | undefined {
    const name = attribute.toLowerCase();
    const own = this.values.get(`${name} ${owner}`);
    const found = own ?? this.values.get(`${name} default`);
    if (found === undefined) return undefined;
    const { token, line } = found;
    const label = token.quoted ? undefined : this.labels.get(name)?.[Number(token.text)];
    return { text: label ?? token.text, line };
  }
}

/** The identifier with its extended flag in bit 31, which some tools write as a negative number. NaN if it is none. */
export function rawIdOf(text: string): number {
  const value = /^(-?\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
  return value < 0 && value >= -(2 ** 31) ? value + 2 ** 32 : value;
}
