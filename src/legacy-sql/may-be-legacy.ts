/** False only for SQL that, in a job without older tables, needs no translation. It spares most jobs the translator. */
export function mayBeLegacy(sql: string): boolean {
  const hasBareOption = /\bCREATE\b/i.test(sql) && /[^'\s]\s*=/.test(sql);
  return hasBareOption || /SYSTEM_TIME|hologres|datahub|'type'|\bSET\b/i.test(sql);
}
