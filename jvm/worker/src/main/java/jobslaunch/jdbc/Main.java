package jobslaunch.jdbc;

import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import jobslaunch.worker.Requests;
import jobslaunch.worker.Wire;

/** One connection through a JDBC driver. src/databases/jdbc/driver-database.ts makes the requests. */
public final class Main {
  private static final int LOGIN_SECONDS = 10;

  private Connection connection;

  private Main() {}

  public static void main(String[] args) {
    Requests.serve(args[0], new Main()::answer);
  }

  private String answer(Map<?, ?> request) {
    try {
      return Wire.write(Collections.singletonMap("value", carryOut(request)));
    } catch (SQLException error) {
      return failure(Objects.toString(error.getMessage(), error.toString()), Objects.toString(error.getSQLState(), ""));
    } catch (Throwable error) {
      return failure(error.toString(), "");
    }
  }

  private static String failure(String message, String state) {
    return Wire.write(Map.of("failure", Map.of("message", message, "sqlState", state)));
  }

  private Object carryOut(Map<?, ?> request) throws SQLException, ReflectiveOperationException {
    String sql = (String) request.get("sql");
    switch ((String) request.get("action")) {
      case "connect":
        return connect(request);
      case "execute":
        return Statements.execute(connection, sql, (List<?>) request.get("values"));
      case "tables":
        return Tables.list(connection);
      case "table":
        return Tables.describe(connection, (String) request.get("catalog"), (String) request.get("schema"), (String) request.get("name"));
      case "prepare":
        connection.prepareStatement(sql).close();
        return null;
      case "begin":
        connection.setAutoCommit(false);
        return null;
      case "commit":
        connection.commit();
        connection.setAutoCommit(true);
        return null;
      case "close":
        // Oracle's driver would commit an open transaction.
        if (!connection.getAutoCommit()) {
          connection.rollback();
        }
        connection.close();
        return null;
      default:
        throw new IllegalArgumentException("Unknown action: " + request.get("action"));
    }
  }

  /** The database's name and version, or null if no driver takes the URL. */
  private String connect(Map<?, ?> request) throws SQLException, ReflectiveOperationException {
    String url = (String) request.get("url");
    Driver driver = driverFor(url, (String) request.get("driver"));
    if (driver == null) {
      return null;
    }
    var properties = new Properties();
    properties.putAll((Map<?, ?>) request.get("properties"));
    DriverManager.setLoginTimeout(LOGIN_SECONDS);
    connection = driver.connect(url, properties);
    var database = connection.getMetaData();
    return database.getDatabaseProductName() + " " + database.getDatabaseProductVersion();
  }

  private static Driver driverFor(String url, String className) throws SQLException, ReflectiveOperationException {
    try {
      if (className == null) {
        return DriverManager.getDriver(url);
      }
      var named = (Driver) Class.forName(className).getDeclaredConstructor().newInstance();
      return named.acceptsURL(url) ? named : null;
    } catch (ClassNotFoundException | SQLException missing) {
      return null;
    }
  }
}
