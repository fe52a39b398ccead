/**
 * The `key` of a PROFIBUS station's offer. A request's offer holds the levels of its telegram, and those of one
 * priority are listed in the order in which they will go. The state of the data link layer fills as many offers as it
 * needs, in order, with the words of a `StateWriter`.
 */
export const enum Hint {
  HighRequest,
  LowRequest,
  State,
}
