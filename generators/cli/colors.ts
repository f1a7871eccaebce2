const styled = (on: number, off: number) => (text: string) => `\x1b[${on}m${text}\x1b[${off}m`;

// Node's styleText decides by itself, and differently in each release, whether to colour.
export const bold = styled(1, 22);
export const dim = styled(2, 22);
export const red = styled(31, 39);
export const yellow = styled(33, 39);
export const cyan = styled(36, 39);

/** Colour is for a terminal, and for a user who has not asked to go without. */
export function takesColors(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}
