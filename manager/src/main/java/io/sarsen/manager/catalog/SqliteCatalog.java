package io.sarsen.manager.catalog;

import io.sarsen.catalog.Accounts;
import io.sarsen.catalog.Catalog;
import io.sarsen.catalog.Change;
import io.sarsen.catalog.Contents;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Documents;
import io.sarsen.catalog.IqnGenerations;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.Reserve;
import io.sarsen.catalog.StoredForm;
import io.sarsen.domain.access.Attachments;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteException;

/** The catalog of a single server, in one SQLite file. */
public final class SqliteCatalog implements Catalog {

  private static final List<String> SCHEMA =
      List.of(
          "CREATE TABLE pool (name TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT",
          "CREATE TABLE disk (name TEXT PRIMARY KEY, naa TEXT NOT NULL UNIQUE,"
              + " record TEXT NOT NULL, scsi_reservations BLOB) STRICT",
          "PRAGMA user_version = 1");
  private static final String PUT_POOL = "INSERT OR REPLACE INTO pool VALUES (?, ?)";
  private static final String PUT_DISK =
      "INSERT INTO disk (name, naa, record) VALUES (?, ?, ?)"
          + " ON CONFLICT (name) DO UPDATE SET record = excluded.record";

  private static final String SELECT_SETTING =
      "SELECT value FROM setting WHERE name = ? AND length(value) > 0";
  private static final String PUT_SETTING = "INSERT OR REPLACE INTO setting VALUES (?, ?)";
  private static final String IQN_GENERATIONS = "iqn-generations";
  private static final String REBALANCING = "rebalancing";

  /** What a full file system or a spent quota gives, for the log, its index and the database. */
  private static final Set<SQLiteErrorCode> MAY_BE_FULL =
      Set.of(
          SQLiteErrorCode.SQLITE_FULL,
          SQLiteErrorCode.SQLITE_CANTOPEN,
          SQLiteErrorCode.SQLITE_IOERR_WRITE,
          SQLiteErrorCode.SQLITE_IOERR_SHMOPEN,
          SQLiteErrorCode.SQLITE_IOERR_SHMSIZE);

  private interface Work<T> {
    T run() throws SQLException;
  }

  interface RowReader<T> {
    T read(ResultSet row) throws SQLException;
  }

  static {
    SqliteLibrary.load();
  }

  private final Path file;
  private final Connection connection;
  private final Reserve reserve;

  private SqliteCatalog(Path file, Connection connection, Reserve reserve) {
    this.reserve = reserve;
    this.file = file;
    this.connection = connection;
  }

  public static SqliteCatalog open(Path file) throws IOException {
    return open(file, Reserve.NONE);
  }

