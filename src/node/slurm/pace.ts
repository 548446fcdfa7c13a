/** The times, in milliseconds, of everything that waits for a cluster. */
export const PACE = {
  /** Between calls of `squeue`. The pause doubles after each, and no submission shortens it. */
  listing: { shortest: 5_000, longest: 30_000 },
  /** For the controller to learn that a job has ended, before it is asked. */
  settling: 1_000,
  /** Between tries at a submission. The pause doubles after each. */
  retry: { shortest: 2_000, longest: 60_000 },
  /** Between looks into a folder that jobs write to. */
  folder: 500,
  /** For a network file system to show what a job wrote. */
  fileLag: 60_000,
  /** For one of Slurm's commands to answer. */
  command: 120_000,
  /** Before an ordinary wait in the queue is mentioned, and before any notice is repeated. */
  reminder: 3_600_000,
} as const;
