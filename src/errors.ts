/** The stable codes of {@link AerokrigError}. */
export type ErrorCode =
  /** An option or argument has a value that is not allowed. */
  | "invalid-option"
  /** A table is malformed, or a cell is not a usable number. */
  | "invalid-data"
  /** A column that was asked for is not in the table. */
  | "missing-column"
  /** A formula cannot be parsed, or does more than arithmetic. */
  | "invalid-formula"
  /** A model file is damaged, or comes from a newer release. */
  | "invalid-model"
  /** A saved study or a journal is damaged, newer, in use, or of another problem. */
  | "invalid-study"
  /** A solver cannot be started, or fails on every design. */
  | "solver-failed"
  /** A file cannot be read or written. */
  | "file-access"
  /** The problem is past a stated limit. */
  | "too-large";

/**
 * A fault that the user can mend. The message says where it is, what it is and how to mend it;
 * programs should branch on `code`.
 */
export class AerokrigError extends Error {
  override readonly name = "AerokrigError";
  readonly code: ErrorCode;
  /** The sheets to choose from, when a workbook was refused because several hold data. */
  declare readonly sheets?: readonly string[];

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** Handles a fault for which new work is refused, but with which saved work must still open. */
export type OnFault = (fault: AerokrigError) => void;

export const refuseFault: OnFault = (fault) => {
  throw fault;
};

export const acceptFault: OnFault = () => {};
