import type { ColumnType } from '../../databases/tables/column-type.js';
import { fitBoolean, fitDecimal, fitFloat, fitInteger } from './fit-number.js';
import { fitBinary, fitBits, fitCharacters, fitHstore, fitJson, fitText, fitUuid } from './fit-text.js';
import { fitDate, fitTime, fitTimestamp } from './fit-time.js';
import type { Fit, ValueContext } from './value-context.js';

/** `local` says that text without an offset is a wall clock in the sync's zone, when it becomes an instant. */
export function fitFor(type: ColumnType, context: ValueContext, local = false): Fit {
  switch (type.kind) {
    case 'boolean':
      return fitBoolean;
    case 'integer':
      return fitInteger(type);
    case 'decimal':
      return fitDecimal(type, context);
    case 'float':
      return fitFloat(type, context);
    case 'text':
      return fitText(type, context);
    case 'uuid':
      return fitUuid;
    case 'json':
      return fitJson(type, context);
    case 'hstore':
      return fitHstore(context);
    case 'binary':
      return fitBinary(type);
    case 'bits':
      return fitBits(type);
    case 'date':
      return fitDate(type, context);
    case 'time':
    case 'zoned-time':
      return fitTime(type, context);
    case 'timestamp':
    case 'instant':
      return fitTimestamp(type, context, local);
    default:
      return fitCharacters(context);
  }
}

/** Takes the canonical text of one type into another. Wall clocks and instants meet in the sync's zone, as in Flink. */
export function refit(from: ColumnType, to: ColumnType, context: ValueContext): Fit {
  const fit = fitFor(to, context, from.kind === 'timestamp' || from.kind === 'date');
  return from.kind === 'instant' && (to.kind === 'timestamp' || to.kind === 'date')
    ? (text) => fit(text.replace(/(\d)( BC)?$/, '$1Z$2'))
    : fit;
}
