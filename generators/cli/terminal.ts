export interface Terminal {
  out(text: string): void;
  err(text: string): void;
  /** Asks a question and gives the answer. Absent where nobody can answer. */
  readonly ask?: (question: string) => Promise<string>;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
