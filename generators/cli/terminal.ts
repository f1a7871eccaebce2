export interface Terminal {
  out(text: string): void;
  err(text: string): void;
  /** Asks a question and gives the answer. Absent where nobody can answer. */
  readonly ask?: (question: string) => Promise<string>;
  /** Shows what is going on, until the next output. Absent where a line cannot be taken back. */
  readonly progress?: (text: string) => void;
  /** Whether `out` may have colours. */
  readonly hasColors?: boolean;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
