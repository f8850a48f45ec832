package jobslaunch.jdbc;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Passes on what DatabaseMetaData says. src/databases/jdbc/driver-introspector.ts makes sense of it. */
final class Tables {
  private Tables() {}

  static Map<String, Object> list(Connection connection) throws SQLException {
    var answer = new HashMap<String, Object>();
    answer.put("catalog", connection.getCatalog());
    answer.put("schema", currentSchema(connection));
    var database = connection.getMetaData();
    // Where there are no schemas, a name is qualified by its catalog.
    String catalog = database.supportsSchemasInTableDefinitions() ? connection.getCatalog() : null;
    answer.put("tables", rowsOf(database.getTables(catalog, null, "%", null), "TABLE_CAT", "TABLE_SCHEM", "TABLE_NAME", "TABLE_TYPE"));
    return answer;
  }

  /** The names are patterns to getColumns, so it may give the columns of other tables too. */
  static Map<String, Object> describe(Connection connection, String catalog, String schema, String name) throws SQLException {
    var database = connection.getMetaData();
    return Map.of(
        "columns", rowsOf(database.getColumns(catalog, schema, name, "%")),
        "key", rowsOf(database.getPrimaryKeys(catalog, schema, name), "COLUMN_NAME", "KEY_SEQ"));
  }

  private static String currentSchema(Connection connection) {
    try {
      return connection.getSchema();
    } catch (SQLException | AbstractMethodError olderDriver) {
      return null;
    }
  }

  /** The named columns as text, or all if none is named. They are read in order, as some drivers demand. */
  private static List<Map<String, String>> rowsOf(ResultSet results, String... names) throws SQLException {
    try (results) {
      var layout = results.getMetaData();
      var rows = new ArrayList<Map<String, String>>();
      while (results.next()) {
        var row = new HashMap<String, String>();
        for (int index = 1; index <= layout.getColumnCount(); index++) {
          String label = layout.getColumnLabel(index).toUpperCase(Locale.ROOT);
          if (names.length == 0 || List.of(names).contains(label)) {
            row.put(label, results.getString(index));
          }
        }
        rows.add(row);
      }
      return rows;
    }
  }
}
