import java.io.StringReader;
import java.io.StringWriter;
import java.math.BigDecimal;
import java.sql.*;
import java.time.*;
import java.util.*;
import org.postgresql.PGConnection;

public class WithJdbc {
  interface Work {
    Object run(Connection db) throws Exception;
  }

  static void scenario(String name, String options, Work work) {
    String url = "jdbc:postgresql://127.0.0.1:" + System.getenv("PGPORT") + "/postgres?user=postgres&" + options;
    try (Connection db = DriverManager.getConnection(url)) {
      System.out.println(name + " = " + work.run(db).toString().replace("\n", "\\n"));
    } catch (Exception error) {
      System.out.println(name + " ! " + error.toString().replace("\n", " "));
    }
  }

  /** The named columns of each row, or all of them. */
  static List<List<String>> rows(ResultSet result, String... columns) throws SQLException {
    List<List<String>> rows = new ArrayList<>();
    while (result.next()) {
      List<String> row = new ArrayList<>();
      for (String column : columns) row.add(result.getString(column));
      for (int i = 1; columns.length == 0 && i <= result.getMetaData().getColumnCount(); i++) {
        Object value = result.getObject(i);
        row.add(value instanceof byte[] ? Arrays.toString((byte[]) value) : String.valueOf(value));
      }
      rows.add(row);
    }
    return rows;
  }

  static List<List<String>> query(Connection db, String sql) throws SQLException {
    return rows(db.prepareStatement(sql).executeQuery());
  }

  static Object catalog(Connection db) throws SQLException {
    DatabaseMetaData meta = db.getMetaData();
    String[] column = {"COLUMN_NAME", "TYPE_NAME", "COLUMN_SIZE", "NULLABLE", "COLUMN_DEF", "IS_AUTOINCREMENT", "REMARKS"};
    return List.of(
        rows(meta.getSchemas()),
        rows(meta.getTables(null, "public", "%", new String[] {"TABLE", "VIEW"}), "TABLE_NAME", "TABLE_TYPE", "REMARKS"),
        rows(meta.getColumns(null, "public", "c%", "%"), column),
        rows(meta.getPrimaryKeys(null, "public", "orders"), "COLUMN_NAME", "PK_NAME"),
        rows(meta.getImportedKeys(null, "public", "orders"), "PKTABLE_NAME", "FKCOLUMN_NAME", "FK_NAME"),
        rows(meta.getIndexInfo(null, "public", "orders", false, true), "INDEX_NAME", "COLUMN_NAME", "NON_UNIQUE"));
  }

  /** From the fifth run on, the driver uses a named statement and binary results. */
  static Object compare(Connection db) throws SQLException {
    PreparedStatement statement = db.prepareStatement(System.getenv("COMPARE"));
    Set<Object> results = new LinkedHashSet<>();
    for (int run = 0; run < 8; run++) {
      statement.setString(1, run % 2 == 0 ? "Asia" : "Europe");
      results.add(rows(statement.executeQuery()));
    }
    return results;
  }

  static Object resultMetadata(Connection db) throws SQLException {
    ResultSetMetaData meta = db.prepareStatement("SELECT *, credit * 2 FROM customers").getMetaData();
    List<Object> columns = new ArrayList<>();
    for (int i = 1; i <= meta.getColumnCount(); i++) {
      columns.add(List.of(meta.getColumnLabel(i), meta.getColumnTypeName(i), meta.getPrecision(i), meta.getScale(i)));
      columns.add(List.of(meta.getTableName(i), meta.isNullable(i), meta.isAutoIncrement(i)));
    }
    return columns;
  }

