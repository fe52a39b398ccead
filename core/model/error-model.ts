/** Whether any set of nodes may see an error, or every node sees it, as the textbooks assume. */
export const ERROR_MODELS = ['any', 'wire'] as const;
export type ErrorModel = (typeof ERROR_MODELS)[number];
