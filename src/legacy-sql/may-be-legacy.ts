/** A quick test that saves loading the translator. If false, the SQL needs none, unless the job has legacy tables. */
export function mayBeLegacy(sql: string): boolean {
  const hasBareOption = /\bCREATE\b/i.test(sql) && /[^'\s]\s*=/.test(sql);
  return hasBareOption || /SYSTEM_TIME|hologres|datahub|'type'|\bSET\b/i.test(sql);
}
