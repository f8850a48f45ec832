import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;

/** For each JDBC URL, prints the URL's place and what its driver says of each column of the table `every_type`. */
public class ReportColumns {
  public static void main(String[] urls) throws Exception {
    for (int i = 0; i < urls.length; i++) {
      try (Connection connection =
              DriverManager.getConnection(urls[i], System.getenv("USER_" + i), System.getenv("PASSWORD_" + i));
          ResultSet columns = connection.getMetaData().getColumns(connection.getCatalog(), null, "every_type", null)) {
        while (columns.next()) {
          System.out.printf(
              "column %d %s %d %d %d%n",
              i,
              columns.getString("COLUMN_NAME"),
              columns.getInt("DATA_TYPE"),
              columns.getInt("COLUMN_SIZE"),
              columns.getInt("DECIMAL_DIGITS"));
        }
      }
    }
  }
}
