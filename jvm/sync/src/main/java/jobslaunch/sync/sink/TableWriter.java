package jobslaunch.sync.sink;

import static jobslaunch.sync.shared.Limits.LIMITS;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Collectors;
import jobslaunch.sync.sink.SinkSpec.Column;

/** Writes segments, with the statements that both databases spell alike. */
abstract class TableWriter {
  private static final int STATEMENT_CHARACTERS = 256 * 1024;
  // A longer list of keys with several columns makes a very deep expression.
  private static final int KEYS_PER_STATEMENT = LIMITS.keysPerStatement();

  final SinkSpec spec;
  final Dialect dialect;
  final String table;
  final List<Column> key;

  TableWriter(SinkSpec spec, Dialect dialect) {
    this.spec = spec;
    this.dialect = dialect;
    table = dialect.table(spec, spec.table());
    key = spec.key();
  }

  /** What turns an insert of these columns into an upsert. */
  abstract String onConflict(List<Column> shape);

  /** What goes before VALUES. */
  String override() {
    return "";
  }

  /** Tries a faster way to insert rows whose keys should be new. It may fail for rows that are sound. */
  boolean load(Collection<Change> rows, Session session) {
    return false;
  }

  /** Tries a faster way to upsert rows. It too may fail for rows that are sound. */
  boolean merge(Collection<Change> rows, Session session) {
    return false;
  }

  /** The column of a refused row whose value the database cannot parse, for messages that do not name it. */
  String blame(Change row, Session session) {
    return null;
  }

  void write(Segment segment, Session session, boolean hopeful) {
    // DELETE, since TRUNCATE needs a right of its own, and in MySQL would commit.
    if (segment.truncate) session.update("DELETE FROM " + table);
    delete(segment.deletes.iterator(), session);
    if (!(hopeful && load(segment.appends, session))) insert(segment.appends, false, session);
    var upserts = new ArrayList<Change>();
    if (!(hopeful && load(segment.fresh.values(), session))) upserts.addAll(segment.fresh.values());
    upserts.addAll(segment.upserts.values());
    if (!(hopeful && merge(upserts, session))) insert(upserts, true, session);
    for (Change patch : segment.patches) patch(patch, session);
  }

  String columnList(List<Column> columns) {
    return columns.stream().map(column -> dialect.name(column.name())).collect(Collectors.joining(", ", "(", ")"));
  }

  private void appendCell(StringBuilder sql, Column column, String cell) {
    if (cell == null) sql.append("NULL");
    else dialect.appendLiteral(sql, column.type(), cell);
  }

  private StringBuilder appendTuple(StringBuilder sql, List<Column> columns, String[] cells) {
    for (int index = 0; index < cells.length; index++) {
      appendCell(sql.append(index == 0 ? '(' : ','), columns.get(index), cells[index]);
    }
    return sql.append(')');
  }

  private void appendEqualities(StringBuilder sql, List<Column> columns, String[] cells, String separator) {
    for (int index = 0; index < cells.length; index++) {
      sql.append(index == 0 ? "" : separator).append(dialect.name(columns.get(index).name())).append(" = ");
      appendCell(sql, columns.get(index), cells[index]);
    }
  }

  private void delete(Iterator<List<String>> keys, Session session) {
    while (keys.hasNext()) {
      var sql = new StringBuilder("DELETE FROM " + table + " WHERE " + columnList(key) + " IN ");
      for (int count = 0; count < KEYS_PER_STATEMENT && keys.hasNext(); count++) {
        appendTuple(sql.append(count == 0 ? '(' : ','), key, keys.next().toArray(String[]::new));
      }
      session.update(sql.append(')').toString());
    }
  }

  private void insert(List<Change> rows, boolean upsert, Session session) {
    for (int next = 0; next < rows.size(); ) {
      List<Column> shape = rows.get(next).shape();
      var sql = new StringBuilder("INSERT INTO " + table + " " + columnList(shape) + " " + override() + "VALUES ");
      appendTuple(sql, shape, rows.get(next++).cells());
      while (next < rows.size() && sql.length() < STATEMENT_CHARACTERS) {
        appendTuple(sql.append(','), shape, rows.get(next++).cells());
      }
      session.update(sql.append(upsert ? onConflict(shape) : "").toString());
    }
  }

  private void patch(Change patch, Session session) {
    var sql = new StringBuilder("UPDATE " + table + " SET ");
    appendEqualities(sql, patch.shape(), patch.cells(), ", ");
    appendEqualities(sql.append(" WHERE "), key, patch.oldKey().toArray(String[]::new), " AND ");
    if (session.update(sql.toString()) == 1) return;
    throw new DatabaseFailure(
        DatabaseFailure.Kind.REFUSED,
        "the event lacks a value that only the stored row can give, and the table has no such row");
  }
}
