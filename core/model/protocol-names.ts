export const PROTOCOL_NAMES = ['can', 'profibus'] as const;
export type ProtocolName = (typeof PROTOCOL_NAMES)[number];
