package io.sarsen.cli.harness;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/**
 * Holds a single server's moves back from a stage. A trigger in its catalog fails the commit that
 * would enter the stage, and the manager keeps trying until the trigger is dropped.
 */
public final class MoveHold {

  private static final String STAGE = "json_extract(%s, '$.move.stage')";

  private MoveHold() {}

  /** The stage is named as the catalog stores it: SWITCHING, RELEASING or ENDED. */
  public static void before(Path data, String stage) throws SQLException {
    execute(
        data,
        "CREATE TRIGGER hold_%1$s BEFORE UPDATE ON disk WHEN %2$s = '%1$s' AND %3$s <> '%1$s'"
                .formatted(stage, STAGE.formatted("NEW.record"), STAGE.formatted("OLD.record"))
            + " BEGIN SELECT RAISE(ABORT, 'the move is held'); END");
  }

  public static void release(Path data, String stage) throws SQLException {
    execute(data, "DROP TRIGGER hold_" + stage);
  }

  /** The stage that the catalog has for the latest move of its only disk. */
  public static String storedStage(Path data) throws SQLException {
    try (Connection catalog = open(data);
        Statement statement = catalog.createStatement();
        ResultSet row =
            statement.executeQuery("SELECT " + STAGE.formatted("record") + " FROM disk")) {
      row.next();
      return row.getString(1);
    }
  }

  private static void execute(Path data, String sql) throws SQLException {
    try (Connection catalog = open(data);
        Statement statement = catalog.createStatement()) {
      statement.execute(sql);
    }
  }

  private static Connection open(Path data) throws SQLException {
    return DriverManager.getConnection("jdbc:sqlite:" + data.resolve("catalog.db"));
  }
}
