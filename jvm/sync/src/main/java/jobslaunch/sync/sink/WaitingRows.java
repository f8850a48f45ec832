package jobslaunch.sync.sink;

import static jobslaunch.sync.shared.Limits.LIMITS;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import jobslaunch.sync.rows.BadRecord;
import jobslaunch.sync.sink.Change.Kind;
import jobslaunch.sync.sink.Patience.Verdict;

/**
 * The rest of a batch in which a foreign key has refused a row. Each partition is tried again, in order, as in
 * src/sync/apply/waiting-partition.ts. The sink gathers one more batch meanwhile, and sees no further.
 */
final class WaitingRows {
  /** A foreign key refuses this entry for now. All that came before it is committed. */
  static final class Blocked extends RuntimeException {
    final transient Entry entry;
    final BadRecord problem;

    Blocked(Entry entry, BadRecord problem) {
      super(problem.getMessage(), null, false, false);
      this.entry = entry;
      this.problem = problem;
    }
  }

  private static final long FIRST_PAUSE_MILLIS = 10, LONGEST_PAUSE_MILLIS = LIMITS.foreignKeyWait().maxPauseMillis();
  private static final int GROWTH = LIMITS.foreignKeyWait().retryGrowth();

  private record Write(int index, List<SinkSpec.Column> shape) {}

  /** A partition's entries, with the last that deletes and the last that writes each key. */
  private static final class Queue {
    final List<Entry> entries = new ArrayList<>();
    final Map<List<String>, Integer> deleted = new HashMap<>();
    final Map<List<String>, Write> written = new HashMap<>();
    int next;
    long wroteAt = System.currentTimeMillis();

    void pass() {
      if (entries.get(next++).problem == null) wroteAt = System.currentTimeMillis();
    }

    void add(Entry entry) {
      note(entry, entries.size());
      entries.add(entry);
    }

    void note(Entry entry, int index) {
      for (Change change : entry.changes) {
        if (change.kind() == Kind.DELETE) deleted.put(change.key(), index);
        if (change.kind() == Kind.INSERT || change.kind() == Kind.UPSERT) {
          written.put(change.key(), new Write(index, change.shape()));
        }
      }
    }

    /** Takes out the next entry's changes to rows that are deleted later, or with {@code rewritten} overwritten. */
    boolean dropPassing(boolean rewritten) {
      return entries.get(next).changes.removeIf(change -> passes(change, rewritten));
    }

    private boolean passes(Change change, boolean rewritten) {
      if (change.kind() == Kind.TRUNCATE || change.kind() == Kind.APPEND) return false;
      if (change.kind() == Kind.PATCH && !change.key().equals(change.oldKey())) return false;
      if (deleted.getOrDefault(change.key(), -1) > next) return true;
      Write later = written.get(change.key());
      return rewritten
          && later != null
          && later.index > next
          && (change.kind() == Kind.DELETE || later.shape.containsAll(change.shape()));
    }
  }

  private final Map<Entry.Partition, Queue> queues = new LinkedHashMap<>();
  private final long readAt;
  private final Patience patience;

  WaitingRows(List<Entry> entries, long readAt, Patience patience) {
    for (Entry entry : entries) queues.computeIfAbsent(entry.partition, partition -> new Queue()).add(entry);
    this.readAt = readAt;
    this.patience = patience;
  }

  /** Returns when every entry is committed, if only as a dead letter. */
  void commit(Consumer<List<Entry>> committer, Supplier<List<Entry>> upcoming, Session session)
      throws InterruptedException {
    int foreseen = 0;
    for (long pause = FIRST_PAUSE_MILLIS; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MILLIS)) {
      for (List<Entry> ahead = upcoming.get(); foreseen < ahead.size(); foreseen++) {
        Queue queue = queues.get(ahead.get(foreseen).partition);
        if (queue != null) queue.note(ahead.get(foreseen), Integer.MAX_VALUE);
      }
      for (Queue queue : queues.values()) {
        int before = queue.next;
        retry(queue, committer, session);
        if (queue.next > before) pause = FIRST_PAUSE_MILLIS;
      }
      queues.values().removeIf(queue -> queue.next == queue.entries.size());
      if (queues.isEmpty()) return;
      Thread.sleep(pause);
    }
  }

  private void retry(Queue queue, Consumer<List<Entry>> committer, Session session) {
    for (int size = 1; queue.next < queue.entries.size(); ) {
      int end = Math.min(queue.next + size, queue.entries.size());
      try {
        committer.accept(queue.entries.subList(queue.next, end));
        while (queue.next < end) queue.pass();
        size *= GROWTH;
      } catch (Blocked blocked) {
        while (queue.entries.get(queue.next) != blocked.entry) queue.pass();
        size = 1;
        if (queue.dropPassing(false)) continue;
        Verdict verdict = patience.judge(blocked, readAt, queue.wroteAt, session);
        if (verdict != Verdict.WAIT && queue.dropPassing(true)) continue;
        if (verdict != Verdict.OVER) return;
        blocked.entry.refuse(blocked.problem);
      }
    }
  }
}
