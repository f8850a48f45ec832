package jobslaunch.sync.shared;

/** resources/sync/limits.json. */
public record Limits(
    int messageBytes,
    int jsonNesting,
    int knownJsonKeys,
    int decimalExponent,
    double epochSeconds,
    int quotedCharacters,
    int batchEntries,
    int keysPerStatement,
    int minCopiedRows,
    int upsertBatchesAfterConflict,
    Reconnect reconnect,
    ForeignKeyWait foreignKeyWait) {

  public static final Limits LIMITS = SharedData.read("limits.json", Limits.class);

  public record Reconnect(long firstPauseMillis, long maxPauseMillis, long boundedTimeoutMillis) {}

  public record ForeignKeyWait(
      long maxPauseMillis, int retryGrowth, long noticeMillis, long minMillis, long backlogRate, long liveFactor) {}
}
