package jobslaunch.sync.sink;

import static jobslaunch.sync.shared.Limits.LIMITS;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import jobslaunch.sync.json.Json;
import jobslaunch.sync.rows.BadRecord;
import jobslaunch.sync.rows.SyncFailure;
import jobslaunch.sync.sink.DatabaseFailure.Kind;
import jobslaunch.sync.sink.Entry.Partition;

/**
 * Commits batches, each with its offsets, and finds the messages that the database refuses by halving. Whenever it
 * connects it reads the stored offsets, and leaves out what lies below them, so it never has to know whether a COMMIT
 * arrived or from where Flink has restarted.
 */
final class Committer {
  /** After a hopeful write fails, as in a replay, the next ones are likely to. */
  private static final int BATCHES_WITHOUT_HOPE = LIMITS.upsertBatchesAfterConflict();
  private static final long FIRST_BACK_OFF_MILLIS = LIMITS.reconnect().firstPauseMillis();
  private static final long LONGEST_BACK_OFF_MILLIS = LIMITS.reconnect().maxPauseMillis();
  private static final long BOUNDED_PATIENCE_MILLIS = LIMITS.reconnect().boundedTimeoutMillis();

  /** Whether rows are waiting for another table. What becomes of them may depend on the next batch, as far as known. */
  volatile boolean waits;
  volatile List<Entry> upcoming = List.of();

  private final SinkSpec spec;
  private final SinkOptions options;
  private final Dialect dialect;
  private final Ledger ledger;
  private final ClassLoader loader;
  private final TableWriter writer;
  private final StoreTables store;
  private final Patience patience;
  private final boolean storesOffsets;
  private volatile Session session;
  private volatile boolean closed;
  private Map<Partition, Long> stored = new HashMap<>();
  private int hopeless;

  Committer(SinkSpec spec, SinkOptions options, Dialect dialect, Ledger ledger, ClassLoader loader) {
    this.spec = spec;
    this.options = options;
    this.dialect = dialect;
    this.ledger = ledger;
    this.loader = loader;
    writer = dialect.writer(spec);
    store = new StoreTables(spec, dialect);
    patience = new Patience(spec, store, ledger);
    storesOffsets = options.storesOffsets() && spec.groupId() != null;
  }

  /** A bad record that stops the run is thrown after everything before it is committed. */
  void commit(List<Entry> batch) throws InterruptedException {
    long readAt = System.currentTimeMillis();
    long since = 0;
    for (long wait = FIRST_BACK_OFF_MILLIS; ; wait = Math.min(wait * 2, LONGEST_BACK_OFF_MILLIS)) {
      try {
        if (session == null) connect(batch);
        commitOrWait(batch, readAt);
        for (Entry entry : batch) if (!entry.committed) ledger.pass(entry.partition, entry.offset + 1);
        ledger.publish();
        return;
      } catch (DatabaseFailure failure) {
        if (since == 0) since = System.currentTimeMillis();
        boolean late = options.bounded() && System.currentTimeMillis() - since > BOUNDED_PATIENCE_MILLIS;
        if (failure.kind != Kind.TRANSIENT || late || closed) throw cannotWrite(failure.getMessage());
        disconnect();
        String cause = failure.getMessage().replaceFirst("\\.$", "");
        ledger.warn(cause + "; reconnecting to datasource \"" + spec.datasource() + "\" in " + wait / 1000.0 + " s.");
        Thread.sleep(wait);
      }
    }
  }

  private List<Entry> uncommitted(List<Entry> entries) {
    return entries.stream().filter(entry -> !entry.committed && !isStored(entry)).toList();
  }

  private void commitOrWait(List<Entry> batch, long readAt) throws InterruptedException {
    try {
      commitUpToStop(uncommitted(batch), hopeless-- <= 0);
    } catch (WaitingRows.Blocked blocked) {
      waits = true;
      var rows = new WaitingRows(uncommitted(batch), readAt, patience);
      rows.commit(part -> commitUpToStop(part, false), () -> upcoming, session);
    } finally {
      waits = false;
    }
  }

