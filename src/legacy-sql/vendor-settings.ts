const replacements: readonly (readonly [RegExp, string])[] = [
  [/^state\.backend\.gemini\.kv\.separate\./, "The open equivalent is the blob files of RocksDB's state backend."],
  [/^state\.backend\.(gemini|niagara|rocksdb)\.ttl\.ms$|^sql\.ttl\./, 'Set table.exec.state.ttl.'],
  [/^state\.backend\.(gemini|niagara)\./, 'That state backend is not open.'],
  [/^blink\.(mini|micro)Batch\./i, 'Set the table.exec.mini-batch settings.'],
  [/^sql\.checkpoint\./, 'Set the execution.checkpointing settings.'],
  [/^sql\.env\.parallelism$/, 'Set parallelism.default.'],
  [/^time\.characteristic$/, 'A table with a watermark has event time.'],
  [/^blink\./, 'Remove it.'],
];

/** The warning for a setting that only a vendor's Flink knows. Apache Flink would ignore it silently. */
export function vendorSettingWarning(key: string): string | undefined {
  const advice = replacements.find(([pattern]) => pattern.test(key))?.[1];
  return advice && `The setting ${key} is one vendor's, and has no effect here. ${advice}`;
}
