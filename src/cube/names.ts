import type { FieldModel } from '../schema/model.js';
import { snakeCase } from '../schema/names.js';

// The naming rules live in src/schema, since Repo resolves Cube's references by them too.
export { cubeNameOf, memberNameOf } from '../schema/cube-names.js';

const SECRET =
  /(?:^|_)(?:pass(?:word|wd|phrase|code)|pwd|secrets?|token|credentials?|salt|otp|apikey|(?:api|private|access|signing|encryption)_key|(?:key|pass|pw|pin)_(?:hash|digest)|hashed_key)(?:$|_|\d)/;

/** Whether a field's name suggests a password, a token, a secret or a key's hash. */
export function looksSecret(field: FieldModel): boolean {
  return [field.property, field.column].some((name) => SECRET.test(snakeCase(name)));
}
