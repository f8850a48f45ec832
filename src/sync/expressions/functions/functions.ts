import type { Functions } from '../types/expression.js';
import { arithmeticFunctions } from './arithmetic.js';
import { choiceFunctions } from './choices.js';
import { conditionFunctions } from './conditions.js';
import { textFunctions } from './text-functions.js';
import { timeFunctions } from './time-functions.js';

/** Every function and operator of the subset, by its name in upper case. */
export const functions: Functions = {
  ...arithmeticFunctions,
  ...conditionFunctions,
  ...choiceFunctions,
  ...textFunctions,
  ...timeFunctions,
};
