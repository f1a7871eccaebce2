import type { Node } from '../tree/tree.js';

/** Whether it is certain that the expression is never NULL. */
export function isNeverNull(subject: Node): boolean {
  if (subject.kind === 'aggregate') return subject.name.startsWith('count');
  if (subject.kind === 'call')
    return subject.name === 'trunc' ? isNeverNull(subject.operands[0]!) : subject.name === 'isNull';
  if (subject.kind !== 'member') return false;
  const { path, member } = subject;
  if (member.kind !== 'measure') return member.kind === 'field' && !member.nullable && path.via === undefined;
  return member.measureType.startsWith('count') && !member.options.rollingWindow && !member.options.multiStage;
}