  /** Opens the file, or creates it for its owner alone. */
  public static SqliteCatalog open(Path file, Reserve reserve) throws IOException {
    if (!Files.exists(file)) {
      // SQLite gives its other files the permissions of this one.
      Files.createFile(
          file, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    }
    // SQLite reports this as it does a full file system, for which the reserve would be given up.
    if (!Files.isReadable(file)) {
      throw new IllegalArgumentException(
          "The catalog %s belongs to %s, and this user cannot read it. Change its owner."
              .formatted(file, Files.getOwner(file).getName()));
    }
    SQLiteConfig config = new SQLiteConfig();
    config.setJournalMode(SQLiteConfig.JournalMode.WAL);
    config.setSynchronous(SQLiteConfig.SynchronousMode.FULL);
    // A deleted disk's secrets must not linger in free pages.
    config.setPragma(SQLiteConfig.Pragma.SECURE_DELETE, "true");
    SqliteCatalog catalog;
    try {
      catalog =
          new SqliteCatalog(
              file,
              withRoom(reserve, () -> config.createConnection("jdbc:sqlite:" + file.toUri())),
              reserve);
    } catch (SQLException e) {
      throw failure(file, e);
    }
    try {
      return catalog.inTransaction(catalog::prepare);
    } catch (UncheckedIOException e) {
      catalog.close();
      throw e.getCause();
    }
  }

  private int storedVersion() throws SQLException {
    return query("PRAGMA user_version", row -> row.getInt(1)).getFirst();
  }

  private SqliteCatalog prepare() throws SQLException {
    int version = storedVersion();
    StoredForm.requireKnown(version);
    if (version == 0) {
      for (String statement : SCHEMA) {
        execute(statement);
      }
    }
    execute(
        "CREATE TABLE IF NOT EXISTS setting (name TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT");
    execute(
        "CREATE TABLE IF NOT EXISTS attachment (naa TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT");
    execute(
        "CREATE TABLE IF NOT EXISTS document (kind TEXT, key TEXT, value BLOB NOT NULL, PRIMARY KEY"
            + " (kind, key)) STRICT");
    return this;
  }

  @Override
  public synchronized Contents load() {
    Accounts accounts = Accounts.readFrom(documents());
    return inTransaction(
        () -> {
          Map<String, byte[]> reservations = new HashMap<>();
          query(
                  "SELECT naa, scsi_reservations FROM disk WHERE length(scsi_reservations) > 0",
                  row -> Map.entry(row.getString(1), row.getBytes(2)))
              .forEach(entry -> reservations.put(entry.getKey(), entry.getValue()));
          return new Contents(
              query("SELECT record FROM pool ORDER BY name", recordOf(PoolRecord.class)),
              query("SELECT record FROM disk ORDER BY name", recordOf(DiskRecord.class)),
              reservations,
              IqnGenerations.decode(firstBlob(SELECT_SETTING, IQN_GENERATIONS)),
              accounts);
        });
  }

  @Override
  public void commit(Change change) {
    inTransaction(
        () -> {
          for (String name : change.removedDisks()) {
            execute(
                "DELETE FROM attachment WHERE naa IN (SELECT naa FROM disk WHERE name = ?)", name);
            execute("DELETE FROM disk WHERE name = ?", name);
          }
          for (String name : change.removedPools()) {
            execute("DELETE FROM pool WHERE name = ?", name);
          }
          for (PoolRecord pool : change.pools()) {
            execute(PUT_POOL, pool.name(), StoredForm.write(pool));
          }
          rename(change.disks());
          for (DiskRecord disk : change.disks()) {
            execute(PUT_DISK, disk.name(), disk.naa(), StoredForm.write(disk));
          }
          int needed = StoredForm.versionOf(change.pools(), change.disks());
          if (needed > storedVersion()) {
            execute("PRAGMA user_version = " + needed);
          }
          return change;
        });
  }

  /** Gives up the old names first, since an import may bring disks that have swapped theirs. */
  private void rename(List<DiskRecord> disks) throws SQLException {
    for (DiskRecord disk : disks) {
      execute(
          "UPDATE disk SET name = '/' || naa WHERE naa = ? AND name <> ? AND record ->> 'iqn' = ?",
          disk.naa(),
          disk.name(),
          disk.iqn());
    }
    for (DiskRecord disk : disks) {
      execute("UPDATE disk SET name = ? WHERE name = ?", disk.name(), "/" + disk.naa());
    }
  }

  @Override
  public Documents documents() {
    return new SqliteDocuments(this);
  }

  @Override
  public byte[] scsiReservations(String naa) {
    return blob(
        "SELECT scsi_reservations FROM disk WHERE naa = ? AND length(scsi_reservations) > 0", naa);
  }

  @Override
  public void saveScsiReservations(String naa, byte[] state) {
    inTransaction(() -> execute("UPDATE disk SET scsi_reservations = ? WHERE naa = ?", state, naa));
  }

  @Override
  public Attachments attachments(String naa) {
    return Attachments.decode(blob("SELECT value FROM attachment WHERE naa = ?", naa));
  }

  @Override
  public void saveAttachments(String naa, Attachments attachments) {
    String put = "INSERT OR REPLACE INTO attachment SELECT naa, ? FROM disk WHERE naa = ?";
    inTransaction(() -> execute(put, attachments.encode(), naa));
  }

  @Override
  public IqnGenerations iqnGenerations() {
    return IqnGenerations.decode(blob(SELECT_SETTING, IQN_GENERATIONS));
  }

  @Override
  public void saveIqnGenerations(IqnGenerations generations) {
    inTransaction(() -> execute(PUT_SETTING, IQN_GENERATIONS, generations.encode()));
  }

  /** The file's old pages are overwritten from the write-ahead log, which is then emptied. */
  @Override
  public synchronized void eraseOldRecords() {
    try {
      if (withRoom(reserve, () -> query("PRAGMA wal_checkpoint(TRUNCATE)", row -> row.getInt(1)))
              .getFirst()
          != 0) {
        throw new SQLException("another program is reading it");
      }
    } catch (SQLException e) {
      throw new UncheckedIOException(failure(file, e));
    }
  }

  @Override
  public byte[] rebalancing() {
    return blob(SELECT_SETTING, REBALANCING);
  }

  @Override
  public void saveRebalancing(byte[] state) {
    inTransaction(() -> execute(PUT_SETTING, REBALANCING, state));
  }

  @Override
  public synchronized void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      throw new UncheckedIOException(failure(file, e));
    }
  }

  private synchronized <T> T inTransaction(Work<T> work) {
    try {
      return withRoom(reserve, () -> reusingLog(() -> transact(work)));
    } catch (SQLException | IllegalArgumentException e) {
      throw new UncheckedIOException(failure(file, e));
    }
  }

  private <T> T transact(Work<T> work) throws SQLException {
    try {
      execute("BEGIN");
      T result = work.run();
      execute("COMMIT");
      return result;
    } catch (SQLException | IllegalArgumentException e) {
      try {
        execute("ROLLBACK");
      } catch (SQLException alreadyRolledBack) {
        e.addSuppressed(alreadyRolledBack);
      }
      throw e;
    }
  }

  /** After a checkpoint the log is written from its start again, which takes no new space. */
  private <T> T reusingLog(Work<T> work) throws SQLException {
    try {
      return work.run();
    } catch (SQLException e) {
      if (!mayBeFull(e)) {
        throw e;
      }
      execute("PRAGMA wal_checkpoint(PASSIVE)");
      return work.run();
    }
  }

  /** Disks' writes may take what is released first, so it goes on until none is left. */
  private static <T> T withRoom(Reserve reserve, Work<T> work) throws SQLException {
    while (true) {
      try {
        return work.run();
      } catch (SQLException e) {
        if (!mayBeFull(e) || !reserve.releaseSome()) {
          throw e;
        }
      }
    }
  }

  private static boolean mayBeFull(SQLException failure) {
    return failure instanceof SQLiteException e && MAY_BE_FULL.contains(e.getResultCode());
  }

  /** Runs one statement in a transaction of its own, and returns its rows. */
  <T> List<T> run(String sql, RowReader<T> reader, Object... values) {
    return inTransaction(() -> query(sql, reader, values));
  }

  private byte[] blob(String select, Object... values) {
    return inTransaction(() -> firstBlob(select, values));
  }

  private byte[] firstBlob(String select, Object... values) throws SQLException {
    List<byte[]> found = query(select, row -> row.getBytes(1), values);
    return found.isEmpty() ? new byte[0] : found.getFirst();
  }

  private List<?> execute(String sql, Object... values) throws SQLException {
    return query(sql, ResultSet::getRow, values);
  }

  private <T> List<T> query(String sql, RowReader<T> reader, Object... values) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 0; i < values.length; i++) {
        statement.setObject(i + 1, values[i]);
      }
      List<T> found = new ArrayList<>();
      if (statement.execute()) {
        for (ResultSet rows = statement.getResultSet(); rows.next(); ) {
          found.add(reader.read(rows));
        }
      }
      return found;
    }
  }

  private static <T extends Record> RowReader<T> recordOf(Class<T> type) {
    return row -> StoredForm.read(row.getString(1), type);
  }

  private static IOException failure(Path file, Exception cause) {
    boolean full =
        cause instanceof SQLException e
            && mayBeFull(e)
            && file.toFile().getUsableSpace() < Reserve.WORKING_BYTES;
    String why =
        full
            ? "its file system is full. Free 1MiB there, and then delete a disk."
            : cause.getMessage();
    return new IOException("Cannot use the catalog " + file + ": " + why, cause);
  }
}
