/** How the names in a reference are looked up: among classes, or in a model that was read from YAML. */
export interface Namespace<Cube> {
  cubeNamed(from: Cube, name: string): Cube | undefined;
  hasMember(cube: Cube, name: string): boolean;
}

/**
 * The one reading of a reference such as `{CUBE.packs.created_at.month}`. It gives the last cube that is named, and the
 * words after that: none, a member, or a member and its granularity.
 */
export function followReference<Cube>(
  text: string,
  owner: Cube,
  namespace: Namespace<Cube>,
): { cube: Cube; rest: string[] } {
  const words = text.split('.').map((word) => word.trim());
  let cube = owner;
  for (const [at, word] of words.entries()) {
    const next = word === 'CUBE' || word === 'TABLE' ? cube : namespace.cubeNamed(cube, word);
    // A word that names both is the cube at the start. Further on it is the member, unless one of that cube follows.
    const isMember =
      !next || (at > 0 && namespace.hasMember(cube, word) && !namespace.hasMember(next, words[at + 1] ?? ''));
    if (isMember) return { cube, rest: words.slice(at) };
    cube = next;
  }
  return { cube, rest: [] };
}
