import { flinkLiteral } from '../sql/quoting.js';
import { significantTokens, unquote } from '../sql/tokenizer.js';
import { vendors } from './vendors/vendors.js';

function todaysOption(name: string, value: string): readonly [string, string] | undefined {
  if (name === 'type' || name === 'connector')
    return ['connector', vendors.get(value.toLowerCase())?.connector ?? value];
  if (name === 'url' || name === 'dburl') return ['url', value];
  return name === 'firstlineasheader' ? ['format', 'csv-with-header'] : undefined;
}

/** For a script that cannot be translated yet: the options, as SQL, that will decide which jars it needs. */
export function predictConnectorOptions(script: string): string {
  const tokens = significantTokens(script);
  return tokens
    .flatMap((token, at) => {
      const isValue = at > 1 && token.kind === 'string' && tokens[at - 1].text === '=';
      const option = isValue && todaysOption(unquote(tokens[at - 2]).toLowerCase(), unquote(token));
      return option ? [option.map(flinkLiteral).join(' = ')] : [];
    })
    .join(', ');
}
