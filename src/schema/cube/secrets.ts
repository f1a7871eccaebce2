import { isNumeric } from '../codecs/codec.js';
import type { FieldModel } from '../model/model.js';
import { snakeCase } from '../../ground/names.js';

const SECRET =
  /pass(?:word|wd|phrase|code)|secrets?(?:$|_|\d|key)|token(?:$|_|\d|hash)|apikey|(?:^|_)(?:pwd|credentials?|salt|t?otp|jwt|(?:api|private|access|signing|encryption)_keys?|(?:key|pass|pw|pin)_?(?:hash|digest)|hashed_key)(?:$|_|\d)|^(?:pass|pw)$/;

/** Whether a field's name suggests a password, a token, a secret or a key's hash. */
export function looksSecret(field: Pick<FieldModel, 'property' | 'column' | 'type'>): boolean {
  return [field.property, field.column].map(snakeCase).some(
    // A number of tokens is a quantity.
    (name) => SECRET.test(name) || (/(?:^|_)tokens$/.test(name) && !isNumeric(field.type)),
  );
}
