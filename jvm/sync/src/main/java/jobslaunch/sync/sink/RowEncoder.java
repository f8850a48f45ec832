package jobslaunch.sync.sink;

import java.time.ZoneId;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import jobslaunch.sync.rows.BadRecord;
import jobslaunch.sync.rows.Event;
import jobslaunch.sync.rows.Event.Cell;
import jobslaunch.sync.sink.SinkSpec.Column;
import jobslaunch.sync.values.BadValue;
import jobslaunch.sync.values.ValueContext;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.types.logical.RowType;

/** Turns rows into the cells that the database gets, by the rules of src/sync/decode/row-encoder.ts. */
final class RowEncoder {
  /** @param insertable whether it has every column that an insert needs, as an upsert must even if the row is there */
  record Shape(List<Column> columns, boolean insertable) {}

  /** {@code key} is null if the row lacks {@code missingKey}. */
  record Line(Shape shape, String[] cells, List<String> key, Column missingKey, boolean hasUnavailable) {}

  /** A row that {@code table.exec.sink.not-null-enforcer=drop} leaves out. */
  static final class DroppedRow extends RuntimeException {
    DroppedRow(String column) {
      super(column, null, false, false);
    }
  }

  private final SinkSpec spec;
  private final ColumnValue[] values;
  private final int[] keyIndexes;
  private final BitSet inKey = new BitSet();
  private final Shape fullShape;
  private final Map<BitSet, Shape> shapes = new HashMap<>();

  RowEncoder(SinkSpec spec, Dialect dialect, RowType rowType, Consumer<Entry.Note> notes) {
    this.spec = spec;
    values = new ColumnValue[spec.columns().size()];
    for (int index = 0; index < values.length; index++) {
      Column column = spec.columns().get(index);
      Consumer<String> note = kind -> notes.accept(new Entry.Note(kind, column.name()));
      var context = new ValueContext(ZoneId.of(spec.timeZone()), spec.nulCharacters(), note);
      values[index] = new ColumnValue(column, index, rowType.getTypeAt(index), dialect, context);
    }
    keyIndexes = spec.key().stream().mapToInt(spec.columns()::indexOf).toArray();
    Arrays.stream(keyIndexes).forEach(inKey::set);
    fullShape = shapeOf(spec.columns());
  }

  private Shape shapeOf(List<Column> columns) {
    return new Shape(columns, columns.stream().map(Column::name).toList().containsAll(spec.needed()));
  }

  private static boolean isCarried(Cell cell) {
    return cell != Cell.ABSENT && cell != Cell.UNAVAILABLE;
  }

  Line encode(RowData row, Event event) {
    String[] cells = new String[values.length];
    var carried = new BitSet(values.length);
    boolean hasUnavailable = false;
    for (int index = 0; index < cells.length; index++) {
      hasUnavailable |= event.cells[index] == Cell.UNAVAILABLE;
      if (!isCarried(event.cells[index])) continue;
      cells[index] = cell(index, row, event);
      carried.set(index);
    }
    if (carried.isEmpty()) throw new BadRecord(null, "the event carries none of the table's columns");
    Column missingKey = null;
    String[] key = new String[keyIndexes.length];
    for (int part = key.length - 1; part >= 0; part--) {
      key[part] = cells[keyIndexes[part]];
      if (key[part] == null) missingKey = spec.columns().get(keyIndexes[part]);
    }
    List<String> wholeKey = missingKey == null && key.length > 0 ? List.of(key) : null;
    if (carried.cardinality() == cells.length) return new Line(fullShape, cells, wholeKey, missingKey, false);
    if (shapes.size() > 1000) shapes.clear();
    Shape shape = shapes.computeIfAbsent(carried, set -> shapeOf(set.stream().mapToObj(spec.columns()::get).toList()));
    String[] kept = carried.stream().mapToObj(index -> cells[index]).toArray(String[]::new);
    return new Line(shape, kept, wholeKey, missingKey, hasUnavailable);
  }

  List<String> keyOf(RowData row, Event event) {
    String[] key = new String[keyIndexes.length];
    for (int part = 0; part < key.length; part++) {
      int index = keyIndexes[part];
      if (!isCarried(event.cells[index])) throw BadRecord.missingKey(spec.columns().get(index).name());
      key[part] = cell(index, row, event);
    }
    return List.of(key);
  }

  private String cell(int index, RowData row, Event event) {
    Column column = spec.columns().get(index);
    if (event.cells[index] == Cell.PROBLEM) throw new BadRecord(column.name(), event.texts[index]);
    String text;
    try {
      text = event.cells[index] == Cell.TEXT ? values[index].of(event.texts[index]) : values[index].of(row);
    } catch (BadValue error) {
      throw new BadRecord(column.name(), error.getMessage());
    }
    if (text != null || !(column.notNull() || inKey.get(index))) return text;
    if (spec.notNullEnforcer().equals("drop")) throw new DroppedRow(column.name());
    String advice =
        spec.absentIsNull() && column.hasDefault() ? "; to leave it to its default, give it strategy=\"from\"" : "";
    String rule = inKey.get(index) ? "part of the key" : "NOT NULL";
    throw new BadRecord(column.name(), "the value is NULL, and the column is " + rule + advice);
  }
}