  private void connect(List<Entry> batch) {
    session = new Session(options, dialect, loader);
    if (closed) disconnect();
    if (closed || !storesOffsets) return;
    stored = store.readOffsets(session);
    if (ledger.positions.entrySet().stream().anyMatch(own -> stored.getOrDefault(own.getKey(), -1L) < own.getValue())) {
      throw cannotWrite("its stored offsets have gone back, as after a failover; launch again to go on from them");
    }
    ledger.record(batch.stream().filter(entry -> entry.sent && !entry.committed && isStored(entry)).toList());
  }

  private boolean isStored(Entry entry) {
    return entry.offset < stored.getOrDefault(entry.partition, Long.MIN_VALUE);
  }

  private void commitUpToStop(List<Entry> entries, boolean hopeful) {
    long allowed = spec.keepsDeadLetters() ? spec.errorLimit() - ledger.deadLetters() : 0;
    for (int index = 0; index < entries.size(); index++) {
      if (entries.get(index).problem == null || allowed-- > 0) continue;
      commitUpToStop(entries.subList(0, index), hopeful);
      throw stopAt(entries.get(index));
    }
    if (entries.isEmpty()) return;
    try {
      write(entries, hopeful);
    } catch (DatabaseFailure failure) {
      if (failure.kind == Kind.TRANSIENT || (!hopeful && failure.kind == Kind.OTHER)) throw failure;
      if (hopeful) {
        hopeless = BATCHES_WITHOUT_HOPE;
        commitUpToStop(entries, false);
      } else if (entries.size() > 1) {
        commitUpToStop(entries.subList(0, entries.size() / 2), false);
        commitUpToStop(entries.subList(entries.size() / 2, entries.size()), false);
      } else {
        refuse(entries.get(0), failure);
        commitUpToStop(entries, false);
      }
    }
  }

  private void refuse(Entry entry, DatabaseFailure failure) {
    if (entry.problem != null) throw failure;
    String column = failure.column;
    for (Change change : entry.changes) {
      if (column == null && change.cells() != null && failure.kind == Kind.REFUSED) {
        column = writer.blame(change, session);
      }
    }
    var problem = new BadRecord(column, failure.getMessage());
    // A child's row may be missing because it was passed over, and its patch is then passed over too.
    boolean patchesChild =
        spec.waiting() != null
            && spec.waiting().isChild()
            && entry.changes.stream().anyMatch(change -> change.kind() == Change.Kind.PATCH);
    if (failure.kind == Kind.FOREIGN_KEY || patchesChild) throw new WaitingRows.Blocked(entry, problem);
    entry.refuse(problem);
  }

  private void write(List<Entry> entries, boolean hopeful) {
    var reached = new LinkedHashMap<Partition, Long>();
    for (Entry entry : entries) {
      entry.sent = true;
      if (storesOffsets) reached.put(entry.partition, entry.offset + 1);
    }
    String encodings = Json.write(ledger.encodings);
    session.transaction(
        () -> {
          reached.forEach((partition, to) -> store.move(partition, stored.get(partition), to, encodings, session));
          for (Segment segment : Segment.fold(entries, spec)) writer.write(segment, session, hopeful);
          for (Entry entry : entries) if (entry.problem != null) store.addDeadLetter(entry, session);
        });
    stored.putAll(reached);
    ledger.record(entries);
    patience.count(entries.size());
  }

  private SyncFailure cannotWrite(String cause) {
    return new SyncFailure(spec.name() + " cannot write to datasource \"" + spec.datasource() + "\": " + cause);
  }

  private SyncFailure stopAt(Entry entry) {
    String advice =
        spec.groupId() == null
            ? ""
            : spec.keepsDeadLetters()
                ? "; data.sync.errors.limit allows " + spec.errorLimit() + " dead letters a run"
                : "; data.sync.errors=dead-letter sets such messages aside";
    return new SyncFailure(
        spec.name() + " stopped at a bad record" + entry.place() + entry.problem.describe()
            + ". Everything before it is committed" + advice + ".");
  }

  private void disconnect() {
    Session open = session;
    session = null;
    if (open != null) open.close();
  }

  void close() {
    closed = true;
    disconnect();
  }
}
