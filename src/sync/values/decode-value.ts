import type { ColumnType } from '../../databases/tables/column-type.js';
import { BadValue } from '../../diagnostics/bad-value.js';
import { type JsonValue, elementsOf } from '../json/json-value.js';
import { conversions } from './conversions.js';
import { type Encoding, conversionOf, describeEncoding } from './encoding.js';
import { quotedElement } from './fit-text.js';
import { fitFor } from './fit.js';
import type { ValueContext } from './value-context.js';

/** Converts a message's value to the canonical text of its column. Null only for a zero date. Throws a BadValue. */
export type DecodeValue = (value: JsonValue) => string | null;

export function valueDecoder(encoding: Encoding, type: ColumnType, context: ValueContext): DecodeValue {
  const conversion = conversionOf(encoding, type);
  if (!conversion) {
    return ({ text }) => {
      throw new BadValue(text, `is ${describeEncoding(encoding)}, which cannot become ${type.name} without a script`);
    };
  }
  if (type.element) return arrayDecoder(valueDecoder(encoding, type.element, context), type, context);
  const convert = conversions[conversion];
  const fit = fitFor(type, context, encoding.local && conversion === 'as-is');
  // The length in a varbit(n)'s schema is its limit, not the length of each value.
  const isVarbit = type.kind === 'bits' && !type.fixed && type.length === encoding.length;
  const source = isVarbit ? { ...encoding, length: undefined } : encoding;
  return (value) => fit(convert(value, source));
}

function arrayDecoder(decodeElement: DecodeValue, type: ColumnType, context: ValueContext): DecodeValue {
  const fitLiteral = fitFor(type, context);
  const kind = type.element?.kind;
  const prefix = kind === 'binary' ? '\\x' : '';
  const elementText = (element: JsonValue | null): string => {
    if (element?.token === 'array' && kind !== 'json') return literal(element);
    const text = element && decodeElement(element);
    return text === null ? 'NULL' : quotedElement(prefix + text);
  };
  const literal = (array: JsonValue): string => `{${elementsOf(array).map(elementText).join(',')}}`;
  return (value) => (value.token === 'array' ? literal(value) : fitLiteral(value.text));
}