  static Object roundTrip(Connection db) throws SQLException {
    db.createStatement().execute("CREATE TEMP TABLE typed (a bool, b int2, c int8, d float4, e float8, f numeric(12,3),"
        + " g text, h bytea, i date, j time, k timestamp, l timestamptz, m uuid, n int4[], o text[], p date, q timestamp)");
    Object[] values = {
      true, (short) -7, Long.MIN_VALUE, 1.1f, 1e-300, new BigDecimal("-123456.789"), "żółć '", new byte[] {0, -1},
      LocalDate.of(-43, 3, 15), LocalTime.of(1, 2, 3, 4000), LocalDateTime.of(2024, 2, 29, 1, 2, 3, 456789000),
      OffsetDateTime.parse("2024-07-01T12:00:00+05:30"), new UUID(-1, 5), new int[] {1, -2}, new String[] {"a\"b", null},
      java.sql.Date.valueOf("2024-01-31"), Timestamp.valueOf("2024-01-31 10:00:00.5")
    };
    PreparedStatement insert = db.prepareStatement("INSERT INTO typed VALUES (?" + ", ?".repeat(values.length - 1) + ")");
    for (int i = 0; i < values.length; i++) insert.setObject(i + 1, values[i]);
    insert.execute();
    for (int i = 0; i < values.length; i++) insert.setObject(i + 1, null);
    insert.execute();
    return query(db, "SELECT * FROM typed ORDER BY a");
  }

  static Object batch(Connection db) throws SQLException {
    db.createStatement().execute("CREATE TEMP TABLE t (id serial PRIMARY KEY, name text)");
    db.setAutoCommit(false);
    PreparedStatement insert = db.prepareStatement("INSERT INTO t (name) VALUES (?)");
    for (int i = 0; i < 150; i++) {
      insert.setString(1, "n" + i);
      insert.addBatch();
    }
    int[] counts = insert.executeBatch();
    PreparedStatement keyed = db.prepareStatement("INSERT INTO t (name) VALUES ('last')", Statement.RETURN_GENERATED_KEYS);
    keyed.executeUpdate();
    db.commit();
    return List.of(Arrays.stream(counts).sum(), rows(keyed.getGeneratedKeys()));
  }

  static Object fetchSize(Connection db) throws SQLException {
    db.setAutoCommit(false);
    db.setReadOnly(true);
    db.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
    Statement statement = db.createStatement();
    statement.setFetchSize(1000);
    ResultSet result = statement.executeQuery("SELECT generate_series(1, 9000)");
    result.next();
    return List.of(query(db, "SELECT count(*) FROM sales"), rows(result).size(), db.isValid(60), db.getSchema());
  }

  static Object timeout(Connection db) throws SQLException {
    Statement statement = db.createStatement();
    statement.setQueryTimeout(1);
    try {
      return statement.execute("SELECT pg_sleep(60)");
    } catch (SQLException error) {
      return List.of(error.getSQLState(), query(db, "SELECT 1"));
    }
  }

  static Object copy(Connection db) throws Exception {
    db.createStatement().execute("CREATE TEMP TABLE t (id int, name text)");
    var manager = db.unwrap(PGConnection.class).getCopyAPI();
    StringWriter out = new StringWriter();
    long count = manager.copyIn("COPY t FROM STDIN CSV", new StringReader("1,\"a,b\"\n2,\n"));
    return List.of(count, manager.copyOut("COPY t TO STDOUT", out), out);
  }

  public static void main(String[] arguments) {
    scenario("catalog", "", WithJdbc::catalog);
    scenario("compare", "", WithJdbc::compare);
    scenario("view", "", db -> query(db, "SELECT * FROM city_gaps ORDER BY score DESC, a, b LIMIT 3"));
    scenario("result_metadata", "", WithJdbc::resultMetadata);
    scenario("round_trip", "", WithJdbc::roundTrip);
    scenario("round_trip_binary", "prepareThreshold=-1", WithJdbc::roundTrip);
    scenario("compare_simple", "preferQueryMode=simple", WithJdbc::compare);
    scenario("batch", "", WithJdbc::batch);
    scenario("batch_rewritten", "reWriteBatchedInserts=true&autosave=always", WithJdbc::batch);
    scenario("fetch_size", "", WithJdbc::fetchSize);
    scenario("timeout", "", WithJdbc::timeout);
    scenario("copy", "", WithJdbc::copy);
  }
}
